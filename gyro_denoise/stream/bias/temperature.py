"""The temperature's known share of the bias: a calibrated curve, taken at the last good reading.

The curve is straight between its points and flat beyond its ends. When readings stop or are
absurd, the last good one stands, and the estimator follows what drift there is.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gyro_denoise.block import WARN, Condition, Tick
from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats, Records, inline, snapshot
from gyro_denoise.params import param
from gyro_denoise.units import COLDEST_C, HOTTEST_C

_FASTEST_C_S = 2.0  # No chip warms or cools faster,
_COARSEST_C = 5.0  # and no thermometer's step or scatter is larger.
_SMOOTHING_S = 2.0  # Keeps the thermometer's noise and steps out of the rates.
_PATIENCE_S = 10.0  # Readings have stopped after this long, and a fault is reported this long.


@dataclass(frozen=True)
class CurveParams:
    bias_curve_temperatures_c: tuple[float, ...] = param(
        (0.0,),
        "Temperatures at which bias_curve_rad_s is given, in rising order",
        low=COLDEST_C,
        high=HOTTEST_C,
    )
    bias_curve_rad_s: tuple[float, ...] = param(
        (0.0,),
        "What the bias gains at each of those temperatures: x, y and z at the first, and so on. "
        "gyro-denoise calibrate measures it",
        low=-1e3,
        high=1e3,
    )

    def table(self, axes: int) -> Floats:
        """One row for each temperature: the temperature, then the bias of each axis."""
        points, values = np.array(self.bias_curve_temperatures_c), np.array(self.bias_curve_rad_s)
        if not len(points) or (np.diff(points) <= 0.0).any():
            raise InputError("bias_curve_temperatures_c must rise from each entry to the next")
        if not values.any():
            return np.zeros((1, 1 + axes))
        if len(values) != len(points) * axes:
            raise InputError(
                f"bias_curve_rad_s has {len(values)} entries; {len(points)} temperatures "
                f"and {axes} axes need {len(points) * axes}"
            )
        return np.column_stack([points, values.reshape(-1, axes)])


class Thermometer:
    running: bool  # a good reading has come
    reading_c: float  # the last good one
    smooth_c: float
    silent_s: float  # since that reading
    complaint_s: float  # how much longer an absurd reading is reported


@inline
def _read(s: Thermometer, reading: float, period: float) -> None:
    s.silent_s, s.complaint_s = s.silent_s + period, max(s.complaint_s - period, 0.0)
    reachable = abs(reading - s.reading_c) <= _COARSEST_C + _FASTEST_C_S * s.silent_s
    if COLDEST_C <= reading <= HOTTEST_C and (reachable or not s.running):
        s.smooth_c = s.smooth_c if s.running else reading
        s.running, s.reading_c, s.silent_s = True, reading, 0.0
    elif not math.isnan(reading):
        s.complaint_s = _PATIENCE_S
    s.smooth_c += period / (period + _SMOOTHING_S) * (s.reading_c - s.smooth_c)


@inline
def apply_curve(table: Floats, s: Thermometer, tick: Tick, cells: Records, k: int) -> None:
    """Write the curve's value to `Cell.bias`, and the smoothed reading to `Tick.temperature`."""
    if not s.running and math.isnan(tick.temperature):
        s.silent_s += tick.interval
        return
    _read(s, tick.temperature, tick.interval)
    tick.temperature = s.smooth_c if s.running else math.nan
    below, last = 0, len(table) - 1
    while below < last and table[below + 1, 0] <= s.smooth_c:
        below += 1
    above, share = min(below + 1, last), 0.0
    if above > below:
        share = max(s.smooth_c - table[below, 0], 0.0) / (table[above, 0] - table[below, 0])
    for axis in range(cells.shape[1] if s.running else 0):
        low, high = table[below, 1 + axis], table[above, 1 + axis]
        cells[k, axis].bias = low + share * (high - low)


def temperature_conditions(table: Floats, thermometer: Records) -> Iterator[Condition]:
    s = snapshot(thermometer)
    if s["complaint_s"][0] > 0.0:
        yield Condition(
            WARN,
            "absurd_temperature",
            f"ignoring temperatures that jump, or lie outside {COLDEST_C:g} to "
            f"{HOTTEST_C:g} degrees Celsius; check their unit",
        )
    elif s["silent_s"][0] > _PATIENCE_S and s["running"][0]:
        message = f"temperature readings have stopped; going on with {s['reading_c'][0]:.1f} C"
        yield Condition(WARN, "no_temperature", message)
    elif s["silent_s"][0] > _PATIENCE_S and table[:, 1:].any():
        message = "no temperature has come, so bias_curve_rad_s is not applied"
        yield Condition(WARN, "no_temperature", message)
