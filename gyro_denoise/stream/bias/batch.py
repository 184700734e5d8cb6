"""A batch: a few seconds of a constant-rate interval, and all that they say about rest."""

import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias import level, priors
from gyro_denoise.stream.bias.interval import Interval
from gyro_denoise.stream.bias.level import Level
from gyro_denoise.units import GRAVITY

# What the robot may be doing.
REST, NEW_TURN, SAME_TURN, EARLIER_TURN, CHANGING_TURN = 0, 1, 2, 3, 4

_GRAVITY_TOLERANCE = 0.4  # of g². Beyond, the accelerometer is in another unit, or filtered.
_CANCELLING = 0.5  # What stands cannot gain speed, so less than this of its shaking stays in a mean
_OVERLAP, _SCALE_ERROR = 4.0, 0.05  # Several batches share the errors of an outside heading.
_FORBIDDEN = -1e3  # a log likelihood


class Moment:
    """The three things by which a bias changes, each summed since the start."""

    def __init__(self) -> None:
        self.time_s = self.heat_c = self.turned = 0.0

    def copy_from(self, other: "Moment") -> None:
        self.time_s, self.heat_c, self.turned = other.time_s, other.heat_c, other.turned


class Batch:
    def __init__(self, now: Interval, levels: list[Level]) -> None:
        self._now, self._levels, self._axes = now, levels, len(levels)
        self.middle = Moment()
        self.mean = zeros(3)  # z
        self.variance = zeros(3)  # r
        self.known = zeros(3)  # what the temperature's curve has taken off z
        self.vertical = zeros(3)  # a unit vector: what a steady turn is most likely about
        self.lean = 0.0  # the variance of that direction,
        self.astray = 0.0  # and the chance that it is another altogether
        self.hidden = 0.0  # the variance of a turn about a level axis that would not have shown
        self.grade = 0.0  # of the coarsest axis
        self.felt = False  # the accelerometer feels gravity,
        self.rough = False  # and a ride
        self.evidence = zeros(5)  # the log likelihood of each motion, by all but the mean
        self.length = 0.0  # as a share of the rest that a new bias needs
        self.outside, self.outside_variance = 0.0, math.inf  # the vertical bias, by a heading
        # The judge fills these in.
        self.stays = 0.0  # the chance that the robot still does what it did in the last batch
        self.warms_up = 0.0  # the chance that a drift which began at switch-on shows now
        self.may_jump = False  # Until the first batch, the prior says all there is to say.
        self.span: object = None  # which segments these are, if rests are being listed

    def read(self, wait_s: float, has_moved: bool) -> None:
        """Take the interval's newer batch."""
        extent, variance = self._now.extent, 0.0
        self.hidden = self.grade = 0.0
        for i in range(self._axes):
            c = self._level(i)
            self.mean[i], self.variance[i] = c.newer, c.variance_over(extent.newer)
            self.known[i] = c.known
            self.grade = max(self.grade, c.grade)
            self.hidden = max(self.hidden, 2.0 * c.rounding_variance(c.coarse))
        self._read_force()
        self._weigh_motions()
        spread = priors.SWAY_SPREADS * max(self.variance[0], self.variance[1], self.variance[2])
        for i in range(self._axes):  # A turn can only hide in the mean about the vertical.
            self.variance[i] = max(self.variance[i], spread if self._now.swaying else 0.0)
            variance += self.vertical[i] ** 2 * self.variance[i]
        length_s = (extent.newer + (0.0 if extent.older else level.GUARD)) * extent.segment_s
        length_s /= 1.0 if self._now.is_said_still() else 1.0 + variance / priors.VAGUE_STD**2
        self.length = length_s / max(self._wait(has_moved) * wait_s, 1e-9)
        self.length = 1.0 if self._now.ordered else 0.0 if self.rough else self.length

    def hear(self, rate: float, gyro_rate: float, variance: float) -> None:
        """An outside heading's recent rate of turn, and the gyro's over the same time."""
        self.outside = gyro_rate - rate
        self.outside_variance = _OVERLAP * variance + (_SCALE_ERROR * rate) ** 2

    def _level(self, axis: int) -> Level:
        return self._levels[axis]

    def _read_force(self) -> None:
        now, extent = self._now, self._now.extent
        x, y, z = now.accel
        x2, y2, z2 = x.mean**2, y.mean**2, z.mean**2
        force2, weight = x2 + y2 + z2, (x2 + y2 + z2) / GRAVITY**2
        alive = x.within + y.within + z.within > level.SMALLEST  # A constant is a driver's filler.
        self.felt, self.rough = alive and abs(weight - 1.0) < _GRAVITY_TOLERANCE, False
        if self.felt and now.swaying and not now.is_said_still():
            jolts = x2 * x.allan_variance + y2 * y.allan_variance + z2 * z.allan_variance
            noise = x2 * x.noise + y2 * y.noise + z2 * z.noise
            self.rough = jolts > max(_CANCELLING * noise, priors.ROUGH_STD**2 * force2)
        self.lean, self.astray = priors.LEAN**2, priors.OTHER_AXIS if self._axes == 3 else 0.0
        for i in range(self._axes):
            self.vertical[i] = 1.0 if i == self._axes - 1 else 0.0
        if self.felt and self._axes == 3:
            force, length_s = math.sqrt(force2), (extent.older + extent.newer) * extent.segment_s
            self.vertical[0], self.vertical[1] = x.mean / force, y.mean / force
            self.vertical[2], self.astray = z.mean / force, 0.0
            self.lean += max(weight - 1.0, 0.0)  # In a curve, the force leans in.
            wobble2 = x.variance_of_mean() + y.variance_of_mean() + z.variance_of_mean()
            self.hidden += 12.0 * wobble2 / (force2 * length_s**2)  # as of a straight line's slope

    def _weigh_motions(self) -> None:
        """A robot that repeats a turn has shown that it can turn smoothly and for long."""
        now = self._now
        rest = math.log(priors.ODOMETRY_MOVES_AT_REST) * max(-now.still, 0.0)
        rest += math.log(priors.SWAYS_AT_REST) if now.swaying else 0.0
        rest += math.log(priors.ROUGH_AT_REST) if self.rough else 0.0
        turn = math.log(priors.ODOMETRY_STILL_IN_TURN) * max(now.still, 0.0)
        if now.ordered:
            rest, turn = 0.0, _FORBIDDEN
        ends = (1.0 - priors.ENDLESS_TURN) / (1.0 + priors.NEW_TURN_S / now.extent.age_s)
        new = math.log((1.0 - ends) * (1.0 if now.swaying else priors.NEW_TURN_IS_SMOOTH))
        self.evidence[REST] = rest
        self.evidence[SAME_TURN] = self.evidence[EARLIER_TURN] = turn
        self.evidence[NEW_TURN] = self.evidence[CHANGING_TURN] = turn + new

    def _wait(self, has_moved: bool) -> float:
        if self._now.is_said_still() or (self.felt and not self._now.swaying):
            return priors.CALM_WAIT
        if has_moved and self._axes == 1:
            return priors.LONE_AXIS_WAIT
        return priors.SWAY_WAIT if self._now.swaying else 1.0
