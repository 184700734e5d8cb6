"""The bias against temperature: a line through evenly spaced points, as stiff as predicts best.

    minimise  mean (rate - curve(temperature))² + stiffness · Σ (second differences of the points)²

Each axis takes the stiffness that best predicts stretches of rest that were left out of the fit,
and stays flat unless that is clearly better than a constant.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from gyro_denoise.analysis.allan import Ints
from gyro_denoise.evaluate.calibration.turns import interpolate
from gyro_denoise.kernel import Floats

_SMALLEST_SPAN_C = 3.0  # Over a smaller range, a slope cannot be told from the bias's own wander.
_SPACING_C, _MOST_POINTS = 5.0, 25
_STIFFNESSES = 10.0 ** np.arange(3.0, -4.0, -1.0)  # From a straight line to hardly any smoothing.
_STRETCHES, _FOLDS = 40, 5  # The rest is cut into stretches, which are dealt out to the folds.
_CLEAR_GAIN = 0.8  # Of the held-out error over a constant's.
_STALE_S = 30.0  # A reading tells the temperature for this long before and after it.
_SPIKE_READINGS = 5  # The median of so many removes a wild reading or two.


class Curve(NamedTuple):
    temperatures_c: Floats  # (n,), ascending
    offsets: Floats  # rad/s, (n, axes): what to add to the bias; zero at `reference_c`
    reference_c: float
    std: Floats  # rad/s for each axis: how far held-out rest lay from the curve
    flat_std: Floats  # the same for a constant bias

    def at(self, temperature_c: Floats) -> Floats:
        """The offsets, (n, axes): flat beyond the curve's ends, and zero where it is NaN."""
        known = np.nan_to_num(temperature_c, nan=self.reference_c)
        return interpolate(known, self.temperatures_c, self.offsets)


def steady_temperatures(time: Floats, readings: Floats) -> Floats:
    """The readings without spikes, and filled in where the nearest one is recent enough."""
    known = np.isfinite(readings)
    if not known.any():
        return readings
    times = time[known]
    filled = np.interp(time, times, median_filter(readings[known], _SPIKE_READINGS, mode="mirror"))
    nearest = times[np.round(np.interp(time, times, np.arange(len(times)))).astype(int)]
    return np.where(np.abs(time - nearest) <= _STALE_S, filled, np.nan)


def fit_curve(temperature_c: Floats, rates: Floats) -> Curve | None:
    """From the mean rates at rest, in the order of time. None if no axis follows temperature."""
    if len(rates) < _STRETCHES or np.ptp(temperature_c) < _SMALLEST_SPAN_C:
        return None
    count = min(math.ceil(np.ptp(temperature_c) / _SPACING_C) + 1, _MOST_POINTS)
    points = np.linspace(temperature_c.min(), temperature_c.max(), count).round(2)
    basis = interpolate(temperature_c, points, np.eye(count))
    stretch = np.arange(len(rates)) * _STRETCHES // len(rates)

    flat_std = _held_out_std(np.ones((len(rates), 1)), rates, stretch, 0.0)
    stds = np.array([_held_out_std(basis, rates, stretch, s) for s in _STIFFNESSES])
    follows = stds.min(axis=0) < _CLEAR_GAIN * flat_std
    if not follows.any():
        return None
    best = _STIFFNESSES[stds.argmin(axis=0)]
    values = np.column_stack([_solve(basis, r, s) for r, s in zip(rates.T, best)]) * follows
    middle = int(np.abs(points - np.median(temperature_c)).argmin())
    std = np.where(follows, stds.min(axis=0), flat_std)
    return Curve(points, values - values[middle] + 0.0, float(points[middle]), std, flat_std)


def why_no_curve(temperature_c: Floats) -> str:
    if (span := np.ptp(temperature_c)) < _SMALLEST_SPAN_C:
        return (
            f"there is no temperature curve, since the temperature at rest changed by only "
            f"{span:.1f} °C; for one, record the sensor at rest while it warms up"
        )
    return f"there is no temperature curve, since {span:.0f} °C did not clearly move the bias"


def _solve(basis: Floats, rates: Floats, stiffness: float) -> Floats:
    bends = np.diff(np.eye(basis.shape[1]), 2, axis=0)
    normal = basis.T @ basis / len(basis) + stiffness * bends.T @ bends
    return np.asarray(np.linalg.lstsq(normal, basis.T @ rates / len(basis), rcond=None)[0])


def _held_out_std(basis: Floats, rates: Floats, stretch: Ints, stiffness: float) -> Floats:
    """The RMS, over the stretches, of each one's mean distance from a fit that left it out."""
    misses = np.empty_like(rates)
    for fold in range(_FOLDS):
        out = stretch % _FOLDS == fold
        misses[out] = rates[out] - basis[out] @ _solve(basis[~out], rates[~out], stiffness)
    means = np.array([misses[stretch == i].mean(axis=0) for i in range(_STRETCHES)])
    return np.asarray(np.sqrt(np.mean(means**2, axis=0)))
