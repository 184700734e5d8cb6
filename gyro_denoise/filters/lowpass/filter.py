"""A Butterworth low-pass of first or second order.

It is built from trapezoidal integrators. That is the usual bilinear design with a prewarped
cutoff, but its states are rates, so it starts without a transient and stays smooth when the
cutoff or the measured sample rate changes.
"""

import math
from typing import TYPE_CHECKING

from gyro_denoise.filters.per_axis import AxisFilter
from gyro_denoise.sample import Cell, Tick
from gyro_denoise.units import NYQUIST

if TYPE_CHECKING:
    from gyro_denoise.filters.lowpass import LowpassParams

_DAMPING = math.sqrt(2.0)  # 2ζ of the second-order Butterworth
_TINY = 1e-100  # Keeps a decaying state clear of slow subnormal numbers.


class Lowpass(AxisFilter):
    def __init__(self, params: "LowpassParams") -> None:
        super().__init__(params)
        self._cutoff = 0.0  # cycles per sample
        self._gain = 0.0  # g = tan(π cutoff), of one integrator
        self._band = 0.0  # the inner integrator, second order only
        self._low = 0.0  # the integrator that gives the output

    def configure(self, params: "LowpassParams") -> None:
        self._cutoff_hz, self._order = params.cutoff_hz, params.order

    def update(self, cell: Cell, tick: Tick) -> None:
        cutoff = self._cutoff_hz * tick.period
        if cell.restart or not 0.0 < cutoff < NYQUIST:
            self._band, self._low = 0.0, cell.rate
            return
        if cutoff != self._cutoff:
            self._cutoff, self._gain = cutoff, math.tan(math.pi * cutoff)
        g, error = self._gain, cell.rate - self._low + _TINY
        if self._order == 1:
            change = g * error / (1.0 + g)  # y' = ω (z - y)
        else:
            band = (self._band + g * error) / (1.0 + g * (g + _DAMPING))  # b' = ω (z - y - 2ζ b)
            change, self._band = g * band, 2.0 * band - self._band  # y' = ω b
        cell.output = self._low + change
        self._low = cell.output + change
