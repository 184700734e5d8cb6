"""The conventional Kalman filter: a scalar random walk with fixed Q and R.

Only Q / R matters to the output, so the filter works in units of R and needs no noise level.
"""

from typing import TYPE_CHECKING

from gyro_denoise.filters.per_axis import AxisFilter
from gyro_denoise.sample import Cell, Tick

if TYPE_CHECKING:
    from gyro_denoise.filters.kf import KfParams


class Walk:
    """The estimate of a random walk."""

    def __init__(self) -> None:
        self.level = 0.0
        self.variance = 0.0  # P, over R

    def update(self, cell: Cell, process_noise: float) -> None:
        predicted = self.variance + process_noise  # P += Q
        v = cell.rate - self.level
        gain = predicted / (predicted + 1.0)  # K = P / (P + R)
        self.level += gain * v
        self.variance = gain  # P (1 - K), as R = 1
        cell.output, cell.r, cell.gain = self.level, cell.variance, gain
        cell.innovation, cell.innovation_variance = v, cell.variance * (predicted + 1.0)


class Kf(AxisFilter):
    def __init__(self, params: "KfParams") -> None:
        super().__init__(params)
        self._walk = Walk()

    def configure(self, params: "KfParams") -> None:
        self._process_noise = params.process_noise

    def update(self, cell: Cell, tick: Tick) -> None:
        if cell.restart:
            self._walk.level, self._walk.variance = cell.rate, 1.0
        else:
            self._walk.update(cell, self._process_noise)
