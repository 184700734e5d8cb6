"""A notch is the input less a second-order band-pass. Steady rates pass exactly.

    y = g (x - x₂) + 2 (1 - g) cos(ω) y₁ - (1 - 2 g) y₂,    g = t / (1 + t),  t = tan(width / 2)

The centre ω and the width between the -3 dB points are in radians per sample. Slow motion never
enters y, so moving the centre does not disturb it.
"""

import math

from gyro_denoise.sample import Cell
from gyro_denoise.units import NYQUIST

_USUAL_QUALITY = 3.0  # centre over width
_TINY = 1e-100  # Keeps a dying y clear of slow subnormal numbers.


def width_of(centre: float, given: float) -> float:
    """The given width, or else the usual one for this centre."""
    return min(given if given > 0.0 else centre / _USUAL_QUALITY, 0.5 * math.pi)


class BandPass:
    def __init__(self) -> None:
        self._gain = 0.0
        self.start(0.0)

    def start(self, steady: float) -> None:
        self.x1, self.x2, self.y1, self.y2 = steady, steady, 0.0, 0.0

    def set_width(self, width: float) -> None:
        t = math.tan(0.5 * min(width, 0.5 * math.pi))
        self._gain = t / (1.0 + t)

    def update(self, x: float, cosine: float) -> float:
        g = self._gain
        y = g * (x - self.x2) + 2.0 * (1.0 - g) * cosine * self.y1 - (1.0 - 2.0 * g) * self.y2
        self.x1, self.x2, self.y1, self.y2 = x, self.x1, y + _TINY, self.y1
        return self.y1


class FixedNotch:
    def __init__(self) -> None:
        self.period = 0.0  # 0 unless it is at work
        self._band, self._cosine = BandPass(), 0.0

    def configure(self, centre_hz: float, width_hz: float) -> None:
        self.centre_hz, self._width_hz = centre_hz, width_hz
        self._tune(self.period)

    def _tune(self, period: float) -> None:
        self.period, radians = period, 2.0 * math.pi * period
        self._cosine = math.cos(radians * self.centre_hz)
        self._band.set_width(width_of(radians * self.centre_hz, radians * self._width_hz))

    def update(self, cell: Cell, period: float) -> None:
        if not 0.0 < self.centre_hz * period < NYQUIST:
            self.period = 0.0
        elif cell.good:
            if cell.restart or self.period == 0.0:
                self._band.start(cell.rate)
            if self.period != period:
                self._tune(period)
            cell.rate = cell.output = cell.rate - self._band.update(cell.rate, self._cosine)
        elif self.period > 0.0:
            cell.rate = cell.output = self._band.x1 - self._band.y1
