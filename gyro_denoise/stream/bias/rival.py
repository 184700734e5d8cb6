"""The rival: the level of the last stop that was taken for a turn, in case it is the true bias.

It may be, because the level first taken for the bias was a turn, because the bias has jumped, or
because it has drifted past the forecast. A level gains support by lasting, by lying near the seed,
and above all by returning at the next stop. When the rival has more than the bias, the two change
places, so any mistake can be undone. All odds are natural logarithms.
"""

import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias import belief, drift, interval
from gyro_denoise.stream.bias.belief import Belief

TURN_SPREAD = 0.3  # rad/s over which slow turns are spread. A finer gyro measures finer turns.
PLAUSIBLE = 0.5 * interval.SIGMAS**2  # With less strangeness, a level may be the bias by itself.
PERSISTENCE = 2.0  # The odds that a robot which has not moved is still doing what it did.

_FIRST_COME = 2.75  # for the first level: with no other evidence, a later one is a turn
_RETURN = 5.0  # the most for a level that comes back at the next stop
_JUMP = 7.5  # against a jump of the bias, which therefore wins at its third stop
_SLIP = 0.3  # against drift that the forecast missed
_STRANGEST = 2.0 * PLAUSIBLE  # Priors have long tails: two returns outweigh any strangeness.
_SWAY = 2.0  # against a level seen while swaying, as a vehicle under way sways too
_TURN_S, _LONGEST_TURN_S = 30.0, 85.0  # Each 30 s of a hold count 1; longer, it is a turntable.
_TYPICAL_BIAS = 0.01  # rad/s. Beyond this, twice the bias is a quarter as likely.
_LONGEST_DRIFT_S = 120.0  # A rival may have stood still between two stops, or drifted this long.
_BENDING = 0.3  # A rival that follows its own slope to the next stop may be off by this share.
_ROUGHNESS = 4.0  # Gravity's variance counts this many times, as its model of the motion is rough.
_KIN = 2.0  # The vertical bias's variance may be this many times the square of the horizontal one.
_STEEPEST = 3.0  # A warm-up that the hold or its step shows may be this many times the usual.
_PROVISIONAL = 2.0  # A new bias starts with this many times its variance: its lumps are to come.


class Rival:
    def __init__(self, of: Belief) -> None:
        self._belief, self.exists = of, False
        self.leads = False  # the last stop was at its level
        self._jumps = False  # adopting it would be a jump of the bias
        self.stops = 0
        self._support = self.strangeness = 0.0  # the first is from its returns alone
        self.lasted_s = self.unseen_s = 0.0  # at its level, and since
        self._step = 0.0  # its distance from the bias when first met, in units of likely drift
        self._offset = zeros(3)  # room for a rate that is being weighed

    def is_serious(self) -> bool:
        """Whether it puts the bias in doubt."""
        likelier = self.stops > 1 and self.strangeness < self._belief.strangeness
        return likelier or (self.leads and (self.strangeness < PLAUSIBLE or self.stops > 1))

    def _own_support(self) -> float:
        now = self._belief.interval
        return min(now.extent.age_s, _LONGEST_TURN_S) / _TURN_S - (_SWAY if now.swaying else 0.0)

    def _surely_bias(self, from_seed: bool) -> float:
        """Of the interval's distance from the seed, or from the bias."""
        s, offset = self._belief, self._offset
        if len(s.axes) != 3:
            return 0.0
        for i in range(3):
            a = s.axes[i]
            offset[i] = a.level.mean - a.seed if from_seed else a.rival
        return s.interval.surely_bias(offset[0], offset[1], offset[2])

    def strangeness_now(self) -> float:
        """The odds against the interval's mean as a bias, given the seed and gravity.

        A gyro whose horizontal bias is surely large may have a vertical one to match.
        """
        s, prior, size, expected, worst = self._belief, 1e-30, 0.0, 0.0, 0.0
        for a in s.axes:
            prior, size = max(prior, a.seed_std**2), size + (a.level.mean - a.seed) ** 2
            expected += (a.expected - a.seed) ** 2
        widening = max(_KIN * self._surely_bias(True) ** 2 / prior, 1.0)
        for a in s.axes:
            offset, spread = a.level.mean - a.seed, a.seed_std**2
            if not s.learnt and size > expected:  # A turn would hardly bring it nearer the seed.
                offset = a.level.mean - a.expected
                spread = min(_ROUGHNESS * a.expected_variance, spread)
            worst = max(worst, 0.5 * offset**2 / (spread * widening + a.level.variance_of_mean()))
        return min(worst, _STRANGEST)

    def _odds_of_return(self) -> float:
        """That this interval is at the rival's level, against its being any other turn."""
        s, odds = self._belief, _RETURN if self.exists else -math.inf
        unseen_s = min(self.unseen_s, _LONGEST_DRIFT_S)
        for a in s.axes:
            change = a.level.mean - a.drift.bias() - a.rival
            variance = a.level.variance_of_mean() + a.rival_variance
            followed = a.rival_slope * unseen_s if s.moved else 0.0
            density = 0.5 * drift.bell(change - followed, variance + (_BENDING * followed) ** 2)
            density += 0.5 * drift.bell(change, variance + (s.drift * a.grade * unseen_s) ** 2)
            prior = 0.0 if s.moved else PERSISTENCE
            odds = min(odds, math.log(density * TURN_SPREAD * a.grade) + prior)
        return odds

    def set_back(self) -> None:
        """The rival's run of stops is over."""
        self.stops, self._support, self.lasted_s = 1, 0.0, 0.0

    def meet(self) -> None:
        """A stop that is not at the bias: the rival's level again, or else a new rival."""
        s, odds, age_s = self._belief, self._odds_of_return(), self._belief.interval.extent.age_s
        if odds < 0.0 or s.interval.swaying:
            self.set_back()
            self._step, unseen_s = 0.0, belief.DRIFT_UNNOTICED_S + max(s.unseen_s - age_s, 0.0)
            for a in s.axes:
                likely = s.drift * a.grade * min(unseen_s, belief.DRIFT_LASTING_S)
                self._step = max(self._step, abs(a.level.mean - a.drift.bias()) / (likely + 1e-30))
        elif s.moved or not self.leads:
            self.stops, self._support = self.stops + 1, self._support + odds
        self.exists = self.leads = True
        self.lasted_s += age_s

    def follow(self) -> float:
        """Keep the rival at the interval's mean. Returns the odds that it is the bias."""
        s, doubt, size, known = self._belief, 0.0, 0.0, 0.0
        for a in s.axes:
            c, bias = a.level, a.drift.bias()
            a.rival, a.rival_variance = c.mean - bias, c.variance_of_mean()
            a.rival_slope = math.copysign(min(c.sure_slope(), c.creep), c.slope)
            doubt = doubt + min(a.drift.variance(), a.limit) + a.rival_variance
            doubt += 2.0 * c.rounding_variance(a.coarse)  # Both levels are rounded.
            size, known = size + (c.mean - a.seed) ** 2, known + (bias - a.seed) ** 2
        self.unseen_s, self._jumps = 0.0, False
        if not s.learnt or self._surely_bias(False) ** 2 > interval.SIGMAS**2 * doubt:
            return self._support + PLAUSIBLE - self.strangeness  # There is no bias to beat.
        nearer = math.log((_TYPICAL_BIAS**2 + known) / (_TYPICAL_BIAS**2 + size))
        was_a_turn = nearer + s.strangeness - self.strangeness - s.support
        jumped = -_JUMP - max(self.strangeness - s.strangeness, 0.0)
        slipped = -_SLIP - 0.5 * self._step**2
        self._jumps = slipped < jumped and (nearer < 0.0 or (s.confirmed and not s.jumped))
        return self._support + self._own_support() + max(was_a_turn, jumped, slipped)

    def adopt(self) -> None:
        """Take the interval's mean for the bias. The old bias becomes the rival."""
        s, extent = self._belief, self._belief.interval.extent
        support = _FIRST_COME + self._own_support() + max(self._support, 0.0)
        s.confirmed, s.strangeness, s.jumped = self.stops > 1, self.strangeness, self._jumps
        self.exists, self.leads, self.stops, self._step = s.learnt, False, 1, math.inf
        self._support, s.support = min(s.support - _FIRST_COME, _RETURN), support
        lag = extent.lag_s(extent.older + extent.newer, 0.0)
        for a in s.axes:
            a.bias, a.variance = a.level.mean, a.level.variance_of_mean()
            a.rival, a.rival_variance = a.drift.bias() - a.bias, min(a.drift.variance(), a.limit)
            a.rival_slope, a.limit = 0.0, math.inf
            missed = abs(a.rival) / (s.unseen_s + belief.DRIFT_UNNOTICED_S) if s.learnt else 0.0
            steepest = min(max(a.level.sure_slope(), missed), _STEEPEST * s.drift)
            a.drift.start(a.bias, _PROVISIONAL * a.variance, s.drift * a.pace, steepest)
            a.drift.advance(lag, lag * a.drift.warming, s.drift * a.pace, 0.0)
        s.learnt = s.resting = True

    def yield_to_rest(self, odds: float, new_stop: bool, told: bool) -> None:
        """The interval is rest, at these odds. So the rival was a turn, and must begin anew."""
        s = self._belief
        if new_stop:
            s.confirmed |= s.moved
            s.support += min(max(odds, 0.0), _RETURN) * s.moved
            self.leads, self._support, self.lasted_s = False, -_RETURN, 0.0
        s.confirmed, s.jumped = s.confirmed or told, s.jumped and not told
        s.support = max(s.support, _FIRST_COME + self._own_support() + _JUMP * told)
