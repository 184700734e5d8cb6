"""The filter with nothing to tune."""

import functools
from dataclasses import dataclass

from gyro_denoise.filters.auto.filter import Auto
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.per_axis import PerAxis


@dataclass(frozen=True)
class AutoParams:
    """There is nothing to tune."""


SPEC = FilterSpec(
    "auto", "a bank of trackers; nothing to tune", AutoParams, functools.partial(PerAxis, Auto)
)
