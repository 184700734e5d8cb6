"""An AR(3) model with a constant, identified online by recursive least squares.

    z[k] = a1 z[k-1] + a2 z[k-2] + a3 z[k-3] + c + e[k]

It is fitted to (z - origin) / scale, which makes it independent of units.
"""

from gyro_denoise.kernel import Floats, kernel, vector

_TERMS = 4
_PRIOR_VARIANCE = 1e4


class ArFit:
    """The running fit."""

    origin: float
    scale: float
    theta: Floats = vector(_TERMS)  # a1, a2, a3, c
    covariance: Floats = vector(_TERMS * _TERMS)  # row by row
    regressor: Floats = vector(_TERMS)  # the last three samples, then 1
    direction: Floats = vector(_TERMS)  # scratch: P h
    lags: int  # how much of the regressor is filled
    count: int
    squared_error: float


@kernel
def start_fit(fit: ArFit, origin: float, scale: float) -> None:
    fit.origin, fit.scale = origin, scale
    fit.lags, fit.count, fit.squared_error = 0, 0, 0.0
    for i in range(_TERMS):
        fit.theta[i], fit.regressor[i] = 0.0, 1.0
        for j in range(_TERMS):
            fit.covariance[i * _TERMS + j] = _PRIOR_VARIANCE if i == j else 0.0


@kernel
def copy_fit(source: ArFit, target: ArFit) -> None:
    target.origin, target.scale, target.lags = source.origin, source.scale, source.lags
    target.count, target.squared_error = source.count, source.squared_error
    for i in range(_TERMS):
        target.theta[i], target.regressor[i] = source.theta[i], source.regressor[i]
    for i in range(_TERMS * _TERMS):
        target.covariance[i] = source.covariance[i]


@kernel
def update_fit(fit: ArFit, rate: float) -> None:
    """One step of least squares without forgetting."""
    z, h, p, ph = (rate - fit.origin) / fit.scale, fit.regressor, fit.covariance, fit.direction
    if fit.lags == 3:
        error, spread = z, 1.0  # e = z - h'θ and 1 + h'Ph
        for i in range(_TERMS):
            ph[i] = 0.0
            for j in range(_TERMS):
                ph[i] += p[i * _TERMS + j] * h[j]
            error -= h[i] * fit.theta[i]
            spread += h[i] * ph[i]
        weight = 1.0 / spread
        for i in range(_TERMS):
            fit.theta[i] += ph[i] * error * weight  # θ += P h e / (1 + h'Ph)
            for j in range(_TERMS):
                p[i * _TERMS + j] -= ph[i] * ph[j] * weight  # P -= P h h'P / (1 + h'Ph)
        fit.squared_error += error * error * weight
        fit.count += 1
    fit.lags = min(fit.lags + 1, 3)
    h[2], h[1], h[0] = h[1], h[0], z


@kernel
def residual_variance(fit: ArFit) -> float:
    """σe², in the units of the rate squared."""
    return fit.squared_error / max(fit.count - _TERMS, 1) * fit.scale * fit.scale


@kernel
def is_stable(fit: ArFit) -> bool:
    """Whether every root of the AR polynomial lies inside the unit circle (Jury's test)."""
    a1, a2, a3 = fit.theta[0], fit.theta[1], fit.theta[2]
    return bool(a1 + a2 + a3 < 1.0 and a2 - a1 - a3 < 1.0 and abs(a2 + a1 * a3) < 1.0 - a3 * a3)


@kernel
def process_mean(fit: ArFit) -> float:
    """The mean that a stable fit implies, in the units of the rate: c / (1 - Σa)."""
    theta = fit.theta
    return float(fit.origin + fit.scale * theta[3] / (1.0 - theta[0] - theta[1] - theta[2]))
