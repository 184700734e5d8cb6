"""A nominal period from untidy stamps, and the breaks in a stream.

Many drivers stamp on arrival, so intervals jitter although sampling is regular. Filters therefore
run on a nominal period, estimated as span over count; a median interval is wrong for bursts.
"""

import math

from gyro_denoise.sample import Tick
from gyro_denoise.stream.events import (
    BAD,
    GAP,
    LATE,
    LOST,
    RATE_CHANGE,
    REPEATED_STAMP,
    RESENT,
    STAMP_OUTLIER,
    STEP_BACK,
    ZERO_STAMP,
)
from gyro_denoise.stream.intake.params import TimingParams

# The period is the mean over windows. Each is this long, and holds enough intervals to span
_FIRST_WINDOW_S, _WINDOW_S, _WINDOW_INTERVALS = 0.5, 1.0, 16  # a driver's bursts,
_SLOW_WINDOW_S = 2.0  # though a slow sensor's first needs to be no longer than this.
_RATE_TOLERANCE = 0.2  # Two windows in a row this far from the known rate are a new rate.
_MEMORY_S = 60.0  # of the period
_JITTER_MEMORY = 500  # intervals
_GAP_SIGMAS = 4.0  # An interval is a gap if it is half a period and this much jitter too long.
# What a gap is still behind is lost, once so many intervals have each gained less than this share.
_CATCH_UP, _LEAST_GAIN = 16, 0.2
_BREAK_PERIODS = 10.0  # After this many without a sample, a filter's state means nothing.
_SLOWEST_S = 60.0  # A longer interval is a gap, however regular.


class PeriodMeter:
    """Measures the period and its jitter from ordinary intervals."""

    def __init__(self) -> None:
        self.period = 0.0  # 0 until it is known
        self.jitter_variance = 0.0
        self.lost = 0  # samples that short gaps have swallowed
        self._behind = self._least_behind = 0.0  # s, since a gap: now, and at best
        self._patience = 0  # intervals left in which to catch up
        self._span = self._count = 0.0  # what `period` is the mean of
        self._intervals = 0  # behind the jitter
        self._odd_period = 0.0  # of the last window, if it disagreed with `period`
        self.open_window()

    def open_window(self) -> None:
        self._window_span, self._window_count = 0.0, 0

    def add(self, interval: float, tick: Tick) -> None:
        """The interval may be zero or a little negative."""
        if self.period > 0.0:
            usual = 0.5 * self.period + _GAP_SIGMAS * math.sqrt(self.jitter_variance)
            excess = interval - self.period
            if self._patience > 0:
                self._catch_up(excess, tick)
            if excess > usual and self._intervals >= _WINDOW_INTERVALS:
                tick.events |= GAP
                if self._patience == 0:
                    self._behind = self._least_behind = excess
                    self._patience = _CATCH_UP
                excess = usual
            self._intervals = min(self._intervals + 1, _JITTER_MEMORY)
            change = excess * excess + 1e-30 - self.jitter_variance
            self.jitter_variance += change / self._intervals
        self._window_span += interval
        self._window_count += 1
        span, count = self._window_span, self._window_count
        needed = _WINDOW_S if self.period > 0.0 else _FIRST_WINDOW_S
        slow = self.period == 0.0 and span >= _SLOW_WINDOW_S and count > 1
        if slow or (span >= needed and count >= _WINDOW_INTERVALS):
            self._close_window(tick)
            self.open_window()

    def _catch_up(self, excess: float, tick: Tick) -> None:
        """A host that has stalled delivers its backlog early. After a loss, nothing is early."""
        self._behind += excess
        gained = self._behind < self._least_behind - _LEAST_GAIN * self.period
        self._least_behind = min(self._least_behind, self._behind)
        self._patience = _CATCH_UP if gained else self._patience - 1
        missing = int(self._least_behind / self.period + 0.5)
        if missing <= 0:
            self._patience = 0
        elif self._patience == 0:
            self.lost += missing
            tick.events |= LOST
            self._behind = self._least_behind = self._behind - self._least_behind
            self._patience = _CATCH_UP  # for any gap that has come in the meantime

    def _close_window(self, tick: Tick) -> None:
        period = self._window_span / self._window_count
        if self.period > 0.0 and abs(period / self.period - 1.0) > _RATE_TOLERANCE:
            before, self._odd_period = self._odd_period, period
            if not abs(before / period - 1.0) < _RATE_TOLERANCE:
                return
            if self._span > 2.0 * _WINDOW_S:  # Else the first guess was poor: drivers start badly.
                tick.events |= RATE_CHANGE
            self._span, self._count, self._intervals = 0.0, 0.0, 0
        kept = min(1.0, _MEMORY_S / (self._span + self._window_span))
        self._span = kept * self._span + self._window_span
        self._count = kept * self._count + self._window_count
        self.period, self._odd_period = self._span / self._count, 0.0


class Continuity:
    """Of one axis."""

    def __init__(self) -> None:
        self.restart = False  # owed to the next good cell
        self.bad = 0  # samples in a row


class Clock:
    def __init__(self, axes: int) -> None:
        self.meter, self._axes = PeriodMeter(), [Continuity() for _ in range(axes)]
        self._running = self._has_stamp = False
        self._troubled = False  # the last sample was bad, sent again or after a break
        self._last = 0.0  # the previous stamp, never the largest
        self._interval = 0.0  # the last one
        self._pace = 0.0  # the shorter of the last two: two long ones are no gaps, but a slow gyro
        self._jumps = 0  # long jumps in a row
        self._before_jump, self._jumped_back = 0.0, False

    def configure(self, params: TimingParams) -> None:
        self.given_period = 1.0 / params.rate_hz if params.rate_hz > 0.0 else 0.0
        self._max_gap_s = params.max_gap_s

    @property
    def period(self) -> float:
        """Between two messages; 0 until it is known."""
        return self.given_period or self.meter.period

    def recall(self, rate_hz: float) -> bool:
        """Go by an earlier run's rate until the stamps tell. Returns whether it may still hold."""
        if rate_hz > 0.0 and not self.given_period:
            self.meter.period = 1.0 / rate_hz
        return abs(self.period * rate_hz - 1.0) < _RATE_TOLERANCE

    def update(self, tick: Tick) -> None:
        tick.restart, tick.rewound, self._running = not self._running, False, True
        if tick.stamped:
            self._read_stamp(tick)
        tick.period = tick.interval = self.given_period or self.meter.period
        troubled = tick.restart or (tick.events & (BAD | RESENT)) != 0
        if troubled or self._troubled:
            self._mark_breaks(tick)
        self._troubled = troubled

    def _read_stamp(self, tick: Tick) -> None:
        interval = tick.stamp - self._last
        period = max(self.meter.period, self.given_period, self._pace)
        limit = max(self._max_gap_s, _BREAK_PERIODS * period)
        if not abs(tick.stamp) < 1e18 or (self._has_stamp and tick.stamp == 0.0 == interval):
            tick.events |= ZERO_STAMP
            return
        if not self._has_stamp:
            self._has_stamp, interval = True, 0.0
        elif abs(interval) > limit:
            self._jump(tick, interval, limit)
        elif interval == 0.0 and tick.repeated:
            tick.events |= RESENT
        else:
            tick.rewound = self._jumps > 0 and self._jumped_back
            self._jumps = 0
            if interval <= 0.0:
                tick.events |= LATE if interval < 0.0 else REPEATED_STAMP
            self.meter.add(interval, tick)
        if interval != 0.0:
            self._pace = min(interval, self._interval)
            self._interval = interval if interval < _SLOWEST_S else 0.0
        self._last = tick.stamp

    def _jump(self, tick: Tick, interval: float, limit: float) -> None:
        """A long jump. It was one wrong stamp if the next returns to the old timeline."""
        if self._jumps == 1 and abs(tick.stamp - self._before_jump) <= limit:
            tick.events |= STAMP_OUTLIER
            self._jumps = 0
            return
        self._before_jump, self._jumped_back = self._last, interval < 0.0
        self._jumps += 1
        tick.restart = True
        tick.events |= STEP_BACK if self._jumped_back else GAP | LOST
        self.meter.open_window()

    def _mark_breaks(self, tick: Tick) -> None:
        tick.interval = 0.0 if tick.events & RESENT else tick.interval
        for cell in tick.cells:
            axis = self._axes[cell.axis]
            axis.bad = 0 if cell.good else axis.bad + 1  # A long run of bad samples is a gap too.
            axis.restart |= tick.restart or axis.bad > _BREAK_PERIODS
            cell.good &= (tick.events & RESENT) == 0
            cell.restart = axis.restart and cell.good
            axis.restart &= not cell.good
