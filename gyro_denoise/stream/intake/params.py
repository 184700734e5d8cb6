"""The intake's parameters."""

from dataclasses import dataclass

from gyro_denoise.params import param


@dataclass(frozen=True)
class CheckParams:
    max_rate_rad_s: float = param(
        1e6, "A rate beyond this is a bad sample, like NaN", low=1e-3, high=1e12
    )
    hold_samples: int = param(
        10,
        "Bad samples in a row that get the last good output. Later ones go out as they came",
        low=0,
        high=1e9,
    )


@dataclass(frozen=True)
class TimingParams:
    rate_hz: float = param(
        0.0, "Sample rate; 0 learns it from the stamps", low=0.0, high=1e6, live=False
    )
    max_gap_s: float = param(
        0.5,
        "A jump in the stamps beyond this (and 10 periods), either way, restarts the filter",
        low=1e-3,
        high=1e9,
    )
