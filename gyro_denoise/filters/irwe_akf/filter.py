"""IRWE-AKF: a Kalman filter whose gain comes from a randomly weighted innovation covariance.

The model is a scalar random walk. Each sample, C = Σ w v² over a window of innovations, with
Dirichlet(1, ..., 1) weights w = E / ΣE for independent exponential E, and the gain is P / C.
"""

import functools
from typing import TYPE_CHECKING

import numpy as np

from gyro_denoise.filters.guard import Guard
from gyro_denoise.filters.motion import MotionTerm
from gyro_denoise.filters.per_axis import AxisFilter, PerAxis
from gyro_denoise.kernel import zeros
from gyro_denoise.sample import Cell, Tick

if TYPE_CHECKING:
    from gyro_denoise.filters.irwe_akf import IrweParams

_POOL = 4096
_LONGEST = 1000  # the bound of `window_samples`
_LEHMER_MULTIPLIER, _LEHMER_MODULUS = 48271, 2**31 - 1


class Draws:
    """The exponential E, which the axes share.

    Drawing 30 of them costs more than the rest of the filter. So they are drawn once, from the
    seed, and each sample takes its own from a random place in that pool.
    """

    def __init__(self, seed: int, length: int) -> None:
        self.length = min(max(length, 1), _LONGEST)
        random = np.random.default_rng(seed)
        drawn = random.standard_exponential(_POOL + self.length).tolist()
        self.pool: list[float] = drawn + [0.0] * (_LONGEST - self.length)
        self.totals: list[float] = np.convolve(drawn, np.ones(self.length), "valid")[
            :_POOL
        ].tolist()  # ΣE
        self.first, self._lehmer = 0, int(random.integers(1, _LEHMER_MODULUS))

    def advance(self) -> None:
        self._lehmer = self._lehmer * _LEHMER_MULTIPLIER % _LEHMER_MODULUS
        self.first = self._lehmer & (_POOL - 1)


class AxisIrwe(AxisFilter):
    def __init__(self, draws: Draws, params: "IrweParams") -> None:
        super().__init__(params)
        self._draws, self._motion, self._guard = draws, MotionTerm(), Guard()
        self._running = False
        self._level = self._variance = 0.0  # x and P
        self._window = zeros(_LONGEST)  # a ring of v²
        self._oldest = 0

    def configure(self, params: "IrweParams") -> None:
        self._paper, self._process_noise = params.mode == "paper", params.process_noise_ratio

    def update(self, cell: Cell, tick: Tick) -> None:
        noise = cell.variance
        if cell.restart or noise == 0.0 or not self._running:
            self._running = noise > 0.0
            self._level, self._variance, self._motion.mean = cell.rate, noise, 0.0
            for i in range(self._draws.length):
                self._window[i] = 0.0 if i == self._oldest else noise
            if not self._paper:
                self._guard.start(cell)
            return
        v = cell.rate - self._level
        p = self._variance + self._process_noise * noise  # P += Q
        covariance = self._weigh(v)
        if self._paper:  # One gain above 1 would make P negative, and the filter diverge.
            r = max(covariance - p, 0.01 * noise)
        else:  # Motion must raise P, not C: a large C closes the gain just when it should open.
            p += self._motion.variance(v, noise)
            r = min(max(covariance - p, 0.5 * noise), 1.5 * noise)
        gain = p / (p + r)  # K = P / C
        self._level += gain * v
        self._variance = gain * r  # P (1 - K), in a form that keeps its digits
        cell.output, cell.r, cell.gain = self._level, r, gain
        cell.innovation, cell.innovation_variance = v, p + r
        if not self._paper:
            self._guard.apply(cell)

    def _weigh(self, innovation: float) -> float:
        """C = Σ w v². The oldest was cleared last time, so the long sum need not wait for v."""
        first, length, weighted = self._draws.first, self._draws.length, 0.0
        for i in range(length):
            weighted += self._draws.pool[first + i] * self._window[i]
        weighted += self._draws.pool[first + self._oldest] * innovation**2
        self._window[self._oldest] = innovation**2
        self._oldest = self._oldest + 1 if self._oldest + 1 < length else 0
        self._window[self._oldest] = 0.0
        return weighted / self._draws.totals[first]


class IrweAkf(PerAxis):
    def __init__(self, params: "IrweParams", axes: int) -> None:
        self._draws = Draws(params.seed, params.window_samples)
        super().__init__(functools.partial(AxisIrwe, self._draws), params, axes)

    def begin(self, tick: Tick) -> None:
        self._draws.advance()
