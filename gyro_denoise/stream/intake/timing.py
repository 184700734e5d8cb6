"""A nominal period from untidy stamps, and the breaks in a stream.

Many drivers stamp on arrival, so intervals jitter although sampling is regular. Filters therefore
run on a nominal period, estimated as span over count; a median interval is wrong for bursts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gyro_denoise.block import WARN, Condition, Tick
from gyro_denoise.kernel import Records, allocate, inline, seldom, set_column, snapshot
from gyro_denoise.params import param
from gyro_denoise.stream import events

# The period is the mean over windows. Each is this long, and holds enough intervals to span
_FIRST_WINDOW_S, _WINDOW_S, _WINDOW_INTERVALS = 0.5, 1.0, 16  # a driver's bursts,
_SLOW_WINDOW_S = 2.0  # though a slow sensor's first needs to be no longer than this.
_RATE_TOLERANCE = 0.2  # Two windows in a row this far from the known rate are a new rate.
_MEMORY_S = 60.0  # of the period
_JITTER_MEMORY = 500  # intervals
_GAP_SIGMAS = 4.0  # An interval is a gap if it is half a period and this much jitter too long.
_BREAK_PERIODS = 10.0  # After this many without a sample, a filter's state means nothing.
_SLOWEST_S = 60.0  # A longer interval is a gap, however regular.
_WRONG_RATE = 0.1  # `rate_hz` is reported if it is off by this share.


@dataclass(frozen=True)
class TimingParams:
    rate_hz: float = param(
        0.0, "Sample rate; 0 learns it from the stamps", low=0.0, high=1e6, live=False
    )
    max_gap_s: float = param(
        0.5,
        "A jump in the stamps beyond this (and 10 periods), either way, restarts the filter",
        low=1e-3,
        high=1e9,
    )

    @property
    def given_period(self) -> float:
        return 1.0 / self.rate_hz if self.rate_hz > 0.0 else 0.0


class Clock:
    running: bool
    troubled: bool  # the last sample was bad, sent again or after a break
    has_stamp: bool
    last: float  # the previous stamp, never the largest
    interval: float  # the last one
    pace: float  # the shorter of the last two: two long ones are no gaps, but a slow sensor
    before_jump: float
    jumps: int  # long jumps in a row
    jumped_back: bool
    period: float  # measured; 0 until known
    span: float  # what `period` is the mean of
    count: float
    window_span: float
    window_count: int
    odd_period: float  # of the last window, if it disagreed with `period`
    jitter_variance: float
    intervals: int
    lost: int  # samples that short gaps seem to have swallowed


class _Axis:
    previous: float
    restart: bool  # owed to the next good cell
    bad: int


@seldom
def _close_window(s: Clock, tick: Tick) -> None:
    period = s.window_span / s.window_count
    if s.period > 0.0 and abs(period / s.period - 1.0) > _RATE_TOLERANCE:
        confirmed = abs(s.odd_period / period - 1.0) < _RATE_TOLERANCE
        s.odd_period = period
        if not confirmed:
            s.window_span, s.window_count = 0.0, 0
            return
        if s.span > 2.0 * _WINDOW_S:  # Else the first guess was poor: drivers start badly.
            tick.events |= events.RATE_CHANGE
        s.span = s.count = 0.0
        s.intervals = 0
    kept = min(1.0, _MEMORY_S / (s.span + s.window_span))
    s.span, s.count = kept * s.span + s.window_span, kept * s.count + s.window_count
    s.period, s.odd_period = s.span / s.count, 0.0
    s.window_span, s.window_count = 0.0, 0


@inline
def _measure(s: Clock, tick: Tick, interval: float) -> None:
    """Take in an ordinary interval, which may be zero or a little negative."""
    if s.period > 0.0:
        usual = 0.5 * s.period + _GAP_SIGMAS * math.sqrt(s.jitter_variance)
        excess = interval - s.period
        if excess > usual and s.intervals >= _WINDOW_INTERVALS:
            tick.events |= events.GAP
            s.lost += int(excess / s.period + 0.5)
            excess = usual
        s.intervals = min(s.intervals + 1, _JITTER_MEMORY)
        s.jitter_variance += (excess * excess + 1e-30 - s.jitter_variance) / s.intervals
    s.window_span += interval
    s.window_count += 1
    needed = _WINDOW_S if s.period > 0.0 else _FIRST_WINDOW_S
    slow = s.period == 0.0 and s.window_span >= _SLOW_WINDOW_S and s.window_count > 1
    if slow or (s.window_span >= needed and s.window_count >= _WINDOW_INTERVALS):
        _close_window(s, tick)


@seldom
def _jump(s: Clock, tick: Tick, interval: float, limit: float) -> None:
    """A long jump. It was one wrong stamp if the next returns to the old timeline."""
    if s.jumps == 1 and abs(tick.stamp - s.before_jump) <= limit:
        tick.events |= events.STAMP_OUTLIER
        s.jumps = 0
        return
    s.before_jump, s.jumped_back = s.last, interval < 0.0
    s.jumps += 1
    tick.restart = True
    tick.events |= events.STEP_BACK if s.jumped_back else events.GAP
    s.window_span, s.window_count = 0.0, 0


@inline
def _read_stamp(p: TimingParams, s: Clock, tick: Tick, same_rates: bool) -> None:
    interval = tick.stamp - s.last
    limit = max(p.max_gap_s, _BREAK_PERIODS * max(s.period, p.given_period, s.pace))
    if not abs(tick.stamp) < 1e18 or (s.has_stamp and tick.stamp == 0.0 and interval == 0.0):
        tick.events |= events.ZERO_STAMP
        return
    if not s.has_stamp:
        s.has_stamp, interval = True, 0.0
    elif abs(interval) > limit:
        _jump(s, tick, interval, limit)
    elif interval == 0.0 and same_rates:
        tick.events |= events.RESENT
    else:
        tick.rewound = s.jumps > 0 and s.jumped_back
        s.jumps = 0
        if interval <= 0.0:
            tick.events |= events.LATE if interval < 0.0 else events.REPEATED_STAMP
        _measure(s, tick, interval)
    if interval != 0.0:
        s.pace, s.interval = min(interval, s.interval), interval if interval < _SLOWEST_S else 0.0
    s.last = tick.stamp


@seldom
def _mark_breaks(axes: Records, tick: Tick, cells: Records, k: int) -> None:
    for axis in range(cells.shape[1]):
        a, cell = axes[axis], cells[k, axis]
        a.bad = 0 if cell.good else a.bad + 1  # A long run of bad samples is a gap too.
        a.restart |= tick.restart or a.bad > _BREAK_PERIODS
        cell.good &= (tick.events & events.RESENT) == 0
        cell.restart = a.restart and cell.good
        a.restart &= not cell.good


@inline
def keep_time(p: TimingParams, s: Clock, axes: Records, tick: Tick, cells: Records, k: int) -> None:
    tick.restart, tick.rewound, s.running = not s.running, False, True
    if tick.stamped:
        same_rates = True
        for axis in range(cells.shape[1]):
            same_rates &= cells[k, axis].raw == axes[axis].previous
            axes[axis].previous = cells[k, axis].raw
        _read_stamp(p, s, tick, same_rates)
    tick.period = p.given_period if p.given_period > 0.0 else s.period
    troubled = tick.restart or (tick.events & (events.BAD | events.RESENT)) != 0
    if troubled or s.troubled:
        _mark_breaks(axes, tick, cells, k)
    s.troubled = troubled


class Timing:
    def __init__(self, axes: int) -> None:
        self.params, self.clock = TimingParams(), allocate(Clock, 1)
        self.states = self.clock, allocate(_Axis, axes)

    @property
    def measured_period(self) -> float:
        return float(snapshot(self.clock)["period"][0])

    @property
    def period(self) -> float:
        """Between two messages; 0 until it is known."""
        return self.params.given_period or self.measured_period

    def recall(self, rate_hz: float) -> bool:
        """Go by an earlier run's rate until the stamps tell. Returns whether it may still hold."""
        if rate_hz > 0.0 and not self.params.given_period:
            set_column(self.clock, "period", 1.0 / rate_hz)
        return abs(self.period * rate_hz - 1.0) < _RATE_TOLERANCE

    def conditions(self) -> Iterator[Condition]:
        given, measured = self.params.given_period, self.measured_period
        if not given and not measured:
            yield Condition(
                WARN,
                "no_rate",
                "passing samples through: the sample rate is not known yet; "
                "if the stamps are zero or stuck, set rate_hz",
            )
        elif given and measured and abs(given / measured - 1.0) > _WRONG_RATE:
            message = f"rate_hz is {1.0 / given:g}, but the stamps say {1.0 / measured:.4g} Hz"
            yield Condition(WARN, "wrong_rate", message)
