"""One channel in a constant-rate interval: its mean, how the segments scatter, how sure it is."""

import math

from gyro_denoise.stream.segments import Channel

FIRST, GUARD = 5, 3  # segments that start an interval, and the newest, which are only looked at
SMALLEST = 1e-16  # variance, of a constant
STEADY = 4.0  # Means whose variance is up to this many times the noise's do not sway.

FEWEST_SAMPLES = 4  # in a segment, for a variance. With fewer, its neighbours tell its noise.
_CREEP_ACCEL = 5e-3  # m/s³, as feet settle. A gyro's creep depends on its grade.
_MEMORY = 120  # segments behind the scatter,
_LINE = 40  # and behind the straight line,
_SLOPE_SIGMAS = 2.5  # whose slope is chance up to this
_NOISIEST_MEAN = 0.005  # rad/s. Vibration leaves no more in a segment's mean; motion does.
_SLOWEST_SWAY_S = 8.0  # correlation time. What is slower is a turn.


class Extent:
    """How far the interval reaches, which all its channels share."""

    def __init__(self) -> None:
        self.segments = 0  # 0 if there is no interval
        self.older = self.newer = 0.0  # segments in each of the two batches
        self.age_s = self.segment_s = 0.0
        self.pooled = 0.0  # the mean Allan variance of the gyro's axes

    def lag_s(self) -> float:
        """How long ago the middle of the newer batch was."""
        return (GUARD + 0.5 * self.newer) * self.segment_s


class Level:
    def __init__(self, channel: Channel, extent: Extent, is_gyro: bool) -> None:
        self.channel, self._extent, self.is_gyro = channel, extent, is_gyro
        self.older = self.newer = 0.0  # the batch means,
        self.mean = 0.0  # and the mean of both
        self.variance = 0.0  # of the segments' means about it
        self.allan_variance = 0.0  # of those: the same if they are independent, less if they sway
        self._line = 0.0  # a straight line through the recent means: its newest value,
        self.slope = 0.0  # its rise per segment,
        self.residual = 0.0  # and the variance about it
        self.within = 0.0  # variance of the samples inside a segment
        self.noise = 0.0  # the `variance` that this, or the sensor's noise, accounts for
        self.least = 0.0  # the smallest variance that a segment's mean can have
        self.quantum = 0.0
        self.coarse = False  # the noise is too small to smear the quanta
        self.grade = 1.0  # the noise density over a good MEMS gyro's, up to 1
        self.known = 0.0  # what the temperature's curve has taken off the newest mean
        self.creep = _CREEP_ACCEL  # what drift and settling may add to the mean in a second
        self.constant = False  # a segment has held a single value

    def segment(self, back: int) -> float:
        return self.channel.summary(back).net_mean

    def recent(self, count: int) -> tuple[float, float, float]:
        """The mean, variance and Allan variance of the last segments' means."""
        origin = previous = self.segment(0)
        total = squares = steps = 0.0
        for back in range(1, count):
            mean = self.segment(back)
            total, squares = total + (mean - origin), squares + (mean - origin) ** 2
            steps, previous = steps + (mean - previous) ** 2, mean
        variance = max(squares - total * total / count, 0.0) / (count - 1)
        return origin + total / count, variance, 0.5 * steps / (count - 1)

    def correlation(self) -> float:
        """How many segments make one independent one.

        For a first-order process, Allan variance / variance = 1 - ρ, and this is (1 + ρ) / (1 - ρ).
        """
        slowest = max(_SLOWEST_SWAY_S / self._extent.segment_s, 1.0)
        ratio = 2.0 * self.variance / max(self.allan_variance, self.least) - 1.0
        return min(max(ratio, 1.0), slowest)

    def sure_slope(self) -> float:
        """How fast the mean changes at the least, per second."""
        fitted = float(min(self._extent.segments - GUARD, _LINE))
        chance = _SLOPE_SIGMAS * math.sqrt(12.0 * self.residual / (fitted * fitted * fitted))
        return max(abs(self.slope) - chance, 0.0) / self._extent.segment_s

    def widening(self) -> float:
        """A young interval's variances are widened, as Student's t is."""
        return 1.0 + float(FIRST) / self._extent.segments

    def variance_over(self, segments: float) -> float:
        return self.variance * self.correlation() / segments * self.widening()

    def variance_of_mean(self) -> float:
        return self.variance_over(self._extent.older + self._extent.newer)

    def rounding_variance(self, coarse: bool) -> float:
        """What no averaging removes from a mean, if the noise is too small to smear the quanta."""
        return self.quantum**2 / 12.0 if coarse else 0.0

    def begin_with(self, taken: int) -> None:
        """Take one of the interval's first segments, counted from 1."""
        self._fit_line(self.segment(FIRST - taken), taken, 0.0)
        self._take(FIRST - taken, 1.0 / taken)

    def extend(self) -> None:
        """Learn from the segment that has left the guard."""
        extent, mean = self._extent, self.segment(GUARD)
        share, had = 1.0 / min(extent.segments - 1, _MEMORY), extent.older + extent.newer - 1.0
        step = mean - self.segment(GUARD + 1)
        self.variance += share * ((mean - self.mean) ** 2 * had / (had + 1.0) - self.variance)
        self.allan_variance += share * (0.5 * step * step + 1e-30 - self.allan_variance)
        self._fit_line(mean, min(extent.segments - GUARD, _LINE), share)
        self._take(GUARD, share)

    def _take(self, back: int, share: float) -> None:
        """Add a segment to the newer batch, whose count already includes it, and to the noise."""
        s, extent = self.channel.summary(back), self._extent
        self.newer += (s.net_mean - self.newer) / extent.newer
        both = extent.older + extent.newer
        self.mean = self.newer + (self.older - self.newer) * extent.older / both
        count = max(s.count, 1)
        self.constant = s.energy1 == 0.0 or (self.constant and share < 1.0)
        least = max(s.noise_of_mean, (self.quantum / count) ** 2 / 4.0, SMALLEST)
        if count >= FEWEST_SAMPLES:
            self.within += share * (s.variance * count / (count - 1.0) + 1e-30 - self.within)
        else:
            known = s.noise_of_mean or self.allan_variance
            self.within = min(max(self.allan_variance, known), STEADY * known) * count
            if self.is_gyro and s.noise_of_mean == 0.0:
                least = max(least, extent.pooled)  # Few samples can agree, but not on every axis.
        self.noise, self.variance = max(self.within / count, least), max(self.variance, least)
        if self.is_gyro:
            self.noise = max(min(self.noise, _NOISIEST_MEAN**2), s.noise_of_mean)
        self.least, self.residual = least, max(self.residual, least)

    def _fit_line(self, mean: float, n: int, share: float) -> None:
        """Recursive least squares, for the `n`th mean. `share` is the weight of its residual."""
        gain, miss = (4.0 * n - 2.0) / (n * (n + 1.0)), mean - self._line - self.slope
        self._line = mean - (1.0 - gain) * miss
        self.slope = self.slope + 6.0 / (n * (n + 1.0)) * miss if n > 1 else 0.0
        self.residual += share * (miss * miss * (1.0 - gain) - self.residual)
