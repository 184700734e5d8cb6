"""The five noise terms of an Allan deviation curve.

    σ²(τ) = 3 Q²/τ² + N²/τ + (2 ln 2 / π) B² + K² τ/3 + R² τ²/2

The squared coefficients are fitted by non-negative least squares, each point weighted by its own
uncertainty. A term is reported only if the curve cannot be explained without it.
"""

import dataclasses
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.kernel import Floats

TERM_UNITS = {
    "quantization": "rad",
    "angle_random_walk": "rad/sqrt(s)",
    "bias_instability": "rad/s",
    "rate_random_walk": "rad/s/sqrt(s)",
    "rate_ramp": "rad/s^2",
}
_POWERS = np.array([-2.0, -1.0, 0.0, 1.0, 2.0])
_FACTORS = np.array([3.0, 1.0, 2.0 * math.log(2.0) / math.pi, 1.0 / 3.0, 0.5])
_TERMS, _WHITE = np.arange(5), 1
_SUBSETS = np.array(list(itertools.product([False, True], repeat=5))[1:])
_MODEL_ERROR = 0.03  # No real sensor's variance follows the model more closely than this.
_EVIDENCE = 4.0  # Leaving a term out must raise χ² by this much.
_FEWEST_POINTS = 3


@dataclasses.dataclass(frozen=True)
class Terms:
    """Q, N, B, K and R, in the SI units of `TERM_UNITS`. None means not identifiable."""

    quantization: float | None = None
    angle_random_walk: float | None = None
    bias_instability: float | None = None
    rate_random_walk: float | None = None
    rate_ramp: float | None = None

    def adev(self, tau: Floats) -> Floats:
        """The curve that the identified terms give."""
        squares = np.array([(term or 0.0) ** 2 for term in dataclasses.astuple(self)])
        return np.asarray(np.sqrt(_basis(tau) @ squares))


def fit_terms(tau: Floats, adev: Floats, clusters: Floats) -> Terms:
    """Fit one axis's curve. `clusters` is how many independent clusters each point rests on."""
    if len(tau) < _FEWEST_POINTS or not ((adev > 1e-60) & (adev < 1e60)).all():
        return Terms()
    use = slice(_past_low_pass(tau, adev), None)
    tau, variance, basis = tau[use], adev[use] ** 2, _basis(tau[use])
    # Points within an octave of each other say much the same thing.
    share = min(1.0, math.log2(tau[-1] / tau[0]) / (len(tau) - 1))
    weight = np.sqrt(share / (2.0 / (1.5 * clusters[use]) + _MODEL_ERROR**2))

    # Weighting by the measured variance favours points that came out low: refit by the model's.
    every = np.full(5, True)
    squares, _ = NonNegativeFit(basis, variance, weight / variance).solve(every)
    fit = NonNegativeFit(basis, variance, weight / (basis @ squares))
    squares, misfit = fit.solve(every)
    tolerable = misfit + _EVIDENCE * max(1.0, misfit / (share * len(tau)))

    def misfit_with(terms: NDArray[np.bool_]) -> float:
        return fit.solve(terms)[1] if terms.any() else math.inf

    needed = np.array([misfit_with(term != _TERMS) > tolerable for term in _TERMS])
    # On a short curve, Q and B together can stand in for N. But every gyro has white noise.
    plain = needed | (_TERMS == _WHITE)
    if misfit_with(plain) <= tolerable:
        needed[_WHITE] = misfit_with(needed & (_TERMS != _WHITE)) > tolerable
        squares[plain] = fit.solve(plain)[0][plain]
    return Terms(*(math.sqrt(x) if sure and x > 0.0 else None for x, sure in zip(squares, needed)))


def _basis(tau: Floats) -> Floats:
    return np.asarray(_FACTORS * tau[:, None] ** _POWERS)


def _past_low_pass(tau: Floats, adev: Floats) -> int:
    """Where the curve first falls like white noise. A sensor's own filter flattens it before."""
    slopes = np.diff(np.log(adev)) / np.diff(np.log(tau))
    falling = np.flatnonzero(slopes[: len(tau) - _FEWEST_POINTS] < -0.45)
    return int(falling[0]) if len(falling) and tau[falling[0]] <= 2.0 else 0


class NonNegativeFit:
    """Weighted least squares for five coefficients, none of which may be negative.

    The best such fit is the ordinary fit of those terms that it leaves above zero. Five terms have
    only 31 subsets, so all are fitted at once, and the best with no negative coefficient is it.
    """

    def __init__(self, basis: Floats, variance: Floats, weight: Floats) -> None:
        design, target = basis * weight[:, None], variance * weight
        scale = np.linalg.norm(design, axis=0)
        self._subsets = _SUBSETS[_SUBSETS.sum(axis=1) <= len(target)]  # More would not be unique.
        designs = design / scale * self._subsets[:, None, :]
        self._squares = np.linalg.pinv(designs, 1e-13) @ target * self._subsets / scale
        misfits = np.square(self._squares @ design.T - target).sum(axis=1)
        self._misfits = np.where((self._squares >= 0.0).all(axis=1), misfits, np.inf)

    def solve(self, terms: NDArray[np.bool_]) -> tuple[Floats, float]:
        """The five squared coefficients and χ², if only these terms may be used."""
        misfits = np.where((self._subsets <= terms).all(axis=1), self._misfits, np.inf)
        best = misfits.argmin()
        return self._squares[best].copy(), float(misfits[best])
