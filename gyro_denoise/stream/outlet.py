"""The last stage: subtract the bias, bridge bad samples, and apply the calibration matrix."""

import math

from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.events import FILTER_FAULT, REPEATS
from gyro_denoise.stream.settings import Settings


class Outlet:
    """Of one axis. It keeps what last went out."""

    def __init__(self) -> None:
        self.rate = self.bias = self.bias_std = 0.0
        self.held = 0  # bad samples in a row

    def configure(self, settings: Settings) -> None:
        self._removes_bias = settings.bias.remove_bias
        self.hold_samples = settings.check.hold_samples

    def update(self, tick: Tick, cell: Cell) -> float:
        """Returns the rate that goes out."""
        if cell.good:
            self.bias = cell.bias if self._removes_bias else 0.0
            self.rate, self.bias_std, self.held = cell.output - self.bias, cell.bias_std, 0
            if abs(self.rate) < math.inf:
                return self.rate
            self.rate, self.bias = cell.raw, 0.0
            tick.events |= FILTER_FAULT
        elif not tick.events & REPEATS:
            self.held += 1
        cell.output = self.rate + self.bias  # The statistics need a finite value for every sample.
        # Holding for ever would hide a dead sensor behind a plausible rate.
        return self.rate if self.held <= self.hold_samples else cell.raw


class Matrix:
    def __init__(self, rows: list[list[float]], outlets: list[Outlet]) -> None:
        self._rows = rows
        self._x, self._y, self._z = outlets

    def apply(self, axis: int, rate: float) -> float:
        """One axis's calibrated rate, unless it has been dead for too long to be held."""
        own, row = self._x if axis == 0 else self._y if axis == 1 else self._z, self._rows[axis]
        if own.held > own.hold_samples:
            return rate
        return row[0] * self._x.rate + row[1] * self._y.rate + row[2] * self._z.rate
