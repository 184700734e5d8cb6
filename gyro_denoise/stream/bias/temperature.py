"""The temperature's known share of the bias: a calibrated curve, taken at the last good reading.

The curve is straight between its points and flat beyond its ends. When readings stop or are
absurd, the last good one stands, and the estimator follows what drift there is.
"""

import math

from gyro_denoise.sample import Tick
from gyro_denoise.units import COLDEST_C, HOTTEST_C

_FASTEST_C_S = 2.0  # No chip warms or cools faster,
_COARSEST_C = 5.0  # and no thermometer's step or scatter is larger.
_SMOOTHING_S = 2.0  # Keeps the thermometer's noise and steps out of the rates.


class Thermometer:
    def __init__(self) -> None:
        self.running = False  # a good reading has come
        self.reading_c = self._smooth_c = 0.0  # the last good one
        self.silent_s = 0.0  # since that reading,
        self.sane_s = math.inf  # and since an absurd one
        self.curve: list[list[float]] = []  # each row is a temperature, then each axis's bias

    def update(self, tick: Tick) -> None:
        """Write the curve's value to `Cell.bias`, and the smooth reading to `Tick.temperature`."""
        reading, period = tick.temperature, tick.interval
        self.silent_s, self.sane_s = self.silent_s + period, self.sane_s + period
        if math.isnan(reading) and not self.running:
            return
        reachable = abs(reading - self.reading_c) <= _COARSEST_C + _FASTEST_C_S * self.silent_s
        if COLDEST_C <= reading <= HOTTEST_C and (reachable or not self.running):
            self._smooth_c = self._smooth_c if self.running else reading
            self.running, self.reading_c, self.silent_s = True, reading, 0.0
        elif not math.isnan(reading):
            self.sane_s = 0.0
        if self.running:
            self._smooth_c += period / (period + _SMOOTHING_S) * (self.reading_c - self._smooth_c)
            self._apply_curve(tick)
        tick.temperature = self._smooth_c if self.running else math.nan

    def _apply_curve(self, tick: Tick) -> None:
        below, last = 0, len(self.curve) - 1
        while below < last and self._entry(below + 1, 0) <= self._smooth_c:
            below += 1
        above, share, start_c = min(below + 1, last), 0.0, self._entry(below, 0)
        if above > below:
            share = max(self._smooth_c - start_c, 0.0) / (self._entry(above, 0) - start_c)
        for cell in tick.cells:
            low = self._entry(below, 1 + cell.axis)
            cell.bias = low + share * (self._entry(above, 1 + cell.axis) - low)

    def _entry(self, row: int, column: int) -> float:
        entries = self.curve[row]
        return entries[column]
