"""The first stage: check each sample's values, then its stamp, then the driver's habits."""

from collections.abc import Iterator

from gyro_denoise.block import Block, Condition
from gyro_denoise.kernel import Records, kernel, pack
from gyro_denoise.stream.intake.check import Check, CheckParams, check_values
from gyro_denoise.stream.intake.habits import Habits, watch_habits
from gyro_denoise.stream.intake.timing import Timing, TimingParams, keep_time


@kernel
def _run(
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

    def run(self, block: Block) -> Block:
        _run(*self._arguments, *block)
        return block

    @property
    def period(self) -> float:
        """Between two of the sensor's readings; 0 until it is known."""
        return self.timing.period * self.habits.copies

    def conditions(self, period: float) -> Iterator[Condition]:
        yield from self.timing.conditions()
        yield from self.check.conditions()
        yield from self.habits.conditions(period)
