"""The judge of rest: it hands each batch to the hypotheses, and says which bias to follow."""

import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias import batch, hypothesis, level, priors
from gyro_denoise.stream.bias.batch import Batch, Moment
from gyro_denoise.stream.bias.hypothesis import Hypothesis
from gyro_denoise.stream.bias.interval import Interval
from gyro_denoise.stream.bias.level import Level
from gyro_denoise.stream.bias.mixture import Mixture
from gyro_denoise.units import DEG

_SURE = 0.85  # the weight that a bias needs, to be followed and not to be in doubt
_CREDIBLE = 0.01  # `bias_std` allows for the walk of any hypothesis with this weight.
_CLOSE, _SIGMAS = 0.1 * DEG, 4.0  # Two biases agree within this and so many deviations.
_EARLY = 6  # segments after which a new interval is first weighed, once there is a bias
_WARMING_S = 8.0  # the memory of the temperature's slope
_FASTEST_WARMING = 0.5  # °C/s. A larger change came about while we were not looking.


class Judge:
    """Of three axes together, or of one."""

    def __init__(self, now: Interval, levels: list[Level]) -> None:
        self._now, self._levels, self._axes = now, levels, len(levels)
        self.z = Batch(now, levels)
        self.mixture = Mixture(self._axes, self.z)
        self.followed = Hypothesis(self._axes)  # all that agree on the bias, merged
        self.learnt = False  # rest has shown that bias
        self.resting = False  # and by most of their weight, it does so now
        self.doubt = 0.0  # the weight of the other hypotheses,
        self.dispute = 0.0  # and their mean square distance from it
        self.stops = 0  # calm rests that have shown this bias. An order counts for two.
        self._has_left = True  # The robot has moved since the last of them.
        self.revised = 0.0  # the most by which one such bias has had to give way to another
        self.liveliest = 0.0  # the fastest walk that is credible
        self._centre, self._clock, self._warming = Hypothesis(self._axes), Moment(), 0.0
        self._turned = 0.0  # the clock's angle when the present interval began
        self._segments = self._batches = 0  # so far
        self._weighed = False  # the hypotheses have had a part of the newer batch
        self._was_rough = self._moved = False  # at the last whole batch, and since
        self._anchor = zeros(3)  # the mean of that batch,
        self._strayed = zeros(3)  # and the angle by which the robot has left it

    def start(self, means: list[float], stds: list[float], saved: list[float]) -> None:
        """From the parameters' prior, and the bias of an earlier run if there is one."""
        share = priors.STALE_MEMORY if saved else 1.0
        for weight, scale in (
            (priors.SMALL_BIAS, priors.SMALL_BIAS_SCALE),
            (priors.LARGE_BIAS, priors.LARGE_BIAS_SCALE),
            (1.0 - priors.SMALL_BIAS - priors.LARGE_BIAS, 1.0),
        ):
            root = self.mixture.add(share * weight, means, [scale * std for std in stds])
        if saved:
            stds = [min(std, priors.TURN_ON_STD) for std in stds]
            root = self.mixture.add(1.0 - share, saved, stds)
        self.followed.copy_from(root)

    def coefficients(self) -> list[tuple[float, float]]:
        """Each axis's change of bias per °C, and the deviation of that."""
        h, state = self.followed, hypothesis.COEFFICIENT
        return [(h.mean(state, i), math.sqrt(abs(h.variance(state, i)))) for i in range(self._axes)]

    def recall_coefficient(self, axis: int, mean: float, std: float) -> None:
        for h in [self.followed, *self.mixture.hypotheses]:
            h.reset(hypothesis.COEFFICIENT, axis, mean, std * std)

    def is_in_doubt(self) -> bool:
        return self.doubt > 1.0 - _SURE

    def pass_time(self, t: float, heat_c: float, turned: float) -> None:
        """One segment, before the interval takes it."""
        clock = self._clock
        clock.time_s, clock.heat_c = clock.time_s + t, clock.heat_c + heat_c
        clock.turned += 0.0 if self.resting else turned
        if self._now.extent.segments == 0:  # In an interval, the hypotheses dispute the angle.
            self._turned = clock.turned
        gradual_c = min(max(heat_c, -_FASTEST_WARMING * t), _FASTEST_WARMING * t)
        self._warming += (gradual_c - self._warming * t) / (t + _WARMING_S)
        self.followed.predict(clock, self.mixture.drift)
        self._segments, strayed = self._segments + 1, 0.0
        for i in range(self._axes if self._segments > level.FIRST else 0):
            rate = self._level(i).segment(level.FIRST)  # Newer ones may begin the next interval.
            if self._batches == 0:
                self._anchor[i] += (rate - self._anchor[i]) / (self._segments - level.FIRST)
            self._strayed[i] += (rate - self._anchor[i]) * t
            strayed = max(strayed, abs(self._strayed[i]))
        self._moved = self._moved or (self._now.extent.segments == 0 and strayed > priors.MOVED)

    def learn(self, t: float, wait_s: float) -> None:
        """After the interval has taken a segment, weigh its batch if that is whole or urgent."""
        now, extent = self._now, self._now.extent
        is_first = self._batches == 0 or not self.learnt
        is_urgent = now.ordered or (is_first and int(extent.newer) % 2 == 0)
        is_early = extent.older == 0.0 and extent.newer == _EARLY
        is_due = now.batch_is_whole() or is_urgent or is_early
        if is_due and now.is_established():
            self._weigh(extent.lag_s() + (t if now.ended else 0.0), wait_s)
        if self._weighed and now.batch_is_whole():
            self.mixture.settle()
            self._batches, self._was_rough = self._batches + 1, self.z.rough
            self._weighed = self._moved = False
            for i in range(self._axes):
                self._strayed[i], self._anchor[i] = 0.0, self.z.mean[i]
        self.resting &= not now.ended

    def _level(self, axis: int) -> Level:
        return self._levels[axis]

    def _weigh(self, lag_s: float, wait_s: float) -> None:
        now, z = self._now, self.z
        z.read(wait_s, self._moved or now.count > 1)
        z.middle.copy_from(self._clock)
        z.middle.time_s, z.middle.turned = z.middle.time_s - lag_s, self._turned
        z.middle.heat_c -= lag_s * self._warming
        z.warms_up = priors.WARM_UP if self._batches == 1 else 0.0
        z.may_jump = self._batches > 0
        if self._batches > 0 and now.extent.older > 0.0 and not self._moved:
            z.stays = 1.0 - priors.CHANGE
        elif self._moved or z.rough != self._was_rough:
            z.stays = 0.0
        else:
            z.stays = 1.0 - (priors.CHANGE_AT_BREAK if self._batches else priors.STARTS_TURNING)
        end = self._segments - level.GUARD - now.ended
        z.span = (end - int(now.extent.newer), end, now.swaying) if now.lists_rests else None
        self.mixture.update()
        self._choose()
        self._has_left |= (z.stays == 0.0 and not self._weighed) or not self.resting
        if self.resting and (now.ordered or (self._has_left and not now.swaying)):
            self.stops, self._has_left = self.stops + 1 + now.ordered, False
        self._weighed = True

    def _choose(self) -> None:
        """Follow the best hypothesis if enough agree with it, or else keep to the same bias."""
        best, support = self.mixture.heaviest(), 0.0
        for h in self.mixture.hypotheses:
            support += math.exp(h.log_weight) if h.rested >= 1.0 and self._agrees(h, best) else 0.0
        if support < _SURE:
            best = self._heir()
        elif self.learnt and not self._agrees(best, self.followed):
            self.stops, self._has_left = 0, True
            for i in range(self._axes):
                self.revised = max(self.revised, math.sqrt(self._distance2(best, self.followed, i)))
        self.learnt |= support >= _SURE
        if self.learnt:
            self._centre.copy_from(best)
            self._follow(self._centre)

    def _heir(self) -> Hypothesis:
        """The heaviest hypothesis that has rested at the followed bias.

        `followed` is a blend. As a centre, its wide variance would let rivals pass as agreeing.
        """
        heir, heaviest = self.followed, -math.inf
        for h in self.mixture.hypotheses:
            if h.log_weight > heaviest and h.rested >= 1.0 and self._agrees(h, self.followed):
                heir, heaviest = h, h.log_weight
        return heir

    def _follow(self, centre: Hypothesis) -> None:
        """Merge the hypotheses that agree with this one. The others are the doubt."""
        agreeing, resting, disputed = 0, 0.0, 0.0
        self.doubt = self.liveliest = 0.0
        for h in self.mixture.hypotheses:
            weight = math.exp(h.log_weight)
            if not self._agrees(h, centre):
                self.doubt += weight
                for i in range(self._axes):
                    disputed += weight * self._distance2(h, centre, i)
                continue
            if agreeing:
                self.followed.absorb(h)
            else:
                self.followed.copy_from(h)
            agreeing, resting = agreeing + 1, resting + weight * (h.motion == batch.REST)
            self.liveliest = max(self.liveliest, min(weight / _CREDIBLE, 1.0) * h.fastest_walk())
        self.followed.predict(self._clock, self.mixture.drift)
        self.resting = agreeing > 0 and resting > 0.5 * (1.0 - self.doubt)
        self.dispute = disputed / (self.doubt + 1e-300)

    def _distance2(self, h: Hypothesis, centre: Hypothesis, axis: int) -> float:
        """Until rest has shown a bias, it may lie anywhere within its variance."""
        apart = h.mean(hypothesis.BIAS, axis) - centre.mean(hypothesis.BIAS, axis)
        return apart * apart + (h.variance(hypothesis.BIAS, axis) if h.rested < 1.0 else 0.0)

    def _agrees(self, h: Hypothesis, centre: Hypothesis) -> bool:
        for i in range(self._axes):
            chance = _SIGMAS**2 * centre.variance(hypothesis.BIAS, i)
            if self._distance2(h, centre, i) > (_CLOSE * self._level(i).grade) ** 2 + chance:
                return False
        return True
