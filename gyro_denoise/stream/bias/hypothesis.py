"""One account of what the robot and its gyro have done so far: a weight and a Kalman filter.

Each axis has six states: the bias b, its slope in time, and its coefficient in temperature; the
rate c of the robot's latest turn, that of the turn before, and the ramp by which c may be changing.

    b' = slope + coefficient · temperature' + walk          slope' = -slope / τ + noise
    measured:  z = b at rest,  z = b + c in a turn
"""

import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias import batch, priors
from gyro_denoise.stream.bias.batch import Batch, Moment
from gyro_denoise.stream.bias.kalman import Kalman
from gyro_denoise.units import EARTH_RATE

BIAS, SLOPE, COEFFICIENT, TURN, EARLIER, RAMP = 0, 1, 2, 3, 4, 5

_ALIKE = 25.0  # Two biases are one if their mean square difference is so many of either's variance.
_ALIKE_WALK = 5.0  # Two walks are, within this factor.
_NO_TURN = 100.0  # rad²/s², a variance so wide that no batch fits it
_FLAT = 0.04  # A slope below this share of the drift is as good as none.
_LONGEST_DRIFT_S = 60.0  # that a slope is taken to have gone unseen
_WALK_GAIN, _LARGEST_MISFIT = 0.3, 9.0  # for learning the walk from the innovations
_ROUNDING = 1e-11  # R is at least this share of P, so that rounding leaves P positive.


class Hypothesis:
    def __init__(self, axes: int) -> None:
        self.axes, self.kalman, self.at = axes, Kalman(6 * axes), Moment()
        self.log_weight, self.motion = 0.0, batch.REST
        self.evidence = 0.0  # the log likelihood of that motion that the weight already holds
        self.rested = 0.0  # at this bias, in the unit of `Batch.length`
        self.rests: object = None  # when: (the earlier rests, the last one's span)
        self.walk = zeros(3)  # the variance that b gains in a second, in units of drift squared
        self._drift = zeros(3)  # that unit, at the last prediction,
        self.elapsed_s = 0.0  # which was over this time

    def begin(self, means: list[float], stds: list[float]) -> None:
        """From a prior of the bias. No turn has been made, so none can be repeated."""
        for i in range(self.axes):
            self.reset(BIAS, i, means[i], stds[i] ** 2)
            self.reset(TURN, i, 0.0, _NO_TURN)
            self.reset(EARLIER, i, 0.0, _NO_TURN)
            self.walk[i] = priors.STEADY_WALK

    def copy_from(self, other: "Hypothesis") -> None:
        self.kalman.copy_from(other.kalman)
        self.at.copy_from(other.at)
        self.log_weight, self.motion, self.evidence = other.log_weight, other.motion, other.evidence
        self.rested, self.rests, self.elapsed_s = other.rested, other.rests, other.elapsed_s
        for i in range(self.axes):
            self.walk[i], self._drift[i] = other.walk[i], other._drift[i]

    def index(self, state: int, axis: int) -> int:
        return state * self.axes + axis

    def mean(self, state: int, axis: int) -> float:
        return self.kalman.x[self.index(state, axis)]

    def variance(self, state: int, axis: int) -> float:
        return self.kalman.p[self.index(state, axis)][self.index(state, axis)]

    def reset(self, state: int, axis: int, mean: float, variance: float) -> None:
        self.kalman.reset(self.index(state, axis), mean, variance)

    def clear(self, state: int) -> None:
        for i in range(self.axes):
            self.reset(state, i, 0.0, 0.0)

    def widen(self, state: int, axis: int, variance: float) -> None:
        self.kalman.p[self.index(state, axis)][self.index(state, axis)] += variance

    def widen_about(self, state: int, z: Batch, std: float, lean: float) -> None:
        """By a rate about the vertical, which may lean by this variance. 1 is any direction."""
        leaning = std * std * lean
        if lean < 1.0 and state != RAMP:  # A turn is no faster than the batch shows.
            fastest2 = 0.0
            for i in range(self.axes):
                fastest2 += (z.mean[i] - self.mean(BIAS, i)) ** 2 + self.variance(BIAS, i)
            leaning = min(leaning, fastest2 * lean)
        for i in range(self.axes):
            self.widen(state, i, leaning + (0.0 if state == RAMP else z.hidden))
            for j in range(self.axes):
                along = z.vertical[i] * z.vertical[j] * (std * std * max(1.0 - lean, 0.0))
                self.kalman.p[self.index(state, i)][self.index(state, j)] += along

    def swap_turns(self) -> None:
        x, p = self.kalman.x, self.kalman.p
        for i in range(self.axes):
            a, b = self.index(TURN, i), self.index(EARLIER, i)
            x[a], x[b] = x[b], x[a]
            for k in range(self.kalman.size):
                p[a][k], p[b][k] = p[b][k], p[a][k]
            for k in range(self.kalman.size):
                p[k][a], p[k][b] = p[k][b], p[k][a]

    def begin_turn(self) -> None:
        """The latest turn becomes the one before, and the next starts from a rate of zero."""
        self.swap_turns()
        self.clear(TURN)
        self.clear(RAMP)

    def begin_wandering(self) -> None:
        """A faster walk has set in, at any time during the last prediction."""
        for i in range(self.axes):
            self.walk[i] = max(self.walk[i], priors.LIVELY_WALK)
            self.widen(BIAS, i, 0.5 * self.walk[i] * self._drift[i] ** 2 * self.elapsed_s)

    def begin_drifting(self, size: float) -> None:
        """Likewise a change of slope, in units of drift, or of a slope that is steeper already."""
        p, t = self.kalman.p, min(self.elapsed_s, _LONGEST_DRIFT_S)
        for i in range(self.axes):
            b, slope = self.index(BIAS, i), self.index(SLOPE, i)
            variance = size * size * (self._drift[i] ** 2 + self.mean(SLOPE, i) ** 2)
            p[b][b] += variance * t * t / 3.0
            p[b][slope] = p[slope][b] = p[b][slope] + variance * t / 2.0
            p[slope][slope] += variance

    def predict(self, to: Moment, drift: list[float]) -> None:
        """`drift` is each axis's unit of slope."""
        t, heat_c = max(to.time_s - self.at.time_s, 0.0), to.heat_c - self.at.heat_c
        slope_s, change_s = priors.SLOPE_S, priors.SLOPE_CHANGE_S
        kept, turned = math.exp(-t / slope_s), min(to.turned - self.at.turned, 1.0)
        for i in range(self.axes):
            change = 0.5 * self.mean(SLOPE, i) ** 2 * min(t / change_s, 1.0)
            self.widen(SLOPE, i, change)  # Half of it comes early enough to move the bias.
            self.combine(BIAS, i, 1.0, SLOPE, slope_s * (1.0 - kept))
            self.combine(SLOPE, i, kept, BIAS, 0.0)
            self.widen(SLOPE, i, change)
            if heat_c != 0.0:
                self._warm(i, heat_c, priors.COEFFICIENT_S_C * drift[i])
            self._drift[i] = drift[i]
            # Turning changes each axis's share of Earth's rotation. The bias cannot take up more
            # than all of that, so the remainder goes to the turn, and every hypothesis pays alike.
            earth = max(EARTH_RATE**2 - self.variance(BIAS, i), 0.0) * turned
            self.widen(BIAS, i, self.walk[i] * drift[i] ** 2 * t + earth)
            self.widen(TURN, i, EARTH_RATE**2 * turned - earth)
        self.at.copy_from(to)
        self.elapsed_s = t

    def _warm(self, axis: int, heat_c: float, typical: float) -> None:
        is_first = self.variance(COEFFICIENT, axis) == 0.0
        share = 1.0 if is_first else abs(heat_c) / priors.COEFFICIENT_CHANGE_C
        self.widen(COEFFICIENT, axis, typical * typical * share)
        self.combine(BIAS, axis, 1.0, COEFFICIENT, heat_c)

    def combine(self, state: int, axis: int, own: float, other: int, factor: float) -> None:
        """state = own · state + factor · other"""
        x, p, a, b = self.kalman.x, self.kalman.p, self.index(state, axis), self.index(other, axis)
        x[a] = own * x[a] + factor * x[b]
        for k in range(self.kalman.size):
            p[a][k] = own * p[a][k] + factor * p[b][k]
        p[a][a] = own * p[a][a] + factor * p[a][b]
        for k in range(self.kalman.size):
            p[k][a] = p[a][k]

    def observe(self, z: Batch, least: float) -> None:
        """Update by a batch, unless the log weight falls below `least` on the way."""
        kalman, at_best = self.kalman, self.log_weight - 0.5 * self._least_misfit(z)
        if at_best < least:
            self.log_weight = at_best
            return
        steady = priors.STEADY_WALK
        for i in range(self.axes):
            kalman.select(self.index(BIAS, i))
            kalman.h[self.index(TURN, i)] = self.motion != batch.REST
            misfit, variance = self.update(z.mean[i], z.variance[i])
            if self.log_weight < least:
                return
            # A surprise speeds the walk up, the more so the more of S it makes.
            walked = self.walk[i] * self._drift[i] ** 2 * self.elapsed_s
            share = math.sqrt(min(walked / variance, 1.0))
            score = (min(misfit, _LARGEST_MISFIT) - 1.0) * share
            self.walk[i] = max(self.walk[i] * (1.0 + _WALK_GAIN * score), steady)
        if z.outside_variance < math.inf:
            kalman.select(self.index(BIAS, 0))
            for i in range(self.axes):
                kalman.h[self.index(BIAS, i)] = z.vertical[i]
            self.update(z.outside, z.outside_variance)
        if self.motion == batch.REST:
            self.rested += z.length
            self.rests = None if z.span is None else (self.rests, z.span)

    def _least_misfit(self, z: Batch) -> float:
        """All axes together fit no better than the worst alone, which is far quicker to find."""
        x, p, turning, worst = self.kalman.x, self.kalman.p, self.motion != batch.REST, 0.0
        for i in range(self.axes):
            b, c = self.index(BIAS, i), self.index(TURN, i)
            size = p[b][b] + turning * p[c][c]
            variance = size + turning * 2.0 * p[b][c] + max(z.variance[i], _ROUNDING * size)
            worst = max(worst, (z.mean[i] - x[b] - turning * x[c]) ** 2 / variance)
        return worst

    def update(self, z: float, r: float) -> tuple[float, float]:
        """Measure along `kalman.h`, and weigh by the likelihood. Returns v² / S, and S.

        The likelihood is in units of its peak at S = r, so that a weight never rises.
        """
        kalman, innovation, size = self.kalman, z, 0.0
        for k in range(kalman.size):
            innovation -= kalman.h[k] * kalman.x[k]
            size += kalman.h[k] ** 2 * kalman.p[k][k]
        variance = kalman.project() + max(r, _ROUNDING * size)
        kalman.correct(innovation, variance)
        misfit = innovation * innovation / variance
        self.log_weight -= 0.5 * (misfit + math.log(variance / r))
        return misfit, variance

    def turn_rate2(self) -> float:
        square = 0.0
        for i in range(self.axes):
            square += self.mean(TURN, i) ** 2
        return square

    def fastest_walk(self) -> float:
        return max(self.walk[0], self.walk[1], self.walk[2])

    def is_like(self, other: "Hypothesis") -> bool:
        """Whether the two have one motion, and one bias that drifts and walks alike."""
        ratio = self.fastest_walk() / other.fastest_walk()
        if self.motion != other.motion or max(ratio, 1.0 / ratio) > _ALIKE_WALK:
            return False
        for i in range(self.axes):
            flat = (_FLAT * self._drift[i]) ** 2 + 1e-60
            if self._differs(other, BIAS, i, 0.0) or self._differs(other, SLOPE, i, flat):
                return False
        return True

    def _differs(self, other: "Hypothesis", state: int, axis: int, least: float) -> bool:
        own, others = self.variance(state, axis), other.variance(state, axis)
        apart = self.mean(state, axis) - other.mean(state, axis)
        return apart * apart + max(own, others) > _ALIKE * max(min(own, others), least)

    def absorb(self, other: "Hypothesis") -> None:
        """Take on the weight, mean and covariance of both, and the history of the heavier."""
        kalman, heavier = self.kalman, max(self.log_weight, other.log_weight)
        own, others = math.exp(self.log_weight - heavier), math.exp(other.log_weight - heavier)
        share, apart = others / (own + others), kalman.ph
        for k in range(kalman.size):
            apart[k] = other.kalman.x[k] - kalman.x[k]
            kalman.x[k] += share * apart[k]
        for k in range(kalman.size):
            for j in range(kalman.size):
                spread = apart[k] * apart[j] * (1.0 - share)
                kalman.p[k][j] += share * (other.kalman.p[k][j] + spread - kalman.p[k][j])
        for i in range(self.axes):
            self.walk[i] += share * (other.walk[i] - self.walk[i])
        if others > own:
            self.evidence, self.rested, self.rests = other.evidence, other.rested, other.rests
        self.log_weight = heavier + math.log(own + others)
