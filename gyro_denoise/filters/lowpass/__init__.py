"""A Butterworth low-pass, as a baseline."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

from gyro_denoise.block import Condition
from gyro_denoise.filters.base import FilterSpec, too_high
from gyro_denoise.filters.lowpass.filter import Lowpass
from gyro_denoise.filters.per_axis import PerAxis
from gyro_denoise.params import param


@dataclass(frozen=True)
class LowpassParams:
    cutoff_hz: float = param(
        20.0,
        "The -3 dB frequency. From half the sample rate up, samples pass through, with a warning",
        low=1e-6,
        high=1e6,
    )
    order: int = param(2, "Order of the Butterworth filter", low=1, high=2, live=False)

    def conditions(self, period: float) -> Iterator[Condition]:
        return too_high("lowpass", "cutoff_hz", self.cutoff_hz, period)


SPEC = FilterSpec(
    "lowpass",
    "baseline: Butterworth low-pass",
    LowpassParams,
    functools.partial(PerAxis, Lowpass),
    cautions={"": "lowpass is a baseline: it lags all motion, and removes what is above cutoff_hz"},
)
