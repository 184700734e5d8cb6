"""Is this interval rest, or a turn? A gyro cannot tell, so the two compete by their likelihood.

Rest has the level that `drift` forecasts, while a turn may have any. One that is rest refines
the forecast. Any other goes to `rival`, which may yet find that it was.
"""

import math

from gyro_denoise.stream import segments
from gyro_denoise.stream.bias import belief, interval, rival
from gyro_denoise.stream.bias.belief import Belief
from gyro_denoise.stream.bias.rival import Rival
from gyro_denoise.units import EARTH_RATE, LARGEST_BIAS

_TOLD_S = 2.0  # How long an interval must last to overrule the bias, if we are told it is rest.
_SHARP = 3.0  # log odds. A level that fits this well is rest at once; a vague one proves nothing.
_STOPPING = 2.0  # log odds that a manoeuvre ends in a stop, and not in a slow, steady turn
_OPENING_S = 2.5  # An interval that begins this soon is most likely rest: robots start parked.
_CRISP = 3e-4  # rad/s. One slow turn in a few hundred would match a level this sure by chance.
_STRAYED = 0.05  # rad. After turning by this, the next interval is another stop.
# How long an interval must last to set the bias, in units of `bias_wait_s`.
_CALM_WAIT, _SWAY_WAIT, _BLIND_WAIT, _ROUGH_WAIT = 0.4, 1.25, 2.0, 11.25


class Judge:
    def __init__(self, of: Belief) -> None:
        self.belief, self.rival = of, Rival(of)

    def pass_time(self, t: float) -> None:
        """Keep the clocks, and notice when the robot has left its last stop."""
        s = self.belief
        s.unseen_s, self.rival.unseen_s = s.unseen_s + t, self.rival.unseen_s + t
        for a in s.axes:
            a.strayed += (a.level.segment(0) - a.anchor) * t
            s.moved |= abs(a.strayed) > _STRAYED

    def learn(self, outcome: int) -> None:
        """One segment, which did `outcome` to the interval."""
        s, extent = self.belief, self.belief.interval.extent
        if outcome == interval.GOES_ON and extent.segments > 0:
            outcome = self._judge()
        if outcome != interval.GOES_ON:
            self._leave(outcome)
        for a in s.axes:
            a.rested = a.bias if s.resting else a.rested
            if s.counted:
                s.moved, a.anchor, a.strayed = False, a.level.mean, 0.0
            elif extent.segments == 0:
                drifted = (s.drift * a.grade * belief.DRIFT_LASTING_S) ** 2 + EARTH_RATE**2
                drifted += (a.drift.bias() - a.rested) ** 2  # A slope may have turned round.
                a.limit = min(a.drift.widest(), drifted if s.moved else min(drifted, a.limit))
        s.unseen_s = 0.0 if s.resting else s.unseen_s
        if extent.segments > 0 and extent.newer * extent.segment_s >= interval.BATCH_S:
            if s.resting:
                self._hand_on(interval.GOES_ON)
            s.interval.turn_over(not s.resting)

    def _judge(self) -> int:
        """Returns GOES_ON, or FADED if a turn has crept into a rest."""
        s, now = self.belief, self.belief.interval
        felt, age_s = now.stationarity(), now.extent.age_s
        told = s.vouched or now.hinted_s >= min(age_s, _TOLD_S)
        possible = told or not (felt == interval.ROUGH and now.swaying)  # a vehicle under way
        for a in s.axes:
            possible &= abs(a.level.mean - a.seed) < max(LARGEST_BIAS, interval.SIGMAS * a.seed_std)
        needed_s = _TOLD_S if told else self._needed_s(felt)
        odds = self._odds_of_rest() if s.learnt and possible else -math.inf
        prior = _STOPPING if s.moved and felt != interval.ROUGH else 0.0
        prior = rival.PERSISTENCE if s.resting else prior
        is_stop, is_sharp = age_s >= min(needed_s, _CALM_WAIT * s.wait_s), odds > _SHARP
        if not s.learnt and (s.moved or s.counted or not self.rival.exists):
            is_stop |= self._is_crisp()  # Even brief stops add up.
        lasted = age_s >= needed_s if now.swaying else is_stop or is_sharp
        if odds + prior > 0.0 and lasted:
            is_stop &= is_sharp
            self.rival.yield_to_rest(odds, is_stop and not (s.counted and s.resting), told)
            s.counted, s.resting = is_stop or (s.counted and s.resting), True
        elif s.resting:
            return interval.FADED
        elif possible and odds + prior < 0.0 and (lasted if now.swaying else is_stop):
            self._challenge(needed_s, told)
        return interval.GOES_ON

    def _needed_s(self, felt: int) -> float:
        """How long a level must last, at one stop or several, to set the bias."""
        s, now = self.belief, self.belief.interval
        before_s = s.unseen_s - max(now.extent.age_s, self.rival.lasted_s * s.counted)
        slowness = max(now.extent.segment_s / segments.SEGMENT_S, 1.0)
        opening = not s.learnt and before_s < _OPENING_S * slowness
        if felt == interval.NO_ACCEL:
            return s.wait_s * (1.0 if opening and not (now.swaying or now.sloping) else _BLIND_WAIT)
        if felt == interval.CALM or (felt == interval.IN_PLACE and opening):
            return s.wait_s * (_SWAY_WAIT if now.swaying else _CALM_WAIT)
        return s.wait_s * _ROUGH_WAIT

    def _is_crisp(self) -> bool:
        """Whether an interval, however brief, could be recognised at the next stop."""
        crisp = not self.belief.interval.sloping
        for a in self.belief.axes:
            crisp &= a.level.variance_of_mean() < _CRISP**2
        return crisp

    def _odds_of_rest(self) -> float:
        """Log odds of rest against a turn, on the worst axis. Leaves the outcome of rest."""
        extent, least = self.belief.interval.extent, math.inf
        lag = extent.lag_s(extent.older + extent.newer, 0.0)
        for a in self.belief.axes:
            density = a.drift.weigh(a.level.mean, a.level.variance_of_mean(), lag, a.limit, False)
            a.bias, a.variance = a.drift.posterior, a.drift.posterior_variance
            least = min(least, density * a.grade)
        return math.log(least * rival.TURN_SPREAD)

    def _hand_on(self, outcome: int) -> None:
        """Give the older batch to the forecast for good, and after an abrupt end the newer too.

        If the interval has faded, the older batch may be off by as much as the two differ.
        """
        extent = self.belief.interval.extent
        for batch in range(2 if outcome == interval.BROKEN else 1):
            length = extent.newer if batch else extent.older
            if length == 0.0:
                continue
            lag = extent.lag_s(length, 0.0 if batch else extent.newer)
            for a in self.belief.axes:
                c, a.limit = a.level, math.inf
                doubt = (c.newer - c.older) ** 2 if outcome == interval.FADED else 0.0
                mean = c.newer if batch else c.older
                a.drift.weigh(mean, c.variance_over(length) + doubt, lag, math.inf, True)

    def _challenge(self, needed_s: float, told: bool) -> None:
        """A stop that is not at the bias may replace it."""
        s, now, other = self.belief, self.belief.interval, self.rival
        strangeness = other.strangeness_now()
        if not s.counted:
            if other.leads and other.strangeness < rival.PLAUSIBLE <= strangeness and not told:
                return  # A plain turn does not displace a serious rival.
            other.meet()
        if now.swaying or (now.sloping and not s.learnt):  # Its level may be wandering off.
            other.set_back()
        s.counted, other.strangeness = True, strangeness
        other.lasted_s += now.extent.segment_s
        returns = max(other.stops - 1, 1)  # One return may be chance, and more shorten the wait.
        lasted = max(now.extent.age_s, other.lasted_s * returns) >= needed_s
        if (other.follow() > 0.0 and lasted) or told:
            other.adopt()

    def _leave(self, outcome: int) -> None:
        s = self.belief
        if s.resting and (outcome == interval.BROKEN or s.interval.extent.newer > 0.0):
            self._hand_on(outcome)
        for a in s.axes:
            a.bias, a.variance = a.drift.bias(), a.drift.variance()
        s.resting = s.counted = s.vouched = False
        s.interval.end()
