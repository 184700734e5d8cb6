"""How noisy the reference is, learnt from the innovations of its steps.

Its error has three parts: white noise, jitter of its timing, and a random walk. Each variance
moves by its share of every surprise. One step tells little of the walk, so that is learnt from a
running sum of steps, which also shows a loop closure that is spread over seconds.
"""

import math

from gyro_denoise.units import DEG

_SUM_S = 4.0  # the memory of the running sum
_MEMORY = 50.0  # independent surprises behind each variance,
_PRIOR = 4.0  # and how many its present value is always worth
_JUMP_SIGMAS = 4.0


class Variance:
    """One part of the innovations' variance, fitted by recursive maximum likelihood."""

    def __init__(self, first_std: float, least_std: float) -> None:
        self.value, self._least = first_std**2, least_std**2
        self._information = 0.0  # about its logarithm

    def learn(self, share: float, surprise: float, weight: float) -> None:
        """It made this share of the variance. `surprise` is the innovation's square over that."""
        self._information += weight * (share * share * surprise - self._information / _MEMORY)
        change = weight * share * (surprise - 1.0) / (_PRIOR + self._information)
        self.value = max(self.value * (1.0 + change), self._least)


class Errors:
    def __init__(self) -> None:
        self.white = Variance(1.5 * DEG, 0.01 * DEG)  # rad²
        self.walk = Variance(0.25 * DEG, 0.01 * DEG)  # rad²/s
        self._jitter = Variance(0.01, 1e-4)  # s²
        self.sum = 0.0  # of the latest innovations, in deviations

    def of_reading(self, rate: float, level: float) -> float:
        """The variance at this rate of turn, and this cos² of the forward axis's elevation."""
        return self.white.value / level + self._jitter.value * rate * rate

    def is_jump(self, innovation: float, noise: float, model: float, t: float) -> bool:
        """Learn from a step over `t` s. `noise` is both readings' variance, and `model` H P H'."""
        most, walked = _JUMP_SIGMAS**2, self.walk.value * t
        variance, white = noise + walked + model, min(2.0 * self.white.value, noise)
        surprise = min(innovation**2 / variance, most)
        self.white.learn(white / variance, surprise, 1.0)
        self._jitter.learn((noise - white) / variance, surprise, 1.0)
        self.walk.learn(walked / variance, surprise, 1.0)
        return surprise == most

    def is_sliding(self, sigmas: float, noise: float, t: float) -> bool:
        """Whether the whitened innovations, of which this is the latest, keep to one side."""
        kept, most = math.exp(-t / _SUM_S), _JUMP_SIGMAS**2
        self.sum = kept * self.sum + math.sqrt(1.0 - kept * kept) * sigmas
        if self.sum**2 < most:  # Beyond, the reference or the gyro's bias has jumped.
            walked = self.walk.value * max(_SUM_S, t)
            self.walk.learn(walked / (walked + 0.5 * noise), self.sum**2, 1.0 - kept * kept)
        return self.sum**2 >= most
