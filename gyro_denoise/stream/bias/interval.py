"""Constant-rate intervals, in which every channel keeps one mean. Each is rest or a steady turn.

The segments may scatter about that mean, by noise or because the robot sways. The interval measures
how much and how slowly, and so knows how sure its mean is. Motion starts softly, so the newest
segments are only looked at. The others are summed up in *batches*, of which two are kept.
"""

from gyro_denoise.stream import segments
from gyro_denoise.stream.bias import level
from gyro_denoise.stream.bias.level import Extent, Level
from gyro_denoise.stream.segments import Channel

SIGMAS = 4.0  # A difference beyond this many standard deviations is not chance.
BATCH_S = 5.0  # A turn that sets in over half a minute shows within two of these.

_ABRUPT_SIGMAS = 7.0  # One segment must leave the mean by so many, to end an interval by itself.
_CALMER = 5.0  # An interval starts anew when a sway gives way to a variance this much smaller.
_WIDEST_RATE, _WIDEST_ACCEL = 0.05, 0.5  # rad/s and m/s², the largest deviation of a sway
_SPARSE_S = 2.0  # With few samples in a segment, a sway takes this long to show.


class Interval:
    def __init__(self, channels: list[Channel]) -> None:
        """The accelerometer's three channels come last."""
        axes, self.extent = len(channels) - 3, Extent()
        self._all = [Level(channel, self.extent, i < axes) for i, channel in enumerate(channels)]
        self.gyro, self.accel = self._all[:axes], self._all[axes:]
        self._unbroken = 0  # segments since an interval could last have started
        self.count = 0  # of intervals so far
        self.ended = False  # with the newest segment, which is no part of it
        self.swaying = False
        self.still = 0.0  # what odometry has said in the last batch, from -1 (moving) to 1
        self.ordered = False  # the user says that this is rest
        self.lists_rests = False  # for a caller that wants to know afterwards when they were

    def advance(self, broken: bool, t: float, still: float) -> None:
        """Take the newest segment, of `t` seconds. `move_on` must follow."""
        extent = self.extent
        self._unbroken = 0 if broken else self._unbroken + 1
        extent.segment_s = t or segments.SEGMENT_S
        self.ended = extent.segments > 0 and (broken or self._has_changed())
        if self.ended:
            return
        if extent.segments > 0:
            self._extend()
            self.still += (still - self.still) * t / min(extent.age_s, BATCH_S)
        elif self._unbroken >= level.FIRST and self._has_settled():
            self._begin()
            self.count, self.still = self.count + 1, still
        self.swaying = False
        for c in self.gyro:
            is_unsteady = c.residual > level.STEADY * c.noise
            self.swaying |= extent.segments > 0 and (is_unsteady or c.sure_slope() > c.creep)

    def is_said_still(self) -> bool:
        """By odometry, for three quarters of the time."""
        return self.still > 0.5

    def batch_is_whole(self) -> bool:
        return self.ended or self.extent.newer * self.extent.segment_s >= BATCH_S

    def is_established(self) -> bool:
        """Whether the newer batch can be believed. A brief calm may be the crest of a motion."""
        extent = self.extent
        if extent.segments == 0 or extent.newer == 0.0 or self.ordered:
            return extent.newer > 0.0
        if self.swaying:
            return not self.ended and (extent.age_s > BATCH_S or self.is_said_still())
        for c in self.accel:  # Gravity must stand still.
            if c.variance > level.STEADY * c.allan_variance + c.creep**2:
                return False
        c = self.gyro[0]
        return c.channel.summary(0).count >= level.FEWEST_SAMPLES or extent.age_s > _SPARSE_S

    def move_on(self) -> None:
        """Close the newer batch if it is whole, and the interval if it has ended."""
        extent = self.extent
        if self.ended:
            self.end()
        elif self.batch_is_whole():
            for c in self._all:
                c.mean = c.older = c.newer
            extent.older, extent.newer = extent.newer, 0.0

    def end(self) -> None:
        """The next interval may begin with the segment that ended this one."""
        self.extent.segments, self.extent.newer = 0, 0.0
        self._unbroken, self.ordered = min(self._unbroken, 1), False

    def _has_settled(self) -> bool:
        """The older of the last segments are no longer the tail of a motion."""
        for c in self.gyro:
            mean, variance, _ = c.recent(level.GUARD)
            noise = max(c.channel.summary(0).noise_of_mean, c.quantum**2, level.SMALLEST)
            variance = max(variance, noise)
            for back in range(level.GUARD, level.FIRST):
                apart2 = (c.segment(back) - mean) ** 2
                if variance > _WIDEST_RATE**2 or apart2 > SIGMAS**2 * variance:
                    return False
        return True

    def _pool(self) -> None:
        self.extent.pooled = 0.0
        for c in self.gyro:
            self.extent.pooled += c.allan_variance / len(self.gyro)

    def _begin(self) -> None:
        extent = self.extent
        extent.segments, extent.older = level.FIRST, 0.0
        extent.age_s = level.FIRST * extent.segment_s
        for c in self._all:
            _, c.variance, c.allan_variance = c.recent(level.FIRST)
            c.residual = min(c.variance, c.allan_variance)
        self._pool()
        for taken in range(1, level.FIRST - level.GUARD + 1):
            extent.newer = taken
            for c in self._all:
                c.begin_with(taken)

    def _extend(self) -> None:
        extent = self.extent
        extent.segments, extent.newer = extent.segments + 1, extent.newer + 1.0
        extent.age_s += extent.segment_s
        self._pool()
        for c in self._all:
            c.extend()

    def _has_changed(self) -> bool:
        """Have the newest segments left the mean?"""
        for c in self._all:
            if c.variance > (_WIDEST_RATE if c.is_gyro else _WIDEST_ACCEL) ** 2:
                return True
            if self._departure(c) > SIGMAS**2:
                return True
            if c.is_gyro and not self.swaying and self._has_stepped(c):
                return True
        return self._has_calmed()

    def _departure(self, c: Level) -> float:
        """Of the newest segments from the mean, in standard deviations squared."""
        variance = c.variance
        if not (c.is_gyro or self.swaying):  # Gravity must stand still, to within the noise.
            variance = min(c.variance, c.allan_variance) + c.creep**2
        shares = min(c.correlation() / level.GUARD, 1.0)
        shares += 1.0 / (self.extent.older + self.extent.newer)
        allowed = variance * shares * c.widening() ** 2 + (c.creep / SIGMAS) ** 2
        mean, _, _ = c.recent(level.GUARD)
        newest = (c.segment(0) - c.mean) ** 2 / (level.GUARD * allowed)
        abrupt = newest if c.is_gyro and newest > _ABRUPT_SIGMAS**2 else 0.0
        return max((mean - c.mean) ** 2 / allowed, abrupt)

    def _has_stepped(self, c: Level) -> bool:
        """A step can be too small for the newest segments to show, yet set the batches apart."""
        older, newer = self.extent.older, self.extent.newer
        if older == 0.0 or newer == 0.0:
            return False
        chance = max(c.allan_variance, c.least) * (1.0 / older + 1.0 / newer)
        return (c.newer - c.older) ** 2 > SIGMAS**2 * chance + (c.creep * BATCH_S) ** 2

    def _has_calmed(self) -> bool:
        if not self.swaying:
            return False
        before = now = 0.0
        for c in self.gyro:
            usual = c.noise + c.creep**2
            _, variance, _ = c.recent(min(self.extent.segments, 2 * level.FIRST))
            before, now = max(before, c.variance / usual), max(now, variance / usual)
        return now < level.STEADY and before > _CALMER * now
