"""The fit's equations about one guess, and their weighted least-squares solution.

They are weighed for the disturbance: what is left in the residuals when the calibration is right.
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

from gyro_denoise.evaluate.calibration.gravity import MATRIX, UNKNOWNS, Residuals, residuals
from gyro_denoise.evaluate.calibration.turns import Mask, Run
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


class Estimate(NamedTuple):
    """The unknowns, in the order of `gravity`."""

    value: Floats
    covariance: Floats

    @property
    def std(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def sigmas_from(self, guess: Floats) -> Floats:
        return np.abs(self.value - guess) / self.std

    def given(self, offset: Floats) -> Floats:
        """The most likely unknowns, if the matrix differs from identity by `offset`."""
        pull = np.linalg.solve(self.covariance[MATRIX, MATRIX], offset - self.value[MATRIX])
        return np.asarray(self.value + self.covariance[:, MATRIX] @ pull)


class Equations:
    def __init__(
        self, runs: Sequence[Run], rate_hz: float, guess: Floats, strengths: Floats | None
    ) -> None:
        """`strengths` are those of the last pass: the logarithm of each source's variance."""
        self.guess = guess
        self.runs = [residuals(run, rate_hz, guess) for run in runs]
        self.change = np.concatenate([run.change for run in self.runs])
        self._slopes = np.concatenate([run.slopes for run in self.runs])
        self._bands = np.array([np.hstack([_bands(s, run) for run in self.runs]) for s in _SOURCES])
        usual = np.log([source.usual for source in _SOURCES])
        self.strengths = self._likeliest(usual if strengths is None else strengths)

    def solve(self, prior_std: Floats, left_out: Mask | None = None) -> Estimate:
        """One Gauss-Newton step. The prior's mean is zero: a perfect sensor."""
        change, slopes = self._weighed(left_out)
        scaled = slopes * prior_std  # In units of the prior, the equations are well conditioned.
        inverse = np.linalg.inv(scaled.T @ scaled + np.eye(len(prior_std)))
        value = prior_std * (inverse @ scaled.T @ (slopes @ self.guess - change))
        return Estimate(value, inverse * np.outer(prior_std, prior_std))

    def change_at(self, unknowns: Floats) -> Floats:
        """The residuals that other values of the unknowns would leave."""
        return np.asarray(self.change + self._slopes @ (unknowns - self.guess))

    def _likeliest(self, start: Floats) -> Floats:
        """The strengths that make the residuals most likely."""

        def surprise(strengths: Floats) -> float:
            factor = self._factor(strengths)
            squares = np.sum(_whiten(factor, self.change) ** 2, axis=1)
            tails = (_TAIL_FREEDOM + 3.0) / 2.0 * np.log1p(squares / _TAIL_FREEDOM)
            return float(3.0 * np.log(factor[0]).sum() + tails.sum())

        bounds = [(math.log(source.weakest), math.log(_STRONGEST)) for source in _SOURCES]
        options = {"maxiter": 30, "eps": 1e-4}
        best = minimize(surprise, start, method="L-BFGS-B", bounds=bounds, options=options)
        return np.asarray(best.x)

    def _weighed(self, left_out: Mask | None) -> tuple[Floats, Floats]:
        """The residuals and their slopes as independent equations of unit variance."""
        factor = self._factor(self.strengths, left_out)
        white = _whiten(factor, self.change)
        trust = np.sqrt((_TAIL_FREEDOM + 3.0) / (_TAIL_FREEDOM + np.sum(white**2, axis=1)))
        # The strengths are the scales of t distributions, whose variances are larger.
        trust = np.minimum(trust, 1.0) * math.sqrt(1.0 - 2.0 / _TAIL_FREEDOM)
        white_slopes = _whiten(factor, self._slopes) * trust[:, None, None]
        return (white * trust[:, None]).ravel(), white_slopes.reshape(-1, UNKNOWNS)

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
