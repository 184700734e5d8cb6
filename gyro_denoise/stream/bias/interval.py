"""Constant-rate intervals, in which every channel keeps one mean. Each is rest or a steady turn.

The segments may scatter about that mean, by noise or because the robot sways. The interval measures
how much and how slowly, and so knows how sure its mean is. Motion starts softly, so the newest
segments are only looked at, and the rest wait in two *batches* before they are handed on.
"""

import math

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.stream import segments
from gyro_denoise.stream.bias import level
from gyro_denoise.stream.bias.level import Extent, Level
from gyro_denoise.stream.segments import Channel
from gyro_denoise.units import GRAVITY

SIGMAS = 4.0  # A difference beyond this many standard deviations is not chance.
BATCH_S = 5.0  # A turn that sets in over half a minute shows within two of these.
# What a segment does to an interval. After FADED, the batches may hold the start of a turn.
GOES_ON, FADED, BROKEN = 0, 1, 2
# What the accelerometer feels: nothing; noise; a machine that shakes where it stands; a road.
NO_ACCEL, CALM, IN_PLACE, ROUGH = 0, 1, 2, 3

_ABRUPT_SIGMAS = 7.0  # A mean that leaves by more has not been creeping away.
_CALMER = 5.0  # An interval starts anew when a sway gives way to a variance this much smaller.
_WIDEST_RATE, _WIDEST_ACCEL = 0.05, 0.5  # rad/s and m/s², the largest deviation of a sway
_CALM_SAMPLE, _CALM_MEAN = 0.15, 0.01  # m/s², deviation of a sample or of a segment's mean
_CANCELLING = 0.5  # What stands cannot gain speed, so less than this of its shaking stays in a mean
_GRAVITY_TOLERANCE = 0.4  # of g². Beyond, the accelerometer is in another unit, or filtered.
_LEAST_LEAN = 0.1  # rad by which a cheap accelerometer, or a gentle curve, misplaces the vertical


class Interval:
    def __init__(self, channels: list[Channel]) -> None:
        """The accelerometer's three channels come last."""
        axes, self.extent = len(channels) - 3, Extent()
        self._all = [Level(channel, self.extent, i < axes) for i, channel in enumerate(channels)]
        self.gyro, self.accel = self._all[:axes], self._all[axes:]
        self.unbroken = 0  # segments since an interval could last have started
        self.hinted_s = 0.0  # for which odometry has said still
        self.swaying = False
        self.sloping = False  # no faster than drift may

    def advance(self, hint: int, t: float) -> int:
        """Take the newest segment, of `t` seconds. The batches outlive an interval that ends."""
        self.unbroken = 0 if hint == MOVING else self.unbroken + 1
        self.hinted_s = self.hinted_s + t if hint == STILL else 0.0
        self.extent.segment_s = t or segments.SEGMENT_S
        if self.extent.segments > 0:
            outcome = BROKEN if hint == MOVING else self._test()
            if outcome != GOES_ON:
                return outcome
            self._extend()
        elif self.unbroken >= level.FIRST and self._has_settled():
            self._begin()
        self.swaying = self.sloping = False
        if self.extent.segments > 0:
            for c in self.gyro:
                slope = c.sure_slope()
                self.swaying |= c.residual > level.STEADY * c.noise or slope > c.creep
                self.sloping |= slope > 0.0
        return GOES_ON

    def end(self) -> None:
        """The next interval may begin with the segment that ended this one."""
        self.extent.segments, self.unbroken = 0, min(self.unbroken, 1)

    def turn_over(self, keep_older: bool) -> None:
        """Close the newer batch. The older one has been handed on, or else the two are merged."""
        extent = self.extent
        for c in self._all:
            c.mean = c.older = c.mean if keep_older else c.newer
        extent.older = min(extent.newer + extent.older * keep_older, 2.0 * extent.newer)
        extent.newer = 0.0

    def stationarity(self) -> int:
        """What the accelerometer has felt."""
        within = allan = white = 0.0
        for c in self.accel:
            within, white = within + c.within / 3.0, white + c.noise / 3.0
            allan += c.allan_variance / 3.0
        if within < level.SMALLEST:  # A constant is a driver's filler.
            return NO_ACCEL
        if within < _CALM_SAMPLE**2 or allan < _CALM_MEAN**2:
            return CALM
        return IN_PLACE if allan < _CANCELLING * white else ROUGH

    def surely_bias(self, wx: float, wy: float, wz: float) -> float:
        """How much of a rate cannot be a turn, since gravity has stood still.

        That is its horizontal part, less what a turn would show there if the vertical were off.
        """
        x, y, z = self.accel
        force2 = x.mean**2 + y.mean**2 + z.mean**2
        weight = force2 / GRAVITY**2
        if self.stationarity() == NO_ACCEL or abs(weight - 1.0) > _GRAVITY_TOLERANCE:
            return 0.0
        vertical2 = (x.mean * wx + y.mean * wy + z.mean * wz) ** 2 / force2
        lean = _LEAST_LEAN + math.sqrt(max(weight - 1.0, 0.0))  # In a curve, the force leans in.
        wobble2 = x.variance_of_mean() + y.variance_of_mean() + z.variance_of_mean()
        length_s = (self.extent.older + self.extent.newer) * self.extent.segment_s
        unseen = math.sqrt(12.0 * wobble2 / force2) / length_s
        horizontal = math.sqrt(max(wx * wx + wy * wy + wz * wz - vertical2, 0.0))
        return max(horizontal - lean * math.sqrt(vertical2) - 2.0 * unseen, 0.0)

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
        extent.segments, extent.age_s, extent.older = (
            level.FIRST,
            level.FIRST * extent.segment_s,
            0.0,
        )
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

    def _test(self) -> int:
        """Do the newest segments keep the mean?"""
        worst, stepped = 0.0, False
        for c in self._all:
            if c.variance > (_WIDEST_RATE if c.is_gyro else _WIDEST_ACCEL) ** 2:
                return FADED
            worst = max(worst, self._departure(c))
            stepped |= c.is_gyro and not self.swaying and self._has_stepped(c)
        if worst > _ABRUPT_SIGMAS**2:
            return BROKEN
        return FADED if worst > SIGMAS**2 or stepped or self._has_calmed() else GOES_ON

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
