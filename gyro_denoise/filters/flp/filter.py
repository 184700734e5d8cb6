"""FLP: forward linear prediction. The output is what the last K samples predict for this one.

The weights start as a plain mean and adapt by least mean squares. The step is normalised by the
energy of the samples: plain LMS overflows in fast motion, and its step depends on the unit.
"""

from typing import TYPE_CHECKING

from gyro_denoise.filters.per_axis import AxisFilter
from gyro_denoise.kernel import zeros
from gyro_denoise.sample import Cell, Tick

if TYPE_CHECKING:
    from gyro_denoise.filters.flp import FlpParams

_LONGEST = 10_000  # the bound of `history_samples`
_SMALLEST_ENERGY = 1e-200


class Flp(AxisFilter):
    def __init__(self, params: "FlpParams") -> None:
        super().__init__(params)
        self._order = min(max(params.history_samples, 1), _LONGEST)
        self._weights = zeros(_LONGEST)
        # The ring holds every sample twice, K apart, so the last K are always side by side.
        self._ring = zeros(2 * _LONGEST)
        self._newest = self._filled = 0

    def configure(self, params: "FlpParams") -> None:
        self._step_size = params.step_size

    def update(self, cell: Cell, tick: Tick) -> None:
        if cell.restart:
            self._filled = 0
            for i in range(self._order):
                self._weights[i] = 1.0 / self._order
        if self._filled == self._order:
            self._predict(cell)
        self._filled = min(self._filled + 1, self._order)
        self._newest = (self._newest if self._newest > 0 else self._order) - 1
        self._ring[self._newest] = self._ring[self._newest + self._order] = cell.rate

    def _predict(self, cell: Cell) -> None:
        z, newest = cell.rate, self._newest
        prediction, energy, noise_gain = 0.0, z * z + _SMALLEST_ENERGY, 1.0
        for i in range(self._order):
            w, x = self._weights[i], self._ring[newest + i]
            prediction += w * x  # y = w'x
            energy += x * x
            noise_gain += w * w
        step = self._step_size * (z - prediction) / energy
        for i in range(self._order):
            self._weights[i] += step * self._ring[newest + i]  # w += μ e x / (z² + x'x)
        cell.output, cell.r, cell.gain = prediction, cell.variance, 0.0
        cell.innovation, cell.innovation_variance = z - prediction, noise_gain * cell.variance
