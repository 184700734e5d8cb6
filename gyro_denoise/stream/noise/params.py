"""The noise stage's parameters."""

from dataclasses import dataclass

from gyro_denoise.params import param


@dataclass(frozen=True)
class NoiseParams:
    noise_std_rad_s: tuple[float, ...] = param(
        (0.0,),
        "Standard deviation of one sample at rest, for all axes or for each; 0 learns it",
        low=0.0,
        high=1e6,
    )
    coloured_noise_limit_rad_s: float = param(
        0.008,
        "Low-passed noise looks like motion, so it is only learnt if its deviation is below this",
        low=0.0,
        high=1e6,
    )
