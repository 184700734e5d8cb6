"""The spike guard: a sample far from both its neighbours, which agree, becomes their mean.

It must see the next sample first, so every sample comes out one late.
"""

from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.events import SPIKE

_FEWEST, _MEMORY = 16, 64  # samples behind the usual bend
_STD_OVER_MEAN = 1.2533  # √(π / 2), for the size of a Gaussian value


class SpikeGuard:
    def __init__(self) -> None:
        self.sigmas = 0.0
        self._seen = 0  # samples since the last break
        self._before = 0.0  # the last output
        self._step = 0.0  # its distance from the one before
        self._held = 0.0  # the sample that is to be judged
        self._last_bend = self._usual_bend = 0.0  # the second is a running mean

    def update(self, tick: Tick, cell: Cell) -> None:
        if cell.good:
            if cell.restart or self._seen == 0:
                self._seen, self._before, self._held, self._last_bend = 0, cell.rate, cell.rate, 0.0
            elif self._holds_spike(cell.rate):
                self._held = 0.5 * (self._before + cell.rate)
                tick.events |= SPIKE
            self._step = abs(self._held - self._before)
            self._before, self._held, self._seen = self._held, cell.rate, self._seen + 1
        if self._seen > 0:
            cell.rate = cell.output = self._before

    def _holds_spike(self, after: float) -> bool:
        """A step bends by only half the neighbours' distance."""
        bend = abs(self._held - 0.5 * (self._before + after))
        chance = self.sigmas * _STD_OVER_MEAN * self._usual_bend
        if self._seen > _FEWEST and bend > max(chance, 2.0 * abs(after - self._before), self._step):
            self._last_bend = self._usual_bend  # It was the spike that bent the sample before it.
            return True
        self._usual_bend += (self._last_bend + 1e-30 - self._usual_bend) / min(self._seen, _MEMORY)
        self._last_bend = bend
        return False
