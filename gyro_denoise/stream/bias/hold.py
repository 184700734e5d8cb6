"""Holds: stretches in which every channel keeps one level. A hold is rest, or a steady turn.

The segments' means may scatter about the level, by noise or because the robot sways. The hold
measures how much and how slowly, and so knows how sure its level is. Motion starts softly, so the
newest segments are only looked at, and the level waits in two *lumps* before it is handed on.
"""

import math

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.kernel import Floats, Records, inline, kernel
from gyro_denoise.stream.segments import SEGMENT_S, earlier
from gyro_denoise.units import GRAVITY

SIGMAS = 4.0
"""A difference beyond this many standard deviations is not chance."""
LUMP_S = 5.0
"""A turn that sets in over half a minute shows within two of these."""

GOES_ON, FADED, BROKEN = range(3)
"""What a segment does to a hold. After FADED, the lumps may hold the start of a turn."""
NO_ACCEL, CALM, IN_PLACE, ROUGH = range(4)
"""What the accelerometer feels: nothing; noise; a machine that shakes where it stands; a road."""

_FIRST, _GUARD = 5, 3  # segments that start a hold, and the newest ones, which are only looked at
_FEWEST_SAMPLES = 4  # in a segment, for a variance. With fewer, its neighbours tell its noise.
_MEMORY = 120  # segments behind the scatter
_LINE = 40  # segments behind the straight line,
_SLOPE_SIGMAS = 2.5  # whose slope is chance up to this
_ABRUPT_SIGMAS = 7.0  # A level that leaves by more has not been creeping away.
_STEADY = 4.0  # Means whose variance is up to this many times the noise's do not sway,
_CALMER = 5.0  # and a hold starts anew if they were this many times worse before.
_NOISIEST_MEAN = 0.005  # rad/s. Vibration leaves no more in a segment's mean; motion does.
_SLOWEST_SWAY_S = 8.0  # correlation time. What is slower is a turn.
_WIDEST_RATE, _WIDEST_ACCEL = 0.05, 0.5  # rad/s and m/s², the largest deviation of a sway
_SMALLEST = 1e-16  # variance, of a constant
_CALM_SAMPLE, _CALM_MEAN = 0.15, 0.01  # m/s², deviation of a sample or of a segment's mean
_CANCELLING = 0.5  # What stands cannot gain speed, so less than this of its shaking stays in a mean
_GRAVITY_TOLERANCE = 0.4  # of g². Beyond, the accelerometer is in another unit, or filtered.
_LEAST_LEAN = 0.1  # rad by which a cheap accelerometer, or a gentle curve, misplaces the vertical


class Channel:
    older: float  # the mean of each lump
    newer: float
    level: float  # of both
    spread: float  # variance of the segments' means about the level
    steps: float  # their Allan variance: `spread` if they are independent, less if they sway
    line: float  # a straight line through the recent means: its newest value,
    slope: float  # its rise per segment,
    residual: float  # and the variance about it
    within: float  # variance of the samples inside a segment
    noise: float  # the `spread` that this, or the sensor's noise, accounts for
    least: float  # the smallest variance that a mean can have
    quantum: float
    creep: float  # what drift and settling may add to the level in a second
    constant: bool  # a segment has held a single value


class Hold:
    unbroken: int  # segments since a hold could last have started
    segments: int  # of this hold; 0 if there is none
    age_s: float
    hinted_s: float  # for which odometry has said still
    segment_s: float
    older: float  # segments in each lump
    newer: float
    swaying: bool
    sloping: bool  # no faster than drift may
    pooled: float  # the mean `steps` of the gyro's axes


@inline
def lag_s(hold: Hold, segments: float, skipped: float) -> float:
    """How long ago the middle of a lump was that ends `skipped` segments before the guard."""
    return (_GUARD + skipped + 0.5 * segments) * hold.segment_s


@inline
def _correlation(c: Channel, hold: Hold) -> float:
    """How many segments make one independent one.

    For a first-order process, steps / spread = 1 - ρ, and this is (1 + ρ) / (1 - ρ).
    """
    slowest = max(_SLOWEST_SWAY_S / hold.segment_s, 1.0)
    return min(max(2.0 * c.spread / max(c.steps, c.least) - 1.0, 1.0), slowest)


@inline
def sure_slope(c: Channel, hold: Hold) -> float:
    """How fast the level changes at the least, per second."""
    fitted = min(hold.segments - _GUARD, _LINE)
    chance = _SLOPE_SIGMAS * math.sqrt(12.0 * c.residual / fitted**3)
    return max(abs(c.slope) - chance, 0.0) / hold.segment_s


@inline
def variance_of(c: Channel, hold: Hold, segments: float) -> float:
    """Of a mean over so many segments. A young hold's is widened, as Student's t is."""
    return c.spread * _correlation(c, hold) / segments * (1.0 + _FIRST / hold.segments)


@inline
def level_variance(c: Channel, hold: Hold) -> float:
    return variance_of(c, hold, hold.older + hold.newer)


@kernel
def _recent(log: Records, row: int, i: int, count: int) -> tuple[float, float, float]:
    """The mean, variance and Allan variance of one channel's last segment means."""
    origin = previous = log[row, i].mean
    total = squares = steps = 0.0
    for back in range(1, count):
        mean = log[earlier(row, back), i].mean
        total, squares = total + (mean - origin), squares + (mean - origin) ** 2
        steps, previous = steps + (mean - previous) ** 2, mean
    variance = max(squares - total * total / count, 0.0) / (count - 1)
    return origin + total / count, variance, 0.5 * steps / (count - 1)


@kernel
def _take(c: Channel, hold: Hold, log: Records, row: int, i: int, share: float) -> None:
    """Add a segment to the newer lump, whose count already includes it, and to the noise."""
    s = log[row, i]
    c.newer += (s.mean - c.newer) / hold.newer
    c.level = c.newer + (c.older - c.newer) * hold.older / (hold.older + hold.newer)
    count, c.constant = max(s.count, 1), s.energy1 == 0.0 or (c.constant and share < 1.0)
    if count >= _FEWEST_SAMPLES:
        c.within += share * (s.variance * count / (count - 1.0) + 1e-30 - c.within)
    else:
        known = s.noise_of_mean or c.steps
        c.within = min(max(c.steps, known), _STEADY * known) * count
    # A few samples can agree by chance, which is less likely on every axis at once.
    is_gyro = i < log.shape[1] - 3
    unsure = is_gyro and count < _FEWEST_SAMPLES and s.noise_of_mean == 0.0
    least = max(s.noise_of_mean, hold.pooled * unsure, (c.quantum / count) ** 2 / 4.0, _SMALLEST)
    c.noise, c.spread = max(c.within / count, least), max(c.spread, least)
    if is_gyro:
        c.noise = max(min(c.noise, _NOISIEST_MEAN**2), s.noise_of_mean)
    c.least, c.residual = least, max(c.residual, least)


@inline
def _fit_line(c: Channel, mean: float, n: int, share: float) -> None:
    """Recursive least squares, for the `n`th mean. `share` is the weight of its residual."""
    gain, miss = (4.0 * n - 2.0) / (n * (n + 1.0)), mean - c.line - c.slope
    c.line, c.slope = mean - (1.0 - gain) * miss, c.slope + 6.0 / (n * (n + 1.0)) * miss
    c.slope *= n > 1
    c.residual += share * (miss * miss * (1.0 - gain) - c.residual)


@inline
def _pool(hold: Hold, channels: Records) -> None:
    hold.pooled, axes = 0.0, len(channels) - 3
    for i in range(axes):
        hold.pooled += channels[i].steps / axes


@kernel
def _begin(hold: Hold, channels: Records, log: Records, row: int) -> None:
    """Start from the last segments, unless the older ones are still the tail of a motion."""
    for i in range(len(channels) - 3):
        mean, variance, _ = _recent(log, row, i, _GUARD)
        variance = max(variance, log[row, i].noise_of_mean, channels[i].quantum ** 2, _SMALLEST)
        for back in range(_GUARD, _FIRST):
            apart2 = (log[earlier(row, back), i].mean - mean) ** 2
            if variance > _WIDEST_RATE**2 or apart2 > SIGMAS**2 * variance:
                return
    hold.segments, hold.age_s, hold.older = _FIRST, _FIRST * hold.segment_s, 0.0
    for i in range(len(channels)):
        _, channels[i].spread, channels[i].steps = _recent(log, row, i, _FIRST)
    _pool(hold, channels)
    for i in range(len(channels)):
        c = channels[i]
        c.residual = min(c.spread, c.steps)
        for taken in range(1, _FIRST - _GUARD + 1):
            hold.newer = taken
            _fit_line(c, log[earlier(row, _FIRST - taken), i].mean, taken, 0.0)
            _take(c, hold, log, earlier(row, _FIRST - taken), i, 1.0 / taken)


@kernel
def _test(hold: Hold, channels: Records, log: Records, row: int) -> int:
    """Do the newest segments keep the level?"""
    axes, worst, before, now = len(channels) - 3, 0.0, 0.0, 0.0
    for i in range(len(channels)):
        c, is_gyro = channels[i], i < axes
        # Unless the gyro sways, gravity must stand still to within the accelerometer's noise.
        spread = c.spread if is_gyro or hold.swaying else min(c.spread, c.steps) + c.creep**2
        shares = min(_correlation(c, hold) / _GUARD, 1.0) + 1.0 / (hold.older + hold.newer)
        allowed = spread * shares * (1.0 + _FIRST / hold.segments) ** 2 + (c.creep / SIGMAS) ** 2
        mean = _recent(log, row, i, _GUARD)[0]
        worst = max(worst, (mean - c.level) ** 2 / allowed)
        if is_gyro:
            newest = (log[row, i].mean - c.level) ** 2 / (_GUARD * allowed)
            worst = max(worst, newest) if newest > _ABRUPT_SIGMAS**2 else worst
        if c.spread > (_WIDEST_RATE if is_gyro else _WIDEST_ACCEL) ** 2:
            return FADED
    if worst > SIGMAS**2:
        return BROKEN if worst > _ABRUPT_SIGMAS**2 else FADED
    if hold.swaying:
        for i in range(axes):
            usual = channels[i].noise + channels[i].creep ** 2
            before = max(before, channels[i].spread / usual)
            now = max(now, _recent(log, row, i, min(hold.segments, 2 * _FIRST))[1] / usual)
    return FADED if now < _STEADY and before > _CALMER * now else GOES_ON


@kernel
def _extend(hold: Hold, channels: Records, log: Records, row: int) -> None:
    """Learn from the segment that has left the guard."""
    settled, had = earlier(row, _GUARD), hold.older + hold.newer
    hold.segments, hold.newer = hold.segments + 1, hold.newer + 1.0
    hold.age_s += hold.segment_s
    share = 1.0 / min(hold.segments - 1, _MEMORY)
    _pool(hold, channels)
    for i in range(len(channels)):
        c, mean = channels[i], log[settled, i].mean
        step = mean - log[earlier(settled, 1), i].mean
        c.spread += share * ((mean - c.level) ** 2 * had / (had + 1.0) - c.spread)
        c.steps += share * (0.5 * step * step + 1e-30 - c.steps)
        _fit_line(c, mean, min(hold.segments - _GUARD, _LINE), share)
        _take(c, hold, log, settled, i, share)


@kernel
def advance_hold(hold: Hold, channels: Records, log: Records, row: int, hint: int, t: float) -> int:
    """Take the segment in `row`, which lasted `t` seconds. The lumps outlive a hold that ends."""
    hold.unbroken = 0 if hint == MOVING else hold.unbroken + 1
    hold.hinted_s = hold.hinted_s + t if hint == STILL else 0.0
    hold.segment_s = t or SEGMENT_S
    if hold.segments > 0:
        outcome = FADED if hint == MOVING else _test(hold, channels, log, row)
        if outcome != GOES_ON:
            return outcome
        _extend(hold, channels, log, row)
    elif hold.unbroken >= _FIRST:
        _begin(hold, channels, log, row)
    hold.swaying = hold.sloping = False
    for i in range(len(channels) - 3 if hold.segments > 0 else 0):
        c = channels[i]
        slope = sure_slope(c, hold)
        hold.swaying |= c.residual > _STEADY * c.noise or slope > c.creep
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


@kernel
def footing(channels: Records) -> int:
    """What the accelerometer has felt during the hold."""
    within = steps = white = 0.0
    for i in range(len(channels) - 3, len(channels)):
        c = channels[i]
        within, steps, white = within + c.within / 3.0, steps + c.steps / 3.0, white + c.noise / 3.0
    if within < _SMALLEST:  # A constant is a driver's filler.
        return NO_ACCEL
    if within < _CALM_SAMPLE**2 or steps < _CALM_MEAN**2:
        return CALM
    return IN_PLACE if steps < _CANCELLING * white else ROUGH


@kernel
def surely_bias(hold: Hold, channels: Records, offset: Floats) -> float:
    """How much of a rate, `offset`, cannot be a turn, since gravity has stood still.

    That is its horizontal part, less what a turn would show there if the vertical were off.
    """
    if len(offset) != 3 or footing(channels) == NO_ACCEL:
        return 0.0
    force2 = along = length2 = wobble2 = 0.0
    for i in range(3):
        accel = channels[3 + i]
        force2, wobble2 = force2 + accel.level**2, wobble2 + level_variance(accel, hold)
        along, length2 = along + accel.level * offset[i], length2 + offset[i] ** 2
    weight = force2 / GRAVITY**2
    if abs(weight - 1.0) > _GRAVITY_TOLERANCE:
        return 0.0
    vertical2 = along * along / force2
    lean = _LEAST_LEAN + math.sqrt(max(weight - 1.0, 0.0))  # In a curve, the force leans inwards.
    unseen = math.sqrt(12.0 * wobble2 / force2) / ((hold.older + hold.newer) * hold.segment_s)
    horizontal = math.sqrt(max(length2 - vertical2, 0.0))
    return max(horizontal - lean * math.sqrt(vertical2) - 2.0 * unseen, 0.0)
