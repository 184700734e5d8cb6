"""The conventional Kalman filter, as a baseline."""

import functools
from dataclasses import dataclass

from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.kf.filter import Kf
from gyro_denoise.filters.per_axis import PerAxis
from gyro_denoise.params import param


def noise_ratio_for(gain: float) -> float:
    """The Q / R whose steady gain is K: K² / (1 - K)."""
    return gain * gain / (1.0 - gain)


@dataclass(frozen=True)
class KfParams:
    process_noise_ratio: float = param(
        0.01, "Q over R. Smaller is smoother and slower", low=1e-12, high=1e6
    )
    steady_gain: float = param(
        0.0,
        "Above 0, the gain to settle at, in place of process_noise_ratio: "
        "0.5 or 0.89 is KF1, 0.028 is KF2",
        low=0.0,
        high=0.999999,
    )

    @property
    def process_noise(self) -> float:
        return noise_ratio_for(self.steady_gain) if self.steady_gain else self.process_noise_ratio


SPEC = FilterSpec(
    "kf",
    "baseline: conventional Kalman filter with fixed Q and R",
    KfParams,
    functools.partial(PerAxis, Kf),
    cautions={"": "kf is a baseline: it lags all motion, by about 1 / gain samples"},
)
