"""One channel during a hold: its level, how the segments' means scatter, and so how sure it is."""

import math

from gyro_denoise.kernel import Records, inline, kernel

FIRST, GUARD = 5, 3  # segments that start a hold, and the newest ones, which are only looked at
SMALLEST = 1e-16  # variance, of a constant

_FEWEST_SAMPLES = 4  # in a segment, for a variance. With fewer, its neighbours tell its noise.
LINE = 40  # segments behind the straight line,
_SLOPE_SIGMAS = 2.5  # whose slope is chance up to this
STEADY = 4.0  # Means whose variance is up to this many times the noise's do not sway.
_NOISIEST_MEAN = 0.005  # rad/s. Vibration leaves no more in a segment's mean; motion does.
_SLOWEST_SWAY_S = 8.0  # correlation time. What is slower is a turn.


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
    return (GUARD + skipped + 0.5 * segments) * hold.segment_s


@inline
def correlation(c: Channel, hold: Hold) -> float:
    """How many segments make one independent one.

    For a first-order process, steps / spread = 1 - ρ, and this is (1 + ρ) / (1 - ρ).
    """
    slowest = max(_SLOWEST_SWAY_S / hold.segment_s, 1.0)
    return min(max(2.0 * c.spread / max(c.steps, c.least) - 1.0, 1.0), slowest)


@inline
def sure_slope(c: Channel, hold: Hold) -> float:
    """How fast the level changes at the least, per second."""
    fitted = min(hold.segments - GUARD, LINE)
    chance = _SLOPE_SIGMAS * math.sqrt(12.0 * c.residual / fitted**3)
    return max(abs(c.slope) - chance, 0.0) / hold.segment_s


@inline
def variance_of(c: Channel, hold: Hold, segments: float) -> float:
    """Of a mean over so many segments. A young hold's is widened, as Student's t is."""
    return c.spread * correlation(c, hold) / segments * (1.0 + FIRST / hold.segments)


@inline
def level_variance(c: Channel, hold: Hold) -> float:
    return variance_of(c, hold, hold.older + hold.newer)


@inline
def rounding_variance(c: Channel, coarse: bool) -> float:
    """What no averaging removes from a level, if the noise is too small to smear the steps."""
    return c.quantum**2 / 12.0 * coarse


@kernel
def take(c: Channel, hold: Hold, log: Records, row: int, i: int, share: float) -> None:
    """Add a segment to the newer lump, whose count already includes it, and to the noise."""
    s = log[row, i]
    c.newer += (s.net_mean - c.newer) / hold.newer
    c.level = c.newer + (c.older - c.newer) * hold.older / (hold.older + hold.newer)
    count, c.constant = max(s.count, 1), s.energy1 == 0.0 or (c.constant and share < 1.0)
    if count >= _FEWEST_SAMPLES:
        c.within += share * (s.variance * count / (count - 1.0) + 1e-30 - c.within)
    else:
        known = s.noise_of_mean or c.steps
        c.within = min(max(c.steps, known), STEADY * known) * count
    # A few samples can agree by chance, which is less likely on every axis at once.
    is_gyro = i < log.shape[1] - 3
    unsure = is_gyro and count < _FEWEST_SAMPLES and s.noise_of_mean == 0.0
    least = max(s.noise_of_mean, hold.pooled * unsure, (c.quantum / count) ** 2 / 4.0, SMALLEST)
    c.noise, c.spread = max(c.within / count, least), max(c.spread, least)
    if is_gyro:
        c.noise = max(min(c.noise, _NOISIEST_MEAN**2), s.noise_of_mean)
    c.least, c.residual = least, max(c.residual, least)


@inline
def fit_line(c: Channel, mean: float, n: int, share: float) -> None:
    """Recursive least squares, for the `n`th mean. `share` is the weight of its residual."""
    gain, miss = (4.0 * n - 2.0) / (n * (n + 1.0)), mean - c.line - c.slope
    c.line, c.slope = mean - (1.0 - gain) * miss, c.slope + 6.0 / (n * (n + 1.0)) * miss
    c.slope *= n > 1
    c.residual += share * (miss * miss * (1.0 - gain) - c.residual)
