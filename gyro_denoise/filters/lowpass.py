"""A Butterworth low-pass of first or second order.

It is built from trapezoidal integrators. That is the usual bilinear design with a prewarped
cutoff, but its states are rates, so it starts without a transient and stays smooth when the
cutoff or the measured sample rate changes.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

from gyro_denoise.block import WARN, Block, Condition, Stage
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.kernel import Records, allocate, column, inline, kernel
from gyro_denoise.params import param

_DAMPING = math.sqrt(2.0)  # 2ζ of the second-order Butterworth
_NYQUIST = 0.5 - 1e-9  # cycles per sample, less the rounding of cutoff × period
_TINY = 1e-100  # Keeps a decaying state clear of slow subnormal numbers.


@dataclass(frozen=True)
class LowpassParams:
    cutoff_hz: float = param(
        20.0,
        "The -3 dB frequency. From half the sample rate up, samples pass through, with a warning",
        low=1e-6,
        high=1e6,
    )
    order: int = param(2, "Order of the Butterworth filter", low=1, high=2, live=False)


class _Design:
    cutoff: float  # cycles per sample; 0 until the sample rate is known
    step: float  # g = tan(π cutoff), the gain of one integrator


class _State:
    band: float  # the inner integrator, second order only
    low: float  # the integrator that gives the output


@inline
def _first_order(s: _State, g: float, z: float) -> float:
    change = g * (z - s.low + _TINY) / (1.0 + g)  # y' = ω (z - y)
    output = s.low + change
    s.low = output + change
    return output


@inline
def _second_order(s: _State, g: float, z: float) -> float:
    band = (s.band + g * (z - s.low + _TINY)) / (1.0 + g * (g + _DAMPING))  # b' = ω (z - y - 2ζ b)
    output = s.low + g * band  # y' = ω b
    s.band, s.low = 2.0 * band - s.band, 2.0 * output - s.low
    return output


@kernel
def _run(
    params: Records, designs: Records, states: Records, ticks: Records, cells: Records
) -> None:
    p, design = params[0], designs[0]
    for k in range(cells.shape[0]):
        cutoff = p.cutoff_hz * ticks[k].period
        if cutoff != design.cutoff:
            design.cutoff, design.step = cutoff, math.tan(math.pi * cutoff)
        for axis in range(cells.shape[1]):
            s, cell = states[axis], cells[k, axis]
            if not cell.good:
                continue
            if cell.restart or not 0.0 < cutoff < _NYQUIST:
                s.band, s.low = 0.0, cell.rate
            elif p.order == 1:
                cell.output = _first_order(s, design.step, cell.rate)
            else:
                cell.output = _second_order(s, design.step, cell.rate)


class _Lowpass(Stage):
    """Warns of a cutoff beyond reach: a live stream's rate is learnt too late to refuse it."""

    def __init__(self, params: LowpassParams, axes: int) -> None:
        self._designs, self._warned_of_hz = allocate(_Design, 1), 0.0
        super().__init__(_run, params, self._designs, allocate(_State, axes))

    def configure(self, params: LowpassParams) -> None:
        self._cutoff_hz = params.cutoff_hz
        super().configure(params)

    def run(self, block: Block) -> Block:
        super().run(block)
        cutoff = column(self._designs, "cutoff")[0]
        if cutoff >= _NYQUIST and self._warned_of_hz != self._cutoff_hz:
            self._warned_of_hz = self._cutoff_hz
            warnings.warn(
                f"cutoff_hz is {self._cutoff_hz:g}, so lowpass passes samples through; "
                f"set it below half the sample rate, {0.5 * self._cutoff_hz / cutoff:.4g} Hz",
                stacklevel=1,
            )
        return block

    def conditions(self, period: float) -> Iterator[Condition]:
        if self._cutoff_hz * period >= _NYQUIST:
            message = "passing samples through: cutoff_hz must be below half the sample rate"
            yield Condition(WARN, "cutoff_too_high", message)


SPEC = FilterSpec(
    "lowpass",
    "baseline: Butterworth low-pass",
    LowpassParams,
    _Lowpass,
    cautions={"": "lowpass is a baseline: it lags all motion, and removes what is above cutoff_hz"},
)
