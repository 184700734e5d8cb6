"""A sensor's noise, from third differences, in which smooth motion cancels.

Differences of single readings miss noise that a low-pass has smoothed, or that a driver holds
from one reading to the next. Differences of block means show it. Both are expressed as the
variance of the white noise that would give them, so for white noise they agree.
"""

BLOCK_S = 0.05


class Differences:
    def __init__(self, fewest: int, memory: int) -> None:
        """How many differences it takes to report a variance, and how many that is the mean of."""
        self._fewest, self._memory = fewest, memory
        self.newest = self._older = self._oldest = 0.0
        self.held = 0  # how many of those three are valid
        self._count, self._variance = 0, 0.0

    def add(self, mean: float, readings: int) -> None:
        third = mean - 3.0 * self.newest + 3.0 * self._older - self._oldest
        self._oldest, self._older, self.newest = self._older, self.newest, mean
        if self.held < 3:
            self.held += 1
            return
        squared = readings * third * third / 20.0  # 1² + 3² + 3² + 1²
        if self._count >= self._fewest:  # One jolt must not count for much.
            squared = min(squared, 16.0 * self._variance + 1e-12)
        self._count = min(self._count + 1, self._memory)
        self._variance += (squared + 1e-30 - self._variance) / self._count

    def variance(self) -> float:
        """0 until it is known. From few differences, it errs on the high side."""
        return self._variance * (1.0 + 8.0 / self._count) if self._count >= self._fewest else 0.0


class NoiseMeter:
    def __init__(self) -> None:
        self.readings, self.blocks = Differences(32, 1000), Differences(6, 200)
        self.interrupt()

    def interrupt(self) -> None:
        """No difference reaches across this point. The variances stay."""
        self.readings.held = self.blocks.held = 0
        self._total, self._count, self._block_s = 0.0, 0, 0.0

    def measure(self, reading: float, interval_s: float) -> None:
        self.readings.add(reading, 1)
        self._total += reading
        self._count += 1
        self._block_s += interval_s
        if self._block_s >= BLOCK_S:
            self.blocks.add(self._total / self._count, self._count)
            self._total, self._count, self._block_s = 0.0, 0, 0.0
