"""The fit's equations about one guess, and their weighted least-squares solution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gyro_denoise.evaluate.calibration import gravity
from gyro_denoise.evaluate.calibration.disturbance import Disturbance
from gyro_denoise.evaluate.calibration.turns import Mask, Run
from gyro_denoise.kernel import Floats


class Estimate(NamedTuple):
    """The unknowns, in the order of `gravity`."""

    value: Floats
    covariance: Floats

    def given(self, offset: Floats) -> Floats:
        """The most likely unknowns, if the matrix differs from identity by `offset`."""
        m = gravity.MATRIX
        pull = np.linalg.solve(self.covariance[m, m], offset - self.value[m])
        return np.asarray(self.value + self.covariance[:, m] @ pull)


class Equations:
    def __init__(
        self, runs: Sequence[Run], rate_hz: float, guess: Floats, strengths: Floats | None
    ) -> None:
        self.guess = guess
        self.runs = [gravity.residuals(run, rate_hz, guess) for run in runs]
        self.change = np.concatenate([run.change for run in self.runs])
        self.slopes = np.concatenate([run.slopes for run in self.runs])
        self.disturbance = Disturbance(self.runs, strengths)
        self.disturbance.fit(self.change)

    def solve(self, prior_std: Floats, left_out: Mask | None = None) -> Estimate:
        """One Gauss-Newton step. The prior's mean is zero: a perfect sensor."""
        change, slopes = self.disturbance.weigh(self.change, self.slopes, left_out)
        scaled = slopes * prior_std  # In units of the prior, the equations are well conditioned.
        inverse = np.linalg.inv(scaled.T @ scaled + np.eye(len(prior_std)))
        value = prior_std * (inverse @ scaled.T @ (slopes @ self.guess - change))
        return Estimate(value, inverse * np.outer(prior_std, prior_std))

    def change_at(self, unknowns: Floats) -> Floats:
        """The residuals that other values of the unknowns would leave."""
        return np.asarray(self.change + self.slopes @ (unknowns - self.guess))
