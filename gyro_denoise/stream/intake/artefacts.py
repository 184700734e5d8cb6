"""What a driver does to its readings: sample-and-hold, quantisation, a dead band, overflow.

Each is recognised here, once. Later stages only see the outcome: a held sample is not `good`, a
quantised one has a `quantum`, and one that has saturated or wrapped round is flagged on its tick.
"""

import math

from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.events import CLIPPED, HELD, RESENT, WRAPPED

# The smallest change of a rate is its quantum, once it has come this often, this exactly.
_QUANTUM_HITS, _QUANTUM_TOLERANCE = 4, 0.02
_QUANTUM_MEMORY = 64  # changes. A candidate that has not recurred within these is given up.

_BY_CHANCE = 0.05  # A repeat that rounding explains with less than this chance was held.
_LONGEST_HOLD = 64  # samples. A longer repeat is a constant rate.
_HOLD_MEMORY = 128  # readings behind the mean number of copies,
_FEWEST_HELD = 8.0  # and how many of them must have been repeated,
_LEAST_HELD_SHARE = 0.25  # and what share. Rarer repeats do no harm.
_COPIES_TOLERANCE = 0.05  # The filters' period moves only by more than this share.

_LEAST_RANGE, _LARGEST_RANGE = 1.0, 75.0  # rad/s. Gyros' ranges run from 60 to 4000 deg/s.
_SURE_LOG_ODDS = math.log(1e4)  # against rounding, as the cause of a record's repeats
_JUMP = 3.0  # quanta: what one jump counts for, as it shows nothing of the noise
_FINE_QUANTUM = 1e-4  # rad/s, assumed while none has been seen
_LEAST_WRAP = 4.0  # rad/s: from end to end of a range of 125 deg/s, less a step
_WRAP_JUMP = 6.0  # times the step before. Motion does not turn round so abruptly.
_WRAP_RISE = 4  # readings, within which the rate has set a record


class Readings:
    """The steps between one axis's readings, which show quantisation and overflow."""

    def __init__(self) -> None:
        self.last = 0.0
        self.step = 0.0  # the size of the last change; 0 if there has been none
        self.least_step = self.quantum = 0.0
        self._small_step = 0.0  # Below this, a change is of the least size, or less.
        self._hits = 0  # changes of that size
        self._patience = 0  # for larger ones, before the least size is given up
        self.unchanged = 0  # readings in a row with the same rate
        self.repeats = 0.0  # the mean of that, before a change of one quantum
        self.longest, self.rested = 0, 0.0  # the longest such run that has ended, and its rate
        self.held = False  # this run began on other axes at the same moment
        self.alternating = 0  # readings in a row of which every other one was exactly zero
        self._extreme = [0.0, 0.0]  # the largest size so far, of negative and of positive rates
        self._range = [0.0, 0.0]  # that, if it is where the sensor saturates
        self._since_record, self._approach = 0, 0.0  # in readings; the step before the last
        self.saturated = self._wrapped = self._has_wrapped = False

    def chance_of_repeat(self, rate: float) -> float:
        """Quantisation repeats a rate that moves as far as this one has about so often."""
        step = abs(rate - self.last)
        return min(0.5 * self.least_step / step, 0.5) if step > 0.0 else 1.0

    def update(self, tick: Tick, cell: Cell) -> None:
        if tick.events & HELD:
            cell.good = False
        elif cell.good:
            if abs(cell.rate) > _LEAST_RANGE:
                self._watch_range(tick, cell)
            else:
                self.saturated = self._wrapped = False
                self._watch(cell)
        cell.quantum = self.quantum

    def _watch_range(self, tick: Tick, cell: Cell) -> None:
        before, step = self.last, self.step
        self._watch(cell)
        self._watch_wrap(before, step)
        self._watch_saturation(step)
        tick.events |= CLIPPED * self.saturated | WRAPPED * self._wrapped

    def _watch(self, cell: Cell) -> None:
        rate, last = cell.rate, self.last
        step, self.last = abs(rate - last), rate
        if not step > 0.0:
            self.unchanged, self.alternating = self.unchanged + 1, 0
            return
        self.alternating = 0 if abs(rate * last) > 0.0 else self.alternating + 1
        if cell.restart:
            self.unchanged += 1
            return
        self._patience -= 1
        if step < self._small_step or self._patience < 0:
            self._weigh_step(step)
        self.step = step
        if self.unchanged > 0:
            if self.unchanged > self.longest:
                self.longest, self.rested = self.unchanged, last
            self.unchanged, self.held = 0, False

    def _weigh_step(self, step: float) -> None:
        """A change that is about the least so far, or less, or long after the last of those."""
        if step < (1.0 - _QUANTUM_TOLERANCE) * self.least_step:
            self._hits -= _QUANTUM_HITS  # One odd step, as when an offset changes, proves little.
        elif step < self._small_step:
            self._hits = min(self._hits + 1, _QUANTUM_MEMORY)
            self.repeats += (self.unchanged - self.repeats) / self._hits
        elif self._hits < _QUANTUM_HITS:
            self._hits = 0
        if self._hits <= 0:
            self.least_step, self._hits = step, 1
            self._small_step = (1.0 + _QUANTUM_TOLERANCE) * step
        self._patience = _QUANTUM_MEMORY
        self.quantum = self.least_step if self._hits >= _QUANTUM_HITS else 0.0

    def _watch_saturation(self, step: float) -> None:
        """The rate has jumped to its record value, and stays there for longer than a peak does."""
        size, side = abs(self.last), 1 if self.last > 0.0 else 0
        self._since_record += 1
        if self._extreme[side] < size < _LARGEST_RANGE:
            self._extreme[side], self._since_record = size, 0
        if self.unchanged == 0:
            self._approach = step  # The last step tells less: the range may have cut it short.
        elif self.unchanged > 1 and size == self._extreme[side]:
            quantum = self.quantum or _FINE_QUANTUM
            quanta = max(self._approach / quantum, min(self.step / quantum, _JUMP), 1.0)
            odds = 0.5 * (min(quanta, _JUMP) if self.held else quanta)  # against each repeat
            if self.unchanged * math.log(odds) > _SURE_LOG_ODDS:
                self._range[side] = size
        self.saturated = size == self._extreme[side] == self._range[side]

    def _watch_wrap(self, before: float, step: float) -> None:
        """Beyond its range, an integer comes back from the other end. `step` led to `before`."""
        jump = abs(self.last - before)
        if jump > _LEAST_WRAP and jump > _WRAP_JUMP * step:
            mirrored = abs(self.last + before) < 2.0 * step + 0.02 * jump
            if mirrored and (self._has_wrapped or self._since_record < _WRAP_RISE):
                self._wrapped, self._has_wrapped = not self._wrapped, True


class SampleAndHold:
    """A driver that polls faster than the sensor samples repeats every axis at once."""

    def __init__(self, axes: int) -> None:
        self.axes = [Readings() for _ in range(axes)]
        self.copies = 0.0  # messages that the driver makes of each reading; 0 or 1 if it holds none
        self._repeats = 0  # samples since any axis changed
        self._skipped = 0  # of those, since the last that was let through
        self._readings = 0
        self._held_share = 0.0  # of those that were repeated
        self._mean_copies = 0.0
        self.suspected = False  # Samples have been repeated of late.

    def update(self, tick: Tick) -> None:
        if not (tick.restart or tick.events & RESENT) and (tick.repeated or self.suspected):
            tick.events |= HELD if self._is_held(tick) else 0
            self.suspected = self._repeats > 0 or self._held_share * _HOLD_MEMORY > 0.5
        tick.period *= max(self.copies, 1.0)

    def _is_held(self, tick: Tick) -> bool:
        if tick.repeated:
            self._repeats += 1
            if self._repeats == 1:
                self._mark_held()
            due = self._skipped + 1.0 + _COPIES_TOLERANCE >= self.copies
            self._skipped = 0 if due else self._skipped + 1
            return not due
        chance = 1.0
        for cell in tick.cells:
            axis = self.axes[cell.axis]
            chance *= axis.chance_of_repeat(cell.rate)
        if chance < _BY_CHANCE and self._repeats < _LONGEST_HOLD:
            self._count_copies()
        self._repeats = self._skipped = 0
        return False

    def _mark_held(self) -> None:
        """Axes that stop changing at the same moment have hardly all saturated."""
        stopped = 0
        for axis in self.axes:
            stopped += axis.unchanged == 0
        for axis in self.axes:
            axis.held |= stopped > 1 and axis.unchanged == 0

    def _count_copies(self) -> None:
        """A reading has changed by too much for its repeats to have been chance."""
        self._readings = min(self._readings + 1, _HOLD_MEMORY)
        self._mean_copies += (self._repeats + 1.0 - self._mean_copies) / self._readings
        self._held_share += ((self._repeats > 0) - self._held_share) / self._readings
        holds = self._held_share >= max(_LEAST_HELD_SHARE, _FEWEST_HELD / self._readings)
        copies = self._mean_copies if holds else 1.0
        if abs(copies - self.copies) > _COPIES_TOLERANCE * copies:
            self.copies = copies
