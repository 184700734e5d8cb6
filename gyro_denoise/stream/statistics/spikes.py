"""Whether single-sample spikes outweigh all other changes between readings.

Only then does the spike guard take away more than its delay of one sample adds.
"""

from gyro_denoise.sample import Cell

_ALONE = 4.0  # A spike is so many times larger than the step before it,
_AFTER = 3  # and than each of so many after it. A knock rings.
_ROUNDING = 2.5  # quanta. A smaller spike is a rounded rate that hovers between two values.
_BATCH_S, _BATCH_SAMPLES = 1.0, 50  # A batch has at least both.
_BATCHES = 10  # that are remembered


class Spikes:
    """Of one axis."""

    def __init__(self) -> None:
        self.history = 0  # a bit for each batch, set if its spikes outweighed the rest
        self._samples, self._excess = 0, 0.0  # of the open batch; their energy less the rest's
        self._last = self._step = 0.0
        self._spike, self._waiting = 0.0, 0  # a step that may be one, and the readings until then

    def watch(self, cell: Cell, period: float) -> None:
        step = cell.raw - self._last
        self._excess -= 0.5 * step * step
        if self._waiting > 0:
            self._waiting -= 1
            left = 0.5 * (step + self._spike) if self._waiting == _AFTER else step
            if _ALONE * abs(left) > abs(self._spike):
                self._waiting = 0
            elif self._waiting == 0:
                self._excess += 2.0 * self._spike**2  # Its two steps were counted as the rest.
        alone = abs(step) > _ALONE * abs(self._step) and abs(step) > _ROUNDING * cell.quantum
        if alone and self._waiting == 0 and self._last != 0.0:  # Noise also leaves a dead band.
            self._spike, self._waiting = step, _AFTER + 1
        self._samples, self._last, self._step = self._samples + 1, cell.raw, step
        if self._samples >= _BATCH_SAMPLES and self._samples * period >= _BATCH_S:
            self.history = (2 * self.history + (self._excess > 0.0)) % (1 << _BATCHES)
            self._samples, self._excess = 0, 0.0
