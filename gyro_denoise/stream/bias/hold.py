"""Holds: stretches in which every channel keeps one level. A hold is rest, or a steady turn.

The segments' means may scatter about the level, by noise or because the robot sways. The hold
measures how much and how slowly, and so knows how sure its level is. Motion starts softly, so the
newest segments are only looked at, and the level waits in two *lumps* before it is handed on.
"""

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.kernel import Records, inline, kernel, seldom
from gyro_denoise.stream.bias.channel import (
    FIRST,
    GUARD,
    LINE,
    SMALLEST,
    STEADY,
    Channel,
    Hold,
    correlation,
    fit_line,
    sure_slope,
    take,
)
from gyro_denoise.stream.segments import SEGMENT_S, earlier

SIGMAS = 4.0
"""A difference beyond this many standard deviations is not chance."""
LUMP_S = 5.0
"""A turn that sets in over half a minute shows within two of these."""

GOES_ON, FADED, BROKEN = range(3)
"""What a segment does to a hold. After FADED, the lumps may hold the start of a turn."""

_MEMORY = 120  # segments behind the scatter
_ABRUPT_SIGMAS = 7.0  # A level that leaves by more has not been creeping away.
_CALMER = 5.0  # A hold starts anew when a sway gives way to a variance this much smaller.
_WIDEST_RATE, _WIDEST_ACCEL = 0.05, 0.5  # rad/s and m/s², the largest deviation of a sway


@kernel
def _recent(log: Records, row: int, i: int, count: int) -> tuple[float, float, float]:
    """The mean, variance and Allan variance of one channel's last segment means."""
    origin = previous = log[row, i].net_mean
    total = squares = steps = 0.0
    for back in range(1, count):
        mean = log[earlier(row, back), i].net_mean
        total, squares = total + (mean - origin), squares + (mean - origin) ** 2
        steps, previous = steps + (mean - previous) ** 2, mean
    variance = max(squares - total * total / count, 0.0) / (count - 1)
    return origin + total / count, variance, 0.5 * steps / (count - 1)


@inline
def _pool(hold: Hold, channels: Records) -> None:
    hold.pooled, axes = 0.0, len(channels) - 3
    for i in range(axes):
        hold.pooled += channels[i].steps / axes


@kernel
def _begin(hold: Hold, channels: Records, log: Records, row: int) -> None:
    """Start from the last segments, unless the older ones are still the tail of a motion."""
    for i in range(len(channels) - 3):
        mean, variance, _ = _recent(log, row, i, GUARD)
        variance = max(variance, log[row, i].noise_of_mean, channels[i].quantum ** 2, SMALLEST)
        for back in range(GUARD, FIRST):
            apart2 = (log[earlier(row, back), i].net_mean - mean) ** 2
            if variance > _WIDEST_RATE**2 or apart2 > SIGMAS**2 * variance:
                return
    hold.segments, hold.age_s, hold.older = FIRST, FIRST * hold.segment_s, 0.0
    for i in range(len(channels)):
        _, channels[i].spread, channels[i].steps = _recent(log, row, i, FIRST)
    _pool(hold, channels)
    for i in range(len(channels)):
        c = channels[i]
        c.residual = min(c.spread, c.steps)
        for taken in range(1, FIRST - GUARD + 1):
            hold.newer = taken
            fit_line(c, log[earlier(row, FIRST - taken), i].net_mean, taken, 0.0)
            take(c, hold, log, earlier(row, FIRST - taken), i, 1.0 / taken)


@inline
def _has_stepped(c: Channel, hold: Hold) -> bool:
    """A step can be too small for the newest segments to show, and yet set the two lumps apart."""
    if hold.older == 0.0 or hold.newer == 0.0:
        return False
    chance = max(c.steps, c.least) * (1.0 / hold.older + 1.0 / hold.newer)
    return (c.newer - c.older) ** 2 > SIGMAS**2 * chance + (c.creep * LUMP_S) ** 2


@kernel
def _test(hold: Hold, channels: Records, log: Records, row: int) -> int:
    """Do the newest segments keep the level?"""
    axes, worst, before, now = len(channels) - 3, 0.0, 0.0, 0.0
    for i in range(len(channels)):
        c, is_gyro = channels[i], i < axes
        # Unless the gyro sways, gravity must stand still to within the accelerometer's noise.
        spread = c.spread if is_gyro or hold.swaying else min(c.spread, c.steps) + c.creep**2
        shares = min(correlation(c, hold) / GUARD, 1.0) + 1.0 / (hold.older + hold.newer)
        allowed = spread * shares * (1.0 + FIRST / hold.segments) ** 2 + (c.creep / SIGMAS) ** 2
        mean = _recent(log, row, i, GUARD)[0]
        worst = max(worst, (mean - c.level) ** 2 / allowed)
        if is_gyro:
            newest = (log[row, i].net_mean - c.level) ** 2 / (GUARD * allowed)
            worst = max(worst, newest) if newest > _ABRUPT_SIGMAS**2 else worst
        if is_gyro and not hold.swaying and _has_stepped(c, hold):
            worst = max(worst, _ABRUPT_SIGMAS**2)  # It has faded, at the least.
        if c.spread > (_WIDEST_RATE if is_gyro else _WIDEST_ACCEL) ** 2:
            return FADED
    if worst > SIGMAS**2:
        return BROKEN if worst > _ABRUPT_SIGMAS**2 else FADED
    if hold.swaying:
        for i in range(axes):
            usual = channels[i].noise + channels[i].creep ** 2
            before = max(before, channels[i].spread / usual)
            now = max(now, _recent(log, row, i, min(hold.segments, 2 * FIRST))[1] / usual)
    return FADED if now < STEADY and before > _CALMER * now else GOES_ON


@kernel
def _extend(hold: Hold, channels: Records, log: Records, row: int) -> None:
    """Learn from the segment that has left the guard."""
    settled, had = earlier(row, GUARD), hold.older + hold.newer
    hold.segments, hold.newer = hold.segments + 1, hold.newer + 1.0
    hold.age_s += hold.segment_s
    share = 1.0 / min(hold.segments - 1, _MEMORY)
    _pool(hold, channels)
    for i in range(len(channels)):
        c, mean = channels[i], log[settled, i].net_mean
        step = mean - log[earlier(settled, 1), i].net_mean
        c.spread += share * ((mean - c.level) ** 2 * had / (had + 1.0) - c.spread)
        c.steps += share * (0.5 * step * step + 1e-30 - c.steps)
        fit_line(c, mean, min(hold.segments - GUARD, LINE), share)
        take(c, hold, log, settled, i, share)


@seldom
def advance_hold(hold: Hold, channels: Records, log: Records, row: int, hint: int, t: float) -> int:
    """Take the segment in `row`, which lasted `t` seconds. The lumps outlive a hold that ends."""
    hold.unbroken = 0 if hint == MOVING else hold.unbroken + 1
    hold.hinted_s = hold.hinted_s + t if hint == STILL else 0.0
    hold.segment_s = t or SEGMENT_S
    if hold.segments > 0:
        outcome = BROKEN if hint == MOVING else _test(hold, channels, log, row)
        if outcome != GOES_ON:
            return outcome
        _extend(hold, channels, log, row)
    elif hold.unbroken >= FIRST:
        _begin(hold, channels, log, row)
    hold.swaying = hold.sloping = False
    for i in range(len(channels) - 3 if hold.segments > 0 else 0):
        c = channels[i]
        slope = sure_slope(c, hold)
        hold.swaying |= c.residual > STEADY * c.noise or slope > c.creep
        hold.sloping |= slope > 0.0
    return GOES_ON


@inline
def end(hold: Hold) -> None:
    """The next hold may begin with the segment that ended this one."""
    hold.segments, hold.unbroken = 0, min(hold.unbroken, 1)


@kernel
def turn_over(hold: Hold, channels: Records, keep_older: bool) -> None:
    """Close the newer lump. The older one has been handed on, or else the two are merged."""
    for i in range(len(channels)):
        c = channels[i]
        c.level = c.older = c.level if keep_older else c.newer
    hold.older = min(hold.newer + hold.older * keep_older, 2.0 * hold.newer)
    hold.newer = 0.0
