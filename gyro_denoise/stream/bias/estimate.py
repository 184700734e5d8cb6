"""The bias that is subtracted: the estimate, unless it is no better than what we started from.

Two priors compete. In one the starting value is right, as zero is for a good FOG. In the other the
bias is off by about as much as its clearest axis shows, on every axis.
"""

import math

from gyro_denoise.stream.bias.kalman import Kalman

# χ² of the estimate about the starting value. Chance gives more than the first once in a thousand.
_SUSPECTED, _PROVEN = 16.0, 25.0
_SHARPEST = 1e-9  # One update shrinks a variance by no more, so rounding leaves it positive.
_SIZE = 1.5  # The axes' biases are this many times the clearest one's, as a deviation.


class AxisEstimate:
    """One state of a Kalman filter, and what is published of it."""

    def __init__(self, kalman: Kalman, state: int, room: Kalman) -> None:
        self.kalman, self.state, self.room = kalman, state, room
        self.bias = self.std = 0.0
        self.known = self.rate = 0.0  # the temperature's share, and the newest rate less that
        self.start = self.start_std = 0.0  # what to subtract while nothing better is sure
        self.size = 0.0  # the square of the largest departure from that which has been sure
        self.forecast = 0.0  # the variance of the forecast from earlier rests,
        self.caution = 0.0  # and what should be added to it in case its model is wrong
        self.blind = 0.0  # variance of what rounding or a dead band hid at the last rest
        self.constant = False  # that rest showed a single value
        self.pinned = False  # rest sets this axis, and gravity does not

    def mean(self) -> float:
        return self.kalman.x[self.state]

    def variance(self) -> float:
        return self.kalman.p[self.state][self.state]

    def move(self, change: float, variance: float) -> None:
        self.kalman.x[self.state] += change
        self.kalman.p[self.state][self.state] += variance

    def reset(self, bias: float, variance: float) -> None:
        self.kalman.reset(self.state, bias, variance)


class Estimate:
    def __init__(self, axes: int, gravity: Kalman) -> None:
        """Three axes share the gravity filter's covariance. Any other number are independent."""
        room = Kalman(3)
        self.axes = [
            AxisEstimate(gravity, i, room) if axes == 3 else AxisEstimate(Kalman(1), 0, Kalman(1))
            for i in range(axes)
        ]
        self.proven = False  # the start has been shown to be wrong

    def publish(self) -> None:
        size = 0.0
        for a in self.axes:
            size = max(size, (a.mean() - a.start) ** 2 - a.variance(), a.size)
        misfit = _PROVEN if self.proven else self._assume(1e-30)
        share = min(max((misfit - _SUSPECTED) / (_PROVEN - _SUSPECTED), 0.0), 1.0)
        self.proven = share == 1.0
        self._assume(_SIZE**2 * size + 1e-30)
        for a in self.axes:
            a.size = size if self.proven else 0.0
            a.bias = a.start + share * (a.room.x[a.state] - a.start)
            caution = a.caution * min(a.variance() / a.forecast, 1.0)  # Less, if we know better.
            a.std = math.sqrt(a.variance() + caution + (a.mean() - a.bias) ** 2 + a.blind)

    def _assume(self, variance: float) -> float:
        """Leave the estimate in `room`, given a bias this near its start. Returns the χ²."""
        misfit = 0.0
        for a in self.axes:
            if a.state == 0:
                a.room.copy_from(a.kalman)
            a.room.select(a.state)
            innovation = a.start - a.room.x[a.state]
            spread = a.room.project() + max(variance, _SHARPEST * a.variance())
            misfit += innovation**2 / spread
            a.room.correct(innovation, spread)
        return misfit
