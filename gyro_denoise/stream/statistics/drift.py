"""The mean rate at rest, before and after: how fast the integrated angle drifts.

A quiet window may be a steady turn. So it counts as rest only if odometry says so, or else if its
rate could be a bias: small, and no further from zero than warming may have moved the last rest's.
"""

import math

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.sample import Cell, Tick
from gyro_denoise.units import DEG, LARGEST_BIAS

_BIAS_CHANGE = 0.1 * DEG  # from one rest to the next,
_WARMING = 0.003 * DEG  # and this much more for each second between them
_SIGMAS = 4.0


class AxisDrift:
    """A *part* is the samples between two verdicts."""

    def __init__(self) -> None:
        self.before = self.after = math.nan  # running means over the parts at rest
        self.count = 0  # of the open part, and its sums, which the monitor adds to
        self.sum_in = self.sum_out = 0.0
        self.part_in = self.part_out = 0.0  # the means of the last whole part,
        self.chance = 0.0  # and how far noise may have moved them
        self.bias = 0.0  # at its end

    def close(self, cell: Cell) -> bool:
        """End the part. Returns whether the bias has stepped in it."""
        count, stepped = max(self.count, 1), False
        self.part_in, self.part_out = self.sum_in / count, self.sum_out / count
        self.count, self.sum_in, self.sum_out = 0, 0.0, 0.0
        if cell.good:
            deviation = math.sqrt(cell.variance / count)
            stepped = abs(cell.bias - self.bias) > deviation
            self.chance, self.bias = _SIGMAS * deviation, cell.bias
        return stepped

    def could_rest(self, since_s: float) -> bool:
        if math.isnan(self.before):
            return abs(self.part_in) < LARGEST_BIAS
        slack = _BIAS_CHANGE + _WARMING * since_s + self.chance
        return abs(self.part_out) < slack or abs(self.part_in) < abs(self.before) + slack

    def adopt(self, weight: float) -> None:
        if weight == 1.0:
            self.before, self.after = self.part_in, self.part_out
        self.before += weight * (self.part_in - self.before)
        self.after += weight * (self.part_out - self.after)


class Drift:
    def __init__(self, axes: int) -> None:
        self.axes = [AxisDrift() for _ in range(axes)]
        self._resting = False  # in the last whole part
        self._parts = 0  # behind the means, since the rest began or the bias stepped
        self._since_s = 0.0  # the last of them

    def judge(self, tick: Tick, part_s: float, window_s: float) -> None:
        """At a verdict. A part counts once the next is quiet too, since motion starts softly."""
        constant = tick.repeated  # Rounding or a dead band leaves no noise to be judged quiet.
        for cell in tick.cells:
            axis = self.axes[cell.axis]
            constant &= abs(axis.sum_in - axis.count * cell.raw) < 1e-9
        quiet, self._since_s = tick.verdict == STILL or constant, self._since_s + part_s
        self._parts = self._parts + 1 if self._resting and quiet else 0
        if self._parts > 0:
            self._since_s = 0.0
            for axis in self.axes:
                axis.adopt(max(1.0 / self._parts, min(part_s / window_s, 1.0)))
        self._resting = quiet and tick.hint != MOVING
        for cell in tick.cells:
            axis = self.axes[cell.axis]
            if axis.close(cell) or not (tick.hint == STILL or axis.could_rest(self._since_s)):
                self._resting = False
