"""The bias that is subtracted: what rest has shown, carried on and corrected by gravity.

Nothing is subtracted until that is better than what we started from. Two priors compete for this.
In one the starting value is right, as zero is for a good FOG. In the other the bias is off by about
as much as its clearest axis shows, on every axis.
"""

import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias import hypothesis, interval, priors
from gyro_denoise.stream.bias.interval import Interval
from gyro_denoise.stream.bias.judge import Judge
from gyro_denoise.stream.bias.kalman import Kalman
from gyro_denoise.stream.bias.level import Level

# χ² of the estimate about the starting value. Chance gives more than the first once in a thousand.
_SUSPECTED, _PROVEN = 16.0, 25.0
_SHARPEST = 1e-9  # One update shrinks a variance by no more, so rounding leaves it positive.
_SIZE = 1.5  # The axes' biases are this many times the clearest one's, as a deviation.
_MOVING_WALK = 0.2  # In motion the bias walks at least this fast, in the unit of `Hypothesis.walk`.
_REVISED = 4.0  # variances. A larger change of the forecast is a change of mind.
_ROUGHNESS = 4.0  # Gravity's variance counts this many times, as its model of the motion is rough.


class Estimate:
    """Of three axes, as the first states of the gravity filter, or of one by itself."""

    def __init__(self, now: Interval, levels: list[Level], kalman: Kalman) -> None:
        self._now, self._levels, self.axes = now, levels, len(levels)
        self.kalman, self._room = kalman, Kalman(self.axes)
        self.bias = zeros(3)
        self.std = zeros(3)
        self._start = zeros(3)  # what to subtract while nothing better is sure
        self._blind = zeros(3)  # variance of what rounding or a dead band hid at the last rest
        self._forecast = zeros(3)  # the judge's, before its last step,
        self._forecast_variance = zeros(3)
        self._told = zeros(3)  # and the variance with which it last heard of gravity's estimate

    def start(self, means: list[float], stds: list[float], saved: list[float]) -> None:
        self.judge = Judge(self._now, self._levels)
        self.judge.start(means, stds, saved)
        self.proven = False  # the start has been shown to be wrong
        self._size = 0.0  # the square of the largest departure from it that has been sure
        self._unseen_s = 0.0  # since the last rest
        self._note_forecast()
        for i in range(self.axes):
            self.bias[i] = self._start[i] = self._forecast[i]
            self._blind[i], self._told[i] = 0.0, self._forecast_variance[i]
            self.std[i] = math.sqrt(self._told[i])
            self.kalman.reset(i, self.bias[i], self._told[i] + 1e-30)

    def pass_time(self, t: float, heat_c: float, turned: float) -> None:
        """Carry the forecast on, and move gravity's estimate with it."""
        judge, followed, kalman = self.judge, self.judge.followed, self.kalman
        judge.pass_time(t, heat_c, turned)
        self._unseen_s = 0.0 if judge.resting else self._unseen_s + t
        for i in range(self.axes):
            change = followed.mean(hypothesis.BIAS, i) - self._forecast[i]
            growth = followed.variance(hypothesis.BIAS, i) - self._forecast_variance[i]
            least = _MOVING_WALK * judge.mixture.drift[i] ** 2 * t
            kalman.x[i] += change
            kalman.p[i][i] += max(growth * judge.learnt, least)
            self._start[i] += 0.0 if judge.learnt else change
            if not judge.learnt and _ROUGHNESS * kalman.p[i][i] < self._told[i]:
                self._told[i] = kalman.p[i][i]
                judge.mixture.observe_bias(i, kalman.x[i], _ROUGHNESS * kalman.p[i][i])
        self._note_forecast()

    def learn(self, t: float, wait_s: float) -> None:
        """Rest sets the bias. In a sway or a turn, gravity may know better."""
        judge, kalman = self.judge, self.kalman
        judge.learn(t, wait_s)
        for i in range(self.axes if judge.learnt else 0):
            c, mean = self._level(i), judge.followed.mean(hypothesis.BIAS, i)
            change, variance = mean - self._forecast[i], judge.followed.variance(hypothesis.BIAS, i)
            is_sharper = change != 0.0 and variance < kalman.p[i][i]
            is_calm = judge.resting and not self._now.swaying
            if is_sharper or is_calm or change**2 > _REVISED * variance:
                kalman.reset(i, mean, variance + 1e-30)
            if judge.resting:
                hidden = c.constant and (c.quantum == 0.0 or c.mean == 0.0)
                earlier = self._blind[i] if self._now.extent.older == 0.0 else 0.0
                blind = max(priors.DEAD_BAND_STD**2 * hidden, c.rounding_variance(c.coarse))
                self._blind[i] = max(blind, earlier)
            elif self._blind[i] > 0.0:  # Motion shows the size of the steps.
                self._blind[i] = max(self._blind[i], c.rounding_variance(True))
        self._note_forecast()
        self._publish()

    def _level(self, axis: int) -> Level:
        return self._levels[axis]

    def _note_forecast(self) -> None:
        for i in range(self.axes):
            self._forecast[i] = self.judge.followed.mean(hypothesis.BIAS, i)
            self._forecast_variance[i] = self.judge.followed.variance(hypothesis.BIAS, i)

    def _publish(self) -> None:
        judge, kalman, size = self.judge, self.kalman, max(self._size, self._sure_size())
        misfit = _PROVEN if self.proven else self._assume(1e-30)
        share = min(max((misfit - _SUSPECTED) / (_PROVEN - _SUSPECTED), 0.0), 1.0)
        self.proven = share == 1.0
        self._size = size if self.proven else 0.0
        self._assume(_SIZE**2 * size + 1e-30)
        for i in range(self.axes):
            self.bias[i] = self._start[i] + share * (self._room.x[i] - self._start[i])
            walk = judge.liveliest * judge.mixture.drift[i] ** 2
            caution = walk * (self._unseen_s + interval.BATCH_S)
            caution *= min(kalman.p[i][i] / (self._forecast_variance[i] + 1e-30), 1.0)
            variance = kalman.p[i][i] + caution + self._blind[i]
            variance += judge.doubt * judge.dispute if judge.is_in_doubt() else 0.0
            self.std[i] = math.sqrt(variance + (kalman.x[i] - self.bias[i]) ** 2)

    def _sure_size(self) -> float:
        """The square of the departure from the start, on one axis or along its own direction."""
        x, p, size, length2, along = self.kalman.x, self.kalman.p, 0.0, 1e-60, 0.0
        for i in range(self.axes):
            apart = x[i] - self._start[i]
            size, length2 = max(size, apart * apart - p[i][i]), length2 + apart * apart
            for j in range(self.axes):
                along += apart * p[i][j] * (x[j] - self._start[j])
        return max(size, (length2 - along / length2) / self.axes)

    def _assume(self, variance: float) -> float:
        """Leave the estimate in `_room`, given a bias this near its start. Returns the χ²."""
        room, misfit = self._room, 0.0
        room.copy_from(self.kalman)
        for i in range(self.axes):
            room.select(i)
            innovation = self._start[i] - room.x[i]
            spread = room.project() + max(variance, _SHARPEST * self.kalman.p[i][i])
            misfit += innovation**2 / spread
            room.correct(innovation, spread)
        return misfit
