"""The parameters of AMA-DWT-DMKF, for its causal form and its two frame modes."""

from dataclasses import dataclass

from gyro_denoise.filters.dwt import DwtParams
from gyro_denoise.filters.kf import noise_ratio_for
from gyro_denoise.params import param

_BY_MODE = {  # (tracking, in frames)
    "fast_gain": (0.5, 0.89),
    "fast_samples": (4, 8),
    "transition_samples": (68, 72),
}


def _zero_is(name: str) -> str:
    return "; 0 is {} when tracking and {} in frames".format(*_BY_MODE[name])


@dataclass(frozen=True)
class _Mode:
    mode: str = param(
        "tracking",
        "tracking is causal; frame and paper come out a frame late, "
        "with the detector's threshold set by the noise or by the published 95 % rule",
        choices=("tracking", "frame", "paper"),
        live=False,
    )


@dataclass(frozen=True)
class AmaParams(DwtParams, _Mode):
    slow_gain: float = param(0.028, "Steady gain of KF2, between changes", low=1e-5, high=0.99)
    fast_gain: float = param(
        0.0, "Steady gain of KF1, just after a change" + _zero_is("fast_gain"), low=0.0, high=0.99
    )
    fast_samples: int = param(
        0, "Samples after a change that KF1 handles" + _zero_is("fast_samples"), low=0, high=10_000
    )
    transition_samples: int = param(
        0,
        "Samples after a change until KF2 takes over from the wavelets"
        + _zero_is("transition_samples"),
        low=0,
        high=10_000,
    )
    change_sigmas: float = param(
        4.0,
        "Tracking: a moving average this far from the estimate is a change. "
        "Frame mode: the output stays this close to the sample",
        low=1.0,
        high=100.0,
    )
    half_window_samples: int = param(
        16, "In frames: q, half the detector's moving average", low=1, high=128, live=False
    )
    threshold_scale: float = param(
        1.0, "In frames: times the detector's threshold", low=1e-3, high=1e6
    )

    def __post_init__(self) -> None:
        for name, (tracking, in_frames) in _BY_MODE.items():
            if getattr(self, name) == 0:
                object.__setattr__(self, name, tracking if self.mode == "tracking" else in_frames)

    @property
    def slow_noise(self) -> float:
        return noise_ratio_for(self.slow_gain)

    @property
    def fast_noise(self) -> float:
        return noise_ratio_for(self.fast_gain)
