"""How one axis's bias goes on from rest to rest: five Kalman filters, weighted by likelihood.

    bias' = slope + coefficient · temperature' + walk        slope' = -slope / τ + noise

They differ in how lively the bias is. A steady gyro's bias is thereby held, and a warming one's is
carried on along its slope while the robot moves.
"""

import math

import numpy as np

from gyro_denoise.kernel import Floats, Records, inline, kernel, snapshot, vector

_BIAS, _SLOPE, _COEFFICIENT = range(3)
_MODELS = 5

# For a steady, a creeping, two wandering and a warming gyro, in units of `bias_drift_rad_s2`:
_ODDS = np.array([0.905, 0.04, 0.025, 0.01, 0.02])
_SLOPE_STD = np.array([0.0, 0.3, 0.0, 0.0, 2.0])
_WALK_S = np.array([0.04, 0.2, 1.5, 9.0, 2.0])  # the bias's variance a second, in units squared
_SLOPE_S = 600.0  # τ, as long as a board takes to warm
_CHANGE_S = 300.0  # the mean time until a gyro changes from one kind to any
_MIXING_S = 2.0  # That is so rare that it need only be allowed for this often.

_COEFFICIENT_S_C = 10.0  # The unit of slope times this is a typical coefficient: 0.03 deg/s per °C.
_BEND_C = 30.0  # Over this many °C, the coefficient changes by its typical size.


class Drift:
    weight: Floats = vector(_MODELS)
    x: Floats = vector(_MODELS, 3)
    p: Floats = vector(_MODELS, 3, 3)
    unmixed_s: float
    unit: float  # of slope, at the last step
    warming: float  # °C/s
    gain: Floats = vector(3)  # room to work in
    share: Floats = vector(_MODELS)


def prepare(drifts: Records, coefficients: Floats, deviations: Floats) -> None:
    """Set up records that have not run, with what is known of their temperature coefficients."""
    for record, coefficient, deviation in zip(drifts, coefficients, deviations):
        d = record if drifts.dtype.names else vars(record)
        d["weight"][:], d["x"][:, _COEFFICIENT] = _ODDS, coefficient
        d["p"][:, _COEFFICIENT, _COEFFICIENT] = deviation**2


def coefficients(drifts: Records) -> tuple[Floats, Floats]:
    """Each record's temperature coefficient and its deviation, by its likeliest model."""
    d = snapshot(drifts)
    best = np.arange(len(drifts)), d["weight"].argmax(axis=1), _COEFFICIENT
    return d["x"][best], np.sqrt(np.abs(d["p"][(*best, _COEFFICIENT)]))


@kernel
def mean_of(d: Drift, state: int) -> tuple[float, float]:
    """The mean and the variance of a state, over the models."""
    mean = variance = 0.0
    for m in range(_MODELS):
        mean += d.weight[m] * d.x[m, state]
    for m in range(_MODELS):
        variance += d.weight[m] * (d.p[m, state, state] + (d.x[m, state] - mean) ** 2)
    return mean, variance


@inline
def bias_of(d: Drift) -> tuple[float, float]:
    return mean_of(d, _BIAS)


@inline
def cautious_variance(drifts: Records, axis: int, mean: float, credible: float) -> float:
    """The variance to report: the widest of the models that are credible, on any of the axes.

    An average over the models would hide a lively one that is merely not the likeliest. One with
    less weight than `credible` counts in proportion.
    """
    d, variance = drifts[axis], 0.0
    for m in range(_MODELS):
        weight = 0.0
        for i in range(len(drifts)):
            weight = max(weight, drifts[i].weight[m])
        credit = min(weight / credible, 1.0)
        variance = max(variance, credit * (d.p[m, _BIAS, _BIAS] + (d.x[m, _BIAS] - mean) ** 2))
    return variance


@inline
def widest(d: Drift) -> float:
    """The bias's variance under the liveliest model."""
    return float(d.p[_MODELS - 1, _BIAS, _BIAS])


@kernel
def start(d: Drift, bias: float, variance: float, unit: float, steepest: float) -> None:
    """Begin anew from a measured bias. Any gyro may be warming, as fast as `steepest`."""
    coefficient, known = mean_of(d, _COEFFICIENT)
    for m in range(_MODELS):
        for i in range(3):
            for j in range(3):
                d.p[m, i, j] = 0.0
        d.weight[m] = _ODDS[m]
        d.x[m, _BIAS], d.x[m, _SLOPE], d.x[m, _COEFFICIENT] = bias, 0.0, coefficient
        d.p[m, _BIAS, _BIAS], d.p[m, _SLOPE, _SLOPE] = (
            variance,
            (_SLOPE_STD[m] * max(unit, steepest)) ** 2,
        )
        d.p[m, _COEFFICIENT, _COEFFICIENT] = known or (_COEFFICIENT_S_C * unit) ** 2


@kernel
def _mix(d: Drift, t: float) -> None:
    """Some weight changes hands, and brings the models' pooled state along."""
    moved, mean = min(t / _CHANGE_S, 1.0), d.gain
    for i in range(3):
        mean[i] = mean_of(d, i)[0]
    for m in range(_MODELS):
        arriving = moved * _ODDS[m]
        d.share[m] = arriving / (arriving + (1.0 - moved) * d.weight[m])
    for i in range(3):
        for j in range(i + 1):
            pooled = 0.0
            for m in range(_MODELS):
                apart = (d.x[m, i] - mean[i]) * (d.x[m, j] - mean[j])
                pooled += d.weight[m] * (d.p[m, i, j] + apart)
            for m in range(_MODELS):
                apart = (d.x[m, i] - mean[i]) * (d.x[m, j] - mean[j]) * (1.0 - d.share[m])
                d.p[m, i, j] += d.share[m] * (pooled + apart - d.p[m, i, j])
                d.p[m, j, i] = d.p[m, i, j]
    for m in range(_MODELS):
        d.weight[m] += moved * (_ODDS[m] - d.weight[m])
        for i in range(3):
            d.x[m, i] += d.share[m] * (mean[i] - d.x[m, i])


@kernel
def advance_drift(d: Drift, t: float, heat_c: float, unit: float, kick: float) -> None:
    """`t` seconds on, and `heat_c` warmer. `kick` is a further variance of the bias."""
    if t <= 0.0:
        return
    d.unmixed_s, d.unit = d.unmixed_s + t, unit
    if d.unmixed_s >= _MIXING_S:
        _mix(d, d.unmixed_s)
        d.unmixed_s = 0.0
    for m in range(_MODELS):
        x, p, kept = d.x[m], d.p[m], (_SLOPE_STD[m] > 0.0) / (1.0 + t / _SLOPE_S)
        p[_BIAS, _BIAS] += _WALK_S[m] * unit * unit * t + kick
        if kept == 0.0 and heat_c == 0.0 and p[_SLOPE, _SLOPE] == 0.0 and x[_SLOPE] == 0.0:
            continue
        x[_BIAS] += t * x[_SLOPE] + heat_c * x[_COEFFICIENT]
        x[_SLOPE] *= kept
        for j in range(3):  # P = F P F'
            p[_BIAS, j] += t * p[_SLOPE, j] + heat_c * p[_COEFFICIENT, j]
            p[_SLOPE, j] *= kept
        for j in range(3):
            p[j, _BIAS] += t * p[j, _SLOPE] + heat_c * p[j, _COEFFICIENT]
            p[j, _SLOPE] *= kept
        # A slope that is seen changes in proportion to itself, whatever the gyro's grade.
        lively = (_SLOPE_STD[m] * unit) ** 2 + _SLOPE_STD[m] * x[_SLOPE] ** 2
        p[_SLOPE, _SLOPE] += (1.0 - kept * kept) * lively
        p[_COEFFICIENT, _COEFFICIENT] += (_COEFFICIENT_S_C * unit) ** 2 * abs(heat_c) / _BEND_C


@kernel
def weigh(
    d: Drift, level: float, r: float, lag_s: float, limit: float, learn: bool
) -> tuple[float, float, float]:
    """Compare a level, of variance `r` and measured `lag_s` ago, with the forecast.

    Returns its probability density, with no forecast wider than the variance `limit`, and the
    bias and variance that would follow if it were rest. They are only kept if `learn`.
    """
    by_slope, by_coefficient = -lag_s, -lag_s * d.warming  # H = [1, -lag, -lag temperature']
    total = density = first = second = 0.0
    origin = d.x[0, _BIAS]
    for m in range(_MODELS):
        x, p, g = d.x[m], d.p[m], d.gain
        for j in range(3):
            g[j] = p[j, _BIAS] + by_slope * p[j, _SLOPE] + by_coefficient * p[j, _COEFFICIENT]
        forecast = max(g[_BIAS] + by_slope * g[_SLOPE] + by_coefficient * g[_COEFFICIENT], 0.0)
        v = level - x[_BIAS] - by_slope * x[_SLOPE] - by_coefficient * x[_COEFFICIENT]
        noise = r + _WALK_S[m] * d.unit**2 * lag_s  # The bias has walked on since.
        s = forecast + noise
        weight = d.weight[m] * bell(v, s)
        density += weight if forecast <= limit else d.weight[m] * bell(v, limit + noise)
        bias = x[_BIAS] + g[_BIAS] * v / s - origin
        total, first = total + weight, first + weight * bias
        second += weight * (bias * bias + max(p[_BIAS, _BIAS] - g[_BIAS] ** 2 / s, 0.0))
        if learn:
            d.weight[m] = weight
            for i in range(3):
                x[i] += g[i] * v / s
                for j in range(3):
                    p[i, j] -= g[i] * g[j] / (s * (1.0 + 1e-9))  # Rounding must leave P positive.
    for m in range(_MODELS if learn else 0):
        d.weight[m] /= total
    return density, origin + first / total, max(second / total - (first / total) ** 2, 1e-9 * r)


@inline
def bell(v: float, variance: float) -> float:
    """The normal density, kept clear of underflow."""
    return math.exp(-min(0.5 * v * v / variance, 300.0)) / math.sqrt(2.0 * math.pi * variance)
