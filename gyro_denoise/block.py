"""What flows through the `Denoiser`: a block of samples, and the stages that work on it.

A sample is one `Tick` and, for each axis, one `Cell`. Every stage reads the fields that earlier
stages wrote and adds its own. Rates are rad/s, in the sensor's frame.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from gyro_denoise.kernel import COMPILED, Floats, Records, allocate, pack, vector

BLOCK_SAMPLES = 1024 if COMPILED else 64
"""The longest block: small enough to stay in the processor's cache."""

MOVING, UNKNOWN, STILL = -1, 0, 1
"""The values of `Tick.hint` and `Tick.verdict`."""

OK, WARN, ERROR = 0, 1, 2
"""The values of `Condition.level`."""


class Condition(NamedTuple):
    """Something that is wrong now. Each stage reports its own, from `conditions(period)`."""

    level: int
    name: str  # stable, for programs
    message: str


class Tick:
    """What the axes of one sample share."""

    stamp: float  # s; NaN without one
    stamped: bool  # the caller gave a stamp
    accel: Floats = vector(3)  # m/s², valid if has_accel
    has_accel: bool
    temperature: float  # °C; NaN without one
    hint: int  # what odometry says: STILL, MOVING or UNKNOWN
    period: float  # s, nominal, between two readings; 0 until the rate is known
    interval: float  # s that this sample stands for: less than `period` if readings are repeated
    restart: bool  # first sample, or the first after a long gap or a step back in time
    rewound: bool  # time stepped back and stayed there: a looping bag or a restarted driver
    segment: int  # if this sample ends a segment, the row of its summary; else -1
    verdict: int  # at the end of a window, STILL if every axis was quiet, else MOVING
    events: int  # bits named in `stream.events`


class Cell:
    """One axis of one sample."""

    raw: float  # as it came in
    good: bool  # if not, no state may learn from this cell
    restart: bool  # the first good cell since the stream's continuity broke
    rate: float  # the filter's input: `raw` less vibration; the last good rate if not `good`
    quantum: float  # the step to which rates are rounded; 0 if none has been seen
    angle: float  # rad, measured; NaN without one
    angular_accel: float  # rad/s², measured; NaN without one
    variance: float  # of the noise, rad²/s²; 0 means not yet trusted: pass the rate through
    verdict: int  # as `Tick.verdict`, for this axis alone. Quiet includes a steady turn.
    bias: float  # estimate; subtracted from `output` at the very end if `remove_bias`
    bias_std: float
    output: float  # starts as `rate`; a filter overwrites it
    innovation: float  # rate less its prediction
    innovation_variance: float  # as the filter expected it; 0 if it made no prediction
    r: float  # the measurement variance that the filter used
    gain: float  # share of the innovation that reached the output
    filtered_accel: float  # rad/s², from the five-state filter; NaN elsewhere
    accel_bias: float  # rad/s², of the measured angular acceleration; likewise


class Block(NamedTuple):
    """Consecutive samples: `ticks` is (n,) and `cells` is (n, axes)."""

    ticks: Records
    cells: Records

    @staticmethod
    def empty(samples: int, axes: int) -> "Block":
        return Block(allocate(Tick, samples), allocate(Cell, samples, axes))

    def part(self, start: int, stop: int) -> "Block":
        return Block(self.ticks[start:stop], self.cells[start:stop])


class Stage:
    """A kernel with its parameters and its state. Filters are stages too.

    The kernel is called as `kernel(params, *states, ticks, cells)`, and is a loop over a
    per-sample update. That is why stepped, chunked and whole runs agree.
    """

    def __init__(self, kernel: Callable[..., None], params: Any, *states: Records) -> None:
        self._kernel = kernel
        self.states = states
        self.configure(params)

    def configure(self, params: Any) -> None:
        """Take new parameters and keep the state."""
        self._arguments = (pack(params), *self.states)

    def run(self, block: Block) -> Block:
        """Work on the block in place and return the samples that are finished."""
        self._kernel(*self._arguments, *block)
        return block

    def conditions(self, period: float) -> Iterable[Condition]:
        """What is wrong in this stage now. `period` is 0 while the sample rate is unknown."""
        return ()
