"""The bias stage's parameters."""

from dataclasses import dataclass

from gyro_denoise.params import param
from gyro_denoise.stream.bias.temperature import CurveParams


@dataclass(frozen=True)
class BiasParams(CurveParams):
    remove_bias: bool = param(False, "Estimate the bias and subtract it")
    freeze_bias: bool = param(False, "Stop learning, and keep subtracting the present bias")
    initial_bias_rad_s: tuple[float, ...] = param(
        (0.0,),
        "The bias to start from, for all axes or for each. Changing it starts the estimate anew",
        low=-1e3,
        high=1e3,
    )
    initial_bias_std_rad_s: tuple[float, ...] = param(
        (0.035,),
        "How far off that may be. A steady rate over four times as far is a turn, unless gravity "
        "or stop after stop shows it to be bias",
        low=0.0,
        high=1e3,
    )
    bias_drift_rad_s2: float = param(
        5e-5,
        "How fast a MEMS gyro's bias drifts as it warms; scaled down for a quieter gyro",
        low=0.0,
        high=1.0,
    )
    bias_wait_s: float = param(
        8.0,
        "How long the first rest must last to set the bias. Twice that if the robot has moved "
        "before, and 0.4 of it if an accelerometer is calm",
        low=0.0,
        high=1e6,
    )
    bias_from_gravity: bool = param(True, "Also learn the bias in motion, from the accelerometer")
