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

_SURE = 0.85  # the weight that a new bias needs, to be followed
_DOUBTFUL = 0.1  # and that the others need, to put it in doubt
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
        self.stops, self._is_new_stop = 0, True  # at which it has shown, with no sway
        self.revised = 0.0  # the most by which one such bias has had to give way to another
        self.liveliest = 0.0  # the fastest walk that is credible
        self._centre, self._clock, self._warming = Hypothesis(self._axes), Moment(), 0.0
        self._segments = self._batches = 0  # so far
        self._weighed = False  # the newer batch has been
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
        return self.doubt > _DOUBTFUL

    def pass_time(self, t: float, heat_c: float, turned: float) -> None:
        """One segment, before the interval takes it."""
        clock, gradual_c = (
            self._clock,
            min(max(heat_c, -_FASTEST_WARMING * t), _FASTEST_WARMING * t),
        )
        clock.time_s, clock.heat_c = clock.time_s + t, clock.heat_c + heat_c
        clock.turned += 0.0 if self.resting else turned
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
        z.middle.time_s -= lag_s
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
        is_first, self._weighed = not self._weighed, True
        self._survey()
        self._is_new_stop |= (z.stays == 0.0 and is_first) or not self.resting
        if self.resting and (now.ordered or (self._is_new_stop and not now.swaying)):
            self.stops, self._is_new_stop = self.stops + 1 + now.ordered, False

    def _survey(self) -> None:
        """Follow the best hypothesis if enough agree with it, or else keep to the same bias."""
        best, support = self.mixture.heaviest(), 0.0
        for h in self.mixture.hypotheses:
            support += math.exp(h.log_weight) if h.rested >= 1.0 and self._agrees(h, best) else 0.0
        if support < _SURE and not self.learnt:
            return
        if support >= _SURE and self.learnt and not self._agrees(best, self.followed):
            self.stops, self._is_new_stop = 0, True
            for i in range(self._axes):
                self.revised = max(self.revised, math.sqrt(self._distance2(best, self.followed, i)))
        self._centre.copy_from(best if support >= _SURE else self.followed)
        self.learnt, self.doubt, self.dispute, self.liveliest = True, 0.0, 0.0, 0.0
        resting, merged = 0.0, False
        for h in self.mixture.hypotheses:
            weight = math.exp(h.log_weight)
            if not self._agrees(h, self._centre):
                self.doubt += weight
                for i in range(self._axes):
                    self.dispute += weight * self._distance2(h, self._centre, i)
                continue
            self.liveliest = max(self.liveliest, min(weight / _CREDIBLE, 1.0) * h.fastest_walk())
            if merged:
                self.followed.absorb(h)
            else:
                self.followed.copy_from(h)
            resting, merged = resting + (weight if h.motion == batch.REST else 0.0), True
        self.followed.predict(self._clock, self.mixture.drift)
        self.resting = resting > 0.5 * (1.0 - self.doubt) and merged
        self.dispute /= self.doubt + 1e-300

    def _distance2(self, h: Hypothesis, centre: Hypothesis, axis: int) -> float:
        apart = h.mean(hypothesis.BIAS, axis) - centre.mean(hypothesis.BIAS, axis)
        return apart * apart + h.variance(hypothesis.BIAS, axis)

    def _agrees(self, h: Hypothesis, centre: Hypothesis) -> bool:
        for i in range(self._axes):
            room = (_CLOSE * self._level(i).grade) ** 2
            if self._distance2(h, centre, i) > room + _SIGMAS**2 * centre.variance(
                hypothesis.BIAS, i
            ):
                return False
        return True
