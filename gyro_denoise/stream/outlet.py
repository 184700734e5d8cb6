"""The last stage: subtract the bias, bridge bad samples, and apply the calibration matrix."""

import math

from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.events import FILTER_FAULT, REPEATS
from gyro_denoise.stream.settings import Settings


class LastOutput:
    """What one axis last put out."""

    def __init__(self) -> None:
        self.rate = self.bias = self.bias_std = self.filtered_accel = self.accel_bias = 0.0
        self.held = 0  # bad samples in a row


class Outlet:
    def __init__(self, axes: int) -> None:
        self.axes = [LastOutput() for _ in range(axes)]

    def configure(self, settings: Settings) -> None:
        matrix = settings.matrix.matrix(len(self.axes))
        self._calibrates = len(matrix) > 0
        if self._calibrates:
            self._matrix = matrix.tolist()
        self._removes_bias = settings.bias.remove_bias
        self._hold_samples = settings.check.hold_samples

    def update(self, tick: Tick) -> bool:
        """Write `Cell.published`. Returns whether the filter has failed."""
        failed = False
        for cell in tick.cells:
            last = self.axes[cell.axis]
            if cell.good:
                last.bias = cell.bias if self._removes_bias else 0.0
                last.rate = cell.published = cell.output - last.bias
                last.held, last.bias_std = 0, cell.bias_std
                last.filtered_accel, last.accel_bias = cell.filtered_accel, cell.accel_bias
            if not (cell.good and abs(last.rate) < math.inf):
                self._bridge(last, tick, cell)
                failed |= cell.good
        if self._calibrates:
            self._calibrate(tick)
        return failed

    def _bridge(self, last: LastOutput, tick: Tick, cell: Cell) -> None:
        """For a sample that is bad or repeated, or on which the filter failed."""
        if cell.good:
            last.rate, last.bias = cell.raw, 0.0
            tick.events |= FILTER_FAULT
        elif not tick.events & REPEATS:
            last.held += 1
        cell.output = last.rate + last.bias  # The statistics need a finite value for every sample.
        # Holding for ever would hide a dead sensor behind a plausible rate.
        cell.published = last.rate if last.held <= self._hold_samples else cell.raw

    def _calibrate(self, tick: Tick) -> None:
        x, y, z = self.axes
        for cell in tick.cells:
            last, row = self.axes[cell.axis], self._matrix[cell.axis]
            if last.held <= self._hold_samples:
                cell.published = row[0] * x.rate + row[1] * y.rate + row[2] * z.rate
