"""The first stage: load each sample, and check its values, its stamp and the driver's habits."""

import math
from collections.abc import Iterator

from gyro_denoise.block import UNKNOWN, Block, Condition, Tick
from gyro_denoise.kernel import Floats, Records, inline, kernel, pack
from gyro_denoise.stream.inputs import Inputs
from gyro_denoise.stream.intake.check import Check, CheckParams, check_values
from gyro_denoise.stream.intake.habits import Habits, watch_habits
from gyro_denoise.stream.intake.timing import Timing, TimingParams, keep_time


@inline
def _load(inputs: tuple[Floats, ...], row: int, tick: Tick, cells: Records, k: int) -> None:
    gyro, stamp, accel, angle, angular_accel, hint, temperature = inputs
    tick.events = 0
    tick.stamped, tick.has_accel = len(stamp) > 0, len(accel) > 0
    tick.stamp = float(stamp[row]) if tick.stamped else math.nan
    tick.hint = int(hint[row]) if len(hint) > 0 else UNKNOWN
    tick.temperature = float(temperature[row]) if len(temperature) > 0 else math.nan
    if tick.has_accel:
        for i in range(3):
            tick.accel[i] = accel[row, i]
    for axis in range(cells.shape[1]):
        cell = cells[k, axis]
        cell.raw = float(gyro[row, axis])
        cell.angle = float(angle[row, axis]) if len(angle) > 0 else math.nan
        cell.angular_accel = float(angular_accel[row, axis]) if len(angular_accel) > 0 else math.nan
        cell.bias = cell.bias_std = cell.innovation_variance = 0.0
        cell.filtered_accel = cell.accel_bias = math.nan


@kernel
def _run(
    inputs: tuple[Floats, ...],
    start: int,
    limits: Records,
    timings: Records,
    accels: Records,
    checked: Records,
    clocks: Records,
    timed: Records,
    holdings: Records,
    watched: Records,
    ticks: Records,
    cells: Records,
) -> None:
    for k in range(cells.shape[0]):
        _load(inputs, start + k, ticks[k], cells, k)
        check_values(limits[0], accels[0], checked, ticks[k], cells, k)
        keep_time(timings[0], clocks[0], timed, ticks[k], cells, k)
        watch_habits(holdings[0], watched, ticks[k], cells, k)


class Intake:
    def __init__(self, check: CheckParams, timing: TimingParams, axes: int) -> None:
        self.check, self.timing, self.habits = Check(axes), Timing(axes), Habits(axes)
        self.configure(check, timing)

    def configure(self, check: CheckParams, timing: TimingParams) -> None:
        self.check.params, self.timing.params = check, timing
        states = (*self.check.states, *self.timing.states, *self.habits.states)
        self._arguments = (pack(check), pack(timing), *states)

    def fill(self, block: Block, inputs: Inputs, start: int) -> None:
        """Fill the block from row `start` of the inputs on."""
        _run(tuple(inputs), start, *self._arguments, *block)  # numba is slow to take a named one.

    @property
    def period(self) -> float:
        """Between two of the sensor's readings; 0 until it is known."""
        return self.timing.period * self.habits.copies

    def conditions(self, period: float) -> Iterator[Condition]:
        yield from self.timing.conditions()
        yield from self.check.conditions()
        yield from self.habits.conditions(period)
