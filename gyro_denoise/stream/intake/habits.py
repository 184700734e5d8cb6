"""What a driver does to its readings: it holds them, rounds them, zeroes small ones, clips them.

Each habit is recognised here, once, and named. Later stages only see the outcome: a held sample is
not `good`, a rounded one has a `quantum`, and a clipped one is flagged on its tick.
"""

from collections.abc import Iterator

import numpy as np

from gyro_denoise.block import OK, WARN, Cell, Condition, Tick
from gyro_denoise.kernel import Floats, Records, allocate, inline, kernel, snapshot, vector
from gyro_denoise.stream import events
from gyro_denoise.stream.axes import Flags, on_axes

# The smallest change of a rate is its quantum, once it has come this often, this exactly.
_QUANTUM_HITS, _QUANTUM_TOLERANCE = 4, 0.02
_QUANTUM_MEMORY = 64  # changes. A candidate that has not recurred within these is given up.

_BY_CHANCE = 0.05  # A repeat that rounding explains with less than this chance was held.
_LONGEST_HOLD = 64  # samples. A longer repeat is a constant rate.
_HOLD_MEMORY = 128  # readings behind the mean number of copies,
_FEWEST_HELD = 8  # and how many of them must have been repeated,
_LEAST_HELD_SHARE = 0.25  # and what share. Rarer repeats do no harm.
_COPIES_TOLERANCE = 0.05  # The filters' period moves only by more than this share.

_LOWEST_RAIL, _HIGHEST_RAIL = 1.0, 75.0  # rad/s. Gyros' ranges run from 60 to 4000 deg/s.
_RAIL_REPEATS = 2  # Noise does not repeat its record value this often in a row.

_CONSTANT_S = 2.0  # A rate that has not changed for this long is reported,
_TELLING_SAMPLES = 50  # and no pattern means anything in fewer samples.


class _Axis:
    last: float
    step: float  # the size of the last change; 0 if there has been none
    least_step: float
    hits: int  # changes of that size,
    misses: int  # and larger ones since the last of them
    quantum: float
    unchanged: int  # readings in a row with the same rate
    repeats: float  # the mean of that, before a change of one quantum
    alternating: int  # readings in a row of which every other one was exactly zero
    extreme: Floats = vector(2)  # the largest size so far, of negative and of positive rates
    rail: Floats = vector(2)  # that, if it is where the sensor clips


class _Holding:
    repeats: int  # samples since any axis changed
    skipped: int  # of those, since the last that was let through
    readings: int
    held_share: float  # of those that were repeated
    mean_copies: float
    copies: float  # as the other stages are told; 0 or 1 if readings are not held


@inline
def _chance_of_repeat(s: _Axis, step: float) -> float:
    """Rounding repeats a rate that moves by `step` about this often."""
    return min(0.5 * s.least_step / step, 0.5) if step > 0.0 else 1.0


@inline
def _count_copies(s: _Holding) -> None:
    """A reading has changed by too much for its repeats to have been chance."""
    s.readings = min(s.readings + 1, _HOLD_MEMORY)
    s.mean_copies += (s.repeats + 1.0 - s.mean_copies) / s.readings
    s.held_share += ((s.repeats > 0) - s.held_share) / s.readings
    holds = s.held_share >= max(_LEAST_HELD_SHARE, _FEWEST_HELD / s.readings)
    copies = s.mean_copies if holds else 1.0
    if abs(copies - s.copies) > _COPIES_TOLERANCE * copies:
        s.copies = copies


@inline
def _is_held(s: _Holding, axes: Records, cells: Records, k: int) -> bool:
    same = True
    for i in range(len(axes)):
        if cells[k, i].rate != axes[i].last or not cells[k, i].good:
            same = False
            break
    if same:
        s.repeats += 1
        s.skipped = s.skipped + 1 if s.skipped + 1.0 + _COPIES_TOLERANCE < s.copies else 0
        return s.skipped > 0
    if s.repeats > 0 or s.held_share * _HOLD_MEMORY > 0.5:  # Most streams never repeat.
        chance = 1.0
        for i in range(len(axes)):
            chance *= _chance_of_repeat(axes[i], abs(cells[k, i].rate - axes[i].last))
        if chance < _BY_CHANCE and s.repeats < _LONGEST_HOLD:
            _count_copies(s)
    s.repeats = s.skipped = 0
    return False


@kernel
def _weigh_step(s: _Axis, step: float) -> None:
    """A change that is about the least so far, or less, or comes long after the last of those."""
    if step < (1.0 - _QUANTUM_TOLERANCE) * s.least_step:
        s.hits -= _QUANTUM_HITS  # One odd step, as when a driver updates an offset, proves little.
    elif step < (1.0 + _QUANTUM_TOLERANCE) * s.least_step:
        s.hits = min(s.hits + 1, _QUANTUM_MEMORY)
        s.repeats += (s.unchanged - s.repeats) / s.hits
    elif s.hits < _QUANTUM_HITS:
        s.hits = 0
    if s.hits <= 0:
        s.least_step, s.hits = step, 1
    s.misses, s.quantum = 0, s.least_step if s.hits >= _QUANTUM_HITS else 0.0


@inline
def _watch_steps(s: _Axis, cell: Cell) -> None:
    rate, last = cell.rate, s.last
    step, s.last = abs(rate - last), rate
    s.alternating = s.alternating + 1 if rate * last == 0.0 and step > 0.0 else 0
    if step == 0.0 or cell.restart:
        s.unchanged += 1
        return
    if (
        step < (1.0 + _QUANTUM_TOLERANCE) * s.least_step
        or s.misses > _QUANTUM_MEMORY
        or s.hits == 0
    ):
        _weigh_step(s, step)
    s.unchanged, s.step, s.misses = 0, step, s.misses + 1


@inline
def _watch_rails(s: _Axis, tick: Tick) -> None:
    """A rate is clipped when it jumps to its record value and stays exactly there."""
    size, side = abs(s.last), int(s.last > 0.0)
    if s.extreme[side] <= size < _HIGHEST_RAIL:
        s.extreme[side] = size
        if s.unchanged >= _RAIL_REPEATS and (s.hits < _QUANTUM_HITS or s.step > 2.0 * s.least_step):
            s.rail[side] = size
        if size == s.rail[side]:
            tick.events |= events.CLIPPED


@inline
def watch_habits(holding: _Holding, axes: Records, tick: Tick, cells: Records, k: int) -> None:
    resent = (tick.events & events.RESENT) != 0
    held = not (resent or tick.restart) and _is_held(holding, axes, cells, k)
    tick.interval, tick.period = tick.period * (not resent), tick.period * max(holding.copies, 1.0)
    if held:
        tick.events |= events.HELD
    for i in range(cells.shape[1]):
        s, cell = axes[i], cells[k, i]
        if held:
            cell.good = False
        elif cell.good:
            _watch_steps(s, cell)
            if abs(s.last) > _LOWEST_RAIL:
                _watch_rails(s, tick)
        cell.quantum = s.quantum


class Habits:
    def __init__(self, axes: int) -> None:
        self._holding, self._axes = allocate(_Holding, 1), allocate(_Axis, axes)
        self.states = self._holding, self._axes

    @property
    def copies(self) -> float:
        """How many messages the driver makes of each reading."""
        return max(float(snapshot(self._holding)["copies"][0]), 1.0)

    def constant(self, period: float) -> Flags:
        longest = max(_TELLING_SAMPLES, _CONSTANT_S / period if period else 0.0)
        return np.asarray(snapshot(self._axes)["unchanged"] >= longest)

    def conditions(self, period: float) -> Iterator[Condition]:
        s, constant = snapshot(self._axes), self.constant(period)
        zero, rounded = constant & (s["last"] == 0.0), s["quantum"] > 0.0
        message = "rate is exactly zero on {}: a dead axis, a dead band, or none is measured"
        yield from on_axes(zero, WARN, "zero_axis", message)
        message = "the driver seems to send zero for small rates on {} (a dead band)"
        yield from on_axes(zero & (s["step"] > 2.0 * s["least_step"]), OK, "dead_band", message)
        message = "frozen axis {}: the rate does not change; it is stuck, or coarsely rounded"
        yield from on_axes(constant & ~zero, WARN, "frozen_axis", message)
        message = "rates on {} are rounded to steps larger than their noise"
        yield from on_axes(rounded & (s["repeats"] > 1.0), OK, "quantized", message)
        message = "every other rate is exactly zero on {}: gyro and accelerometer take turns"
        yield from on_axes(s["alternating"] >= _TELLING_SAMPLES, WARN, "alternating_zeros", message)
