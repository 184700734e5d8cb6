"""One axis of the bias stage: how fine it is, how coarsely rounded, and whether it has frozen."""

import math

from gyro_denoise.sample import Cell
from gyro_denoise.stream.bias import priors
from gyro_denoise.stream.bias.estimate import Estimate
from gyro_denoise.stream.bias.level import Level
from gyro_denoise.units import LARGEST_RATE

_CREEP_RATE = 3e-4  # rad/s², a brisk warm-up
_FOG_GRADE = 0.25  # Below this grade, a gyro's creep shrinks too.
_COARSE = 0.4  # of a quantum squared. Less noise does not smear the steps, so a mean keeps them.


class Segment:
    """The one that is still open."""

    def __init__(self) -> None:
        self.begin()

    def begin(self) -> None:
        self.duration = 0.0
        self.still_s = 0.0  # for how much longer odometry has said still than moving
        self.missed_s = 0.0  # the unobserved time before it
        self.broken = False  # by a restart or a glitch


class Axis:
    def __init__(self, level: Level, segment: Segment, estimate: Estimate, index: int) -> None:
        self.level, self._segment = level, segment
        self.estimate, self.index = estimate, index  # It is that one's axis.
        self.rate = 0.0  # the newest, less the temperature's share
        self.varied = False  # it has not always been constant
        self.stuck = 0  # equal samples in a row that its noise would have set apart

    def update(self, cell: Cell) -> None:
        """Add the estimate to the temperature's share, which `Cell.bias` holds so far."""
        self.level.known, self.rate = cell.bias, cell.rate - cell.bias
        self.write(cell)
        if cell.restart or abs(cell.rate) > LARGEST_RATE:
            self._segment.broken = True

    def write(self, cell: Cell) -> None:
        cell.bias = self.level.known + self.estimate.bias[self.index]
        cell.bias_std = self.estimate.std[self.index]

    def read_segment(self, cell: Cell, period: float, drift: float, zero_is_rest: bool) -> None:
        """`zero_is_rest` if a constant zero may be the firmware's dead band."""
        c, judge, summary = self.level, self.estimate.judge, self.level.channel.summary(0)
        summary.net_mean -= c.known
        c.quantum, smeared = cell.quantum, _COARSE * cell.quantum**2
        c.coarse = min(cell.variance, c.within) < smeared
        self.varied |= summary.energy1 > 0.0
        if summary.energy1 > 0.0 or not self.varied or (summary.mean == 0.0 and zero_is_rest):
            self.stuck = 0
        elif cell.variance >= smeared:
            self.stuck += summary.count
        if judge.resting or not judge.learnt:  # In motion the noise level is less sure.
            density = math.sqrt(cell.variance * period)
            c.grade = min(density / priors.MEMS_DENSITY, 1.0) if density > 0.0 else 1.0
            c.creep = _CREEP_RATE * min(c.grade / _FOG_GRADE, 1.0) ** 2
        # No forecast outruns an interval's creep, or a faint step would set its slope.
        judge.mixture.drift[self.index] = drift * min(c.grade, c.creep / _CREEP_RATE)
