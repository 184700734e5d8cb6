"""The statistics' parameters."""

from dataclasses import dataclass

from gyro_denoise.params import param


@dataclass(frozen=True)
class MonitorParams:
    statistics: bool = param(True, "Keep Allan and innovation statistics", live=False)
    statistics_window_s: float = param(
        5.0, "Time constant of the innovation and lag statistics", low=0.01, high=1e6
    )
