"""Holds: stretches in which every channel keeps one level. A hold is rest, or a steady turn.

The channels are the gyro's axes and then the accelerometer's three. Each is followed through
its means over the noise stage's segments, which are about a quarter second long.
"""

import math

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.kernel import Floats, Records, inline, kernel, vector

LEVEL_MEMORY_S = 8.0
SIGMAS = 4.0
"""A difference beyond this many standard deviations is not noise."""

NO_ACCEL, CALM, IN_PLACE, ROUGH = 0, 1, 2, 3
"""What the accelerometer feels: nothing; noise; a machine that shakes where it stands; a road."""

_RING = 8
_FEWEST = 4  # segments that start a hold
_GUARD = 3  # Motion starts softly, so the newest segments are only looked at, not learnt from.
_SCATTER_MEMORY = 240  # segments
_SMALLEST_SCATTER = 1e-14
_CALM_ACCEL = 0.15  # m/s², deviation of one sample
_STEADY_RATE, _STEADY_ACCEL = 0.01, 0.1  # rad/s and m/s², deviation of the segments' means


class Channel:
    # The segment being filled. Sums are taken about its first sample, to keep their digits.
    count: int
    origin: float
    total: float
    total_squared: float
    # The last segments, newest first.
    means: Floats = vector(_RING)
    variances: Floats = vector(_RING)
    samples: int  # in the newest
    # The hold.
    variance: float  # of one sample
    scatter: float  # variance of one segment's mean
    recent: float  # mean over the last `Hold.span` segments
    settled: float  # the newest mean that is past the guard
    level: float  # running mean of `settled`
    level_share: float  # its variance, over `scatter`
    wander: float  # mean square of `settled` about it
    drift: float  # per second: a level that changes no faster still holds


class Hold:
    stored: int  # segments in the rings
    hinted: int  # segments in a row that odometry called still
    span: int  # segments of the rings that belong to the hold
    segments: int  # since the hold began; 0 if there is none
    age_s: float


@inline
def gather(c: Channel, value: float) -> None:
    if c.count == 0:
        c.origin = value
    c.count += 1
    c.total += value - c.origin
    c.total_squared += (value - c.origin) ** 2


@kernel
def close(c: Channel) -> None:
    """End a segment. One without samples repeats the last mean."""
    for i in range(_RING - 1, 0, -1):
        c.means[i], c.variances[i] = c.means[i - 1], c.variances[i - 1]
    c.variances[0], c.samples = 0.0, c.count
    if c.count > 0:
        offset = c.total / c.count
        c.means[0], c.variances[0] = c.origin + offset, c.total_squared / c.count - offset**2
    c.count, c.total, c.total_squared = 0, 0.0, 0.0


@inline
def _scatter(c: Channel, span: int) -> float:
    """The Allan variance at one segment: right for any colour of noise, and for vibration."""
    total = 0.0
    for i in range(1, span):
        total += (c.means[i] - c.means[i - 1]) ** 2
    return max(0.5 * total / (span - 1), _SMALLEST_SCATTER)


@inline
def _mean(ring: Floats, first: int, stop: int) -> float:
    total = 0.0
    for i in range(first, stop):
        total += ring[i]
    return total / (stop - first)


@kernel
def _follow(c: Channel, hold: Hold, duration: float) -> bool:
    """Take the newest segment into the hold. Returns whether the level has held."""
    scatter, share = _scatter(c, hold.span), 1.0 / min(hold.segments, _SCATTER_MEMORY)
    c.recent, c.settled = _mean(c.means, 0, hold.span), c.means[_GUARD]
    c.variance += share * (_mean(c.variances, 0, hold.span) + 1e-30 - c.variance)
    if hold.segments == 1:
        c.scatter, c.level = scatter, _mean(c.means, _GUARD, hold.span)
        c.level_share, c.wander = 1.0 / (hold.span - _GUARD), scatter
        return True
    # A young hold's scatter rests on few values, so its limit is wider, as Student's t is.
    limit = SIGMAS * (1.0 + 4.0 * share) * math.sqrt(c.scatter * (1.0 / _GUARD + c.level_share))
    lag_s = min(0.5 * hold.age_s, LEVEL_MEMORY_S)
    held = abs(_mean(c.means, 0, _GUARD) - c.level) <= math.hypot(limit, 1.5 * c.drift * lag_s)
    c.scatter += share * (scatter - c.scatter)
    if hold.span == _RING:  # A jolt must not stay in the scatter.
        c.scatter = min(c.scatter, 50.0 * scatter)
    gain = max(c.level_share / (1.0 + c.level_share), min(duration / LEVEL_MEMORY_S, 1.0))
    c.wander += gain * ((c.settled - c.level) ** 2 * (1.0 - gain) + 1e-30 - c.wander)
    c.level += gain * (c.settled - c.level) + 1e-30
    c.level_share = (1.0 - gain) ** 2 * c.level_share + gain**2
    return held


@kernel
def _shakes_steadily(channels: Records, span: int) -> bool:
    """Vibration hides the gyro's noise, but the means over segments hardly move."""
    variance = 0.0
    for i in range(len(channels)):
        is_accel = i >= len(channels) - 3
        if _scatter(channels[i], span) > (_STEADY_ACCEL if is_accel else _STEADY_RATE) ** 2:
            return False
        variance += _mean(channels[i].variances, 0, span) / 3.0 if is_accel else 0.0
    return variance > (0.5 * _CALM_ACCEL) ** 2


@kernel
def advance(hold: Hold, channels: Records, quiet: bool, hint: int, duration: float) -> None:
    """After `close`. `quiet` vouches for the whole ring, a hint only for this segment."""
    hold.stored = 0 if hint == MOVING else min(hold.stored + 1, _RING)
    hold.hinted = hold.hinted + 1 if hint == STILL else 0
    span = min(hold.stored, hold.span + 1 if hold.segments > 0 else _RING - 1)
    if not quiet and not (span >= _FEWEST and _shakes_steadily(channels, span)):
        span = min(span, hold.hinted)
    hold.span = span
    if span < _FEWEST:
        hold.segments = 0
        return
    hold.segments += 1
    hold.age_s = hold.age_s + duration if hold.segments > 1 else span * duration
    held = True
    for i in range(len(channels)):
        held &= _follow(channels[i], hold, duration)
    if not held:  # The next hold uses nothing from before now.
        hold.stored = hold.hinted = hold.segments = 0


@kernel
def footing(channels: Records) -> int:
    """What the accelerometer has felt during the hold."""
    variance = kept = 0.0
    for i in range(len(channels) - 3, len(channels)):
        variance += channels[i].variance / 3.0
        # The share of the shaking that is left in the means: 1 if it is white.
        kept += channels[i].scatter * channels[i].samples / (channels[i].variance + 1e-30) / 3.0
    if variance < _SMALLEST_SCATTER:
        return NO_ACCEL
    if variance < _CALM_ACCEL**2:
        return CALM
    # What is fixed to the ground cannot gain speed, so its shaking cancels within a segment.
    return IN_PLACE if kept < 0.5 else ROUGH
