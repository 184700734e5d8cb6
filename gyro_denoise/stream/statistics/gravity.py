"""The turns that gravity has made, beside the gyro's, for `gravity_fit.py` to compare.

Seen from a sensor that turns at ω, gravity's reaction a turns the other way: da/dt = a × ω. So the
means of a over two seconds in a row differ by ∫ w a × ω dt, where the weight w rises from 0 to 1 in
the first and falls again in the second. Such long means leave little of the robot's own
accelerations. Each sample is only added to a sum; the products are taken once a *block*.
"""

import math
from typing import Any

from gyro_denoise.kernel import zeros
from gyro_denoise.sample import Tick
from gyro_denoise.stream.events import BAD, CLIPPED, WRAPPED
from gyro_denoise.stream.statistics.drift import AxisDrift
from gyro_denoise.units import DEG, GRAVITY, LARGEST_BIAS

LEAST_TILT = _LEAST_TILT = 4.0 * DEG  # from one second to the next; for Python, and for C
_BLOCK_S, _SLOWEST_S = 0.05, 0.125  # Slower samples do not follow a turn.
_TURNS = 16  # that are kept
_SAME_SIZE = 0.15  # If a changes by more than this share, it is not gravity alone.
_STEADY, _STEADY_SECONDS = 0.01, 3  # It is gravity once it has changed by less, for so long.


class GravityTurns:
    def __init__(self, drift: list[AxisDrift]) -> None:
        self.size = math.nan  # of gravity, when it was last steady
        self.count = 0  # of turns so far. Of the last ones, over gravity's size:
        self.seen = zeros(_TURNS, 3)  # the change of a,
        self.products = zeros(_TURNS, 3, 3)  # ∫ w a[i] ω[k] dt,
        self.spin_up = zeros(_TURNS, 3)  # and the change of dω/dt, which a lever arm adds to a
        self.fitted: tuple[Any, ...] = (None, ())  # what was last compared, and the conditions
        self._drift = drift
        self._force = zeros(3)  # the last a
        self._block = zeros(6)  # the sums of a and of ω
        self._mean = zeros(3)  # of a, in this second
        self._last_mean = zeros(3)
        self._ends = zeros(2, 3)  # ω as this second began, and the last
        self._rising = zeros(3, 3)  # This second's share of the next `products`,
        self._falling = zeros(3, 3)  # and the present ones.
        self._samples = self._length = self._blocks = self._per_second = self._felt = 0
        self._seconds = self._steady = 0  # in a row

    def watch(self, tick: Tick) -> None:
        if tick.restart or tick.events & (BAD | CLIPPED | WRAPPED):
            self._seconds = -1  # This one is spoilt.
        if tick.has_accel:
            self._felt += 1
            for i in range(3):
                self._force[i] = tick.force[i]
        for cell in tick.cells:
            self._block[cell.axis] += self._force[cell.axis]
            self._block[3 + cell.axis] += cell.rate
        self._samples += 1
        if self._samples >= self._length:
            self._close_block(tick.period)

    def _close_block(self, period: float) -> None:
        block, share = self._block, 1.0 / max(self._per_second, 1)
        for i in range(3):
            bias = self._bias(i)
            block[i], block[3 + i] = block[i] / self._samples, block[3 + i] / self._samples - bias
        rising, block_s = (self._blocks + 0.5) * share, self._samples * period
        for i in range(3):
            self._mean[i] += share * block[i]
            for k in range(3):
                product = block[i] * block[3 + k] * block_s
                self._rising[i][k] += rising * product
                self._falling[i][k] += (1.0 - rising) * product
        self._blocks += 1
        if self._blocks >= self._per_second:
            self._close_second(period)
        self._samples = 0
        for i in range(6):
            block[i] = 0.0

    def _bias(self, index: int) -> float:
        axis = self._drift[index]
        return 0.0 if math.isnan(axis.before) else axis.before

    def _close_second(self, period: float) -> None:
        usable = self._felt > 0 and self._length > 0 and period < _SLOWEST_S
        self._seconds = self._seconds + 1 if usable else 0
        if self._seconds > 1:
            self._compare()
        for i in range(3):
            self._last_mean[i], self._mean[i] = self._mean[i], 0.0
            self._ends[1][i], self._ends[0][i] = self._ends[0][i], self._block[3 + i]
            for k in range(3):
                self._falling[i][k], self._rising[i][k] = self._rising[i][k], 0.0
        self._blocks = self._felt = 0
        self._length = max(round(_BLOCK_S / period), 1) if period > 0.0 else 0
        self._per_second = round(1.0 / (self._length * period)) if period > 0.0 else 0

    def _compare(self) -> None:
        """Keep the last two seconds if gravity turned, or if the gyro says that it should have."""
        now, last, p = self._mean, self._last_mean, self._falling
        size, last_size = _norm(now[0], now[1], now[2]), _norm(last[0], last[1], last[2])
        change = _norm(now[0] - last[0], now[1] - last[1], now[2] - last[2])
        expected = _norm(p[1][2] - p[2][1], p[2][0] - p[0][2], p[0][1] - p[1][0])
        turning = _norm(self._block[3], self._block[4], self._block[5]) > 0.25 * LARGEST_BIAS
        self._steady = self._steady + 1 if change <= _STEADY * size and not turning else 0
        if self._steady >= _STEADY_SECONDS:
            self.size = size
        unseen = expected > LARGEST_BIAS * size and size < (1.0 + _SAME_SIZE) * GRAVITY
        if abs(size - last_size) < _SAME_SIZE * size and (change > _LEAST_TILT * size or unseen):
            row, self.count = self.count % _TURNS, self.count + 1
            for i in range(3):
                self.seen[row][i] = (now[i] - last[i]) / size
                bend = self._block[3 + i] - 2.0 * self._ends[0][i] + self._ends[1][i]
                self.spin_up[row][i] = bend / size
                for k in range(3):
                    self.products[row][i][k] = p[i][k] / size


def _norm(x: float, y: float, z: float) -> float:
    return math.sqrt(x * x + y * y + z * z)
