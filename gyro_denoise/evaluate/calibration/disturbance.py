"""What is left in the residuals when the calibration is right, and how to weigh them for it.

Each source below is white noise that enters the residuals through some number of differences. A
position, for example, is differenced twice to give an acceleration, and once more to give a
residual. Their sum has a banded covariance. The sources' strengths are fitted by maximum
likelihood, so a hand, which stays within reach, is trusted further than a car, which drives off.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import minimize

from gyro_denoise.evaluate.calibration.gravity import Residuals
from gyro_denoise.evaluate.calibration.turns import Mask
from gyro_denoise.kernel import Floats

_BANDS = 4
_TAIL_FREEDOM = 8.0  # Of Student's t distribution, under which a knock or a glitch counts little.
_ARM_M = 1.0  # Turning at 1 rad/s is as lively as shaking by 1 m/s².
_LIVELY_M2_S4 = 10.0  # Livelier motion than this is faster, but goes no further.
_STRONGEST = 1e3
_LEFT_OUT = 1e9  # A variance that leaves a residual no weight.


def _steady(run: Residuals) -> Floats:
    return np.ones_like(run.turning)


def _turning(run: Residuals) -> Floats:
    return run.turning


def _moving(run: Residuals) -> Floats:
    """From 0 at rest to 1 in lively motion."""
    liveliness = run.shaking + _ARM_M**2 * run.turning
    return np.asarray(liveliness / (liveliness + _LIVELY_M2_S4))


class _Source(NamedTuple):
    differences: int
    shape: Callable[[Residuals], Floats]  # how its variance follows the motion
    weakest: float  # variance in a step of 1 s, (m/s²)²
    usual: float


_SOURCES = (
    _Source(0, _steady, 1e-8, 1e-6),  # the gyro's noise and drift
    _Source(0, _turning, 1e-7, 1e-4),  # its errors that no matrix describes
    _Source(1, _steady, 1e-7, 1e-5),  # the accelerometer's noise
    _Source(1, _moving, 1e-7, 1e-2),  # lasting changes of speed
    _Source(2, _moving, 1e-6, 1e-2),  # lasting changes of position
    # Passing changes of position. They go with the turns, so the fit could mistake them for the
    # gyro's errors and then find them small. They are never taken for less than an arm's reach.
    _Source(3, _moving, 1.0, 1.0),
)


class Disturbance:
    def __init__(self, runs: Sequence[Residuals], strengths: Floats | None = None) -> None:
        """`strengths` holds the logarithm of each source's variance."""
        self.strengths = np.log([s.usual for s in _SOURCES]) if strengths is None else strengths
        self._bands = np.array([np.hstack([_bands(s, run) for run in runs]) for s in _SOURCES])

    def fit(self, change: Floats) -> None:
        """Set the strengths that make these residuals most likely."""

        def surprise(strengths: Floats) -> float:
            factor = self._factor(strengths)
            squares = np.sum(_whiten(factor, change) ** 2, axis=1)
            tails = (_TAIL_FREEDOM + 3.0) / 2.0 * np.log1p(squares / _TAIL_FREEDOM)
            return float(3.0 * np.log(factor[0]).sum() + tails.sum())

        bounds = [(math.log(source.weakest), math.log(_STRONGEST)) for source in _SOURCES]
        options = {"maxiter": 30, "eps": 1e-4}
        self.strengths = minimize(
            surprise, self.strengths, method="L-BFGS-B", bounds=bounds, options=options
        ).x

    def weigh(
        self, change: Floats, slopes: Floats, left_out: Mask | None = None
    ) -> tuple[Floats, Floats]:
        """The residuals and their slopes as independent equations of unit variance."""
        factor = self._factor(self.strengths, left_out)
        white = _whiten(factor, change)
        trust = np.sqrt((_TAIL_FREEDOM + 3.0) / (_TAIL_FREEDOM + np.sum(white**2, axis=1)))
        # The strengths are the scales of t distributions, whose variances are larger.
        trust = np.minimum(trust, 1.0) * math.sqrt(1.0 - 2.0 / _TAIL_FREEDOM)
        white_slopes = _whiten(factor, slopes) * trust[:, None, None]
        return (white * trust[:, None]).ravel(), white_slopes.reshape(-1, slopes.shape[2])

    def _factor(self, strengths: Floats, left_out: Mask | None = None) -> Floats:
        covariance = np.tensordot(np.exp(strengths), self._bands, 1)
        if left_out is not None:
            covariance[0, left_out] += _LEFT_OUT
        return np.asarray(cholesky_banded(covariance, lower=True))


def _bands(source: _Source, run: Residuals) -> Floats:
    """The covariance that a source of unit strength gives a run, by its lower diagonals."""
    count, order = len(run.change), source.differences
    centres = np.arange(count + order) + (1.0 - order) / 2.0
    variance = np.interp(centres, np.arange(count + 1), source.shape(run))
    taps = [(-1) ** i * math.comb(order, i) for i in range(order + 1)]
    bands = np.zeros((_BANDS, count))
    for lag in range(min(order + 1, count)):
        for i in range(lag, order + 1):
            bands[lag, : count - lag] += taps[i] * taps[i - lag] * variance[i : i + count - lag]
    return bands


def _whiten(factor: Floats, values: Floats) -> Floats:
    solved, _ = dtbtrs(factor, values.reshape(len(values), -1), uplo="L")
    return np.asarray(solved.reshape(values.shape))
