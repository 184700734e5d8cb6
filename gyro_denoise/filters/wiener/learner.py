"""Least squares with a fading memory, a prior and a bound on the gain.

    (Σ x xᵀ + s P) w = Σ x target + s p

P and p are the prior's. Its strength s follows the error that the filter leaves, so it holds the
weights that the data say little about, and gives way to a clear tone however loud.
"""

import math

from gyro_denoise.filters.wiener.design import FREQUENCIES, TAPS, Design
from gyro_denoise.kernel import zeros

_MOST_GAIN = 2.0  # at any frequency
_BATCH = 32  # examples per solution
_PRIOR_EXAMPLES = 16.0  # What the prior is worth.
_MEMORY = 1000.0  # examples
_LOUDEST_PAST = 50.0  # In power, over the present. A knock is then forgotten like anything else.
_STIFFER, _LOOSER = 3.0, 0.8  # Factors on s: while the gain is too high, and once it is not.
_TRIES = 24  # `_STIFFER` to this power spans any real ratio of signal to error.
_RIDGE = 1e-12  # Of the diagonal. It keeps rounding from making the equations singular.


class Solver:
    """The prior and the bound, and room to solve in. The axes share it."""

    def __init__(self, design: Design) -> None:
        products, targets = design.prior()
        self._products = products.tolist()
        self._targets = targets.tolist()
        self._real = design.response.real.ravel().tolist()
        self._imaginary = design.response.imag.ravel().tolist()
        self._gain_real = zeros(FREQUENCIES)
        self._gain_imaginary = zeros(FREQUENCIES)
        self._factor = zeros(TAPS, TAPS)
        self.weights = zeros(TAPS)

    def fit(self, data: "Learner", strength: float) -> None:
        """Solve for `weights` by Cholesky's method, keeping 1 / L[i][i] on the diagonal."""
        factor, w = self._factor, self.weights
        for i in range(TAPS):
            for j in range(i + 1):
                rest = entry = data.products[i][j] + strength * self._products[i][j]
                for n in range(j):
                    rest -= factor[i][n] * factor[j][n]
                if j < i:
                    factor[i][j] = rest * factor[j][j]
                else:
                    factor[i][i] = 1.0 / math.sqrt(abs(rest) + _RIDGE * entry)
            rest = data.targets[i] + strength * self._targets[i]
            for n in range(i):
                rest -= factor[i][n] * w[n]
            w[i] = rest * factor[i][i]
        for i in range(TAPS - 1, -1, -1):
            w[i] *= factor[i][i]
            for n in range(i):
                w[n] -= factor[i][n] * w[i]

    def gain_is_bounded(self) -> bool:
        """Whether |1 + Σ w[i] X[i](f)| stays within the bound. Weights that are NaN fail."""
        for n in range(FREQUENCIES):
            self._gain_real[n], self._gain_imaginary[n] = 1.0, 0.0
        for i in range(TAPS):
            weight = self.weights[i]
            for n in range(FREQUENCIES):
                self._gain_real[n] += weight * self._real[i * FREQUENCIES + n]
                self._gain_imaginary[n] += weight * self._imaginary[i * FREQUENCIES + n]
        for n in range(FREQUENCIES):
            if not self._gain_real[n] ** 2 + self._gain_imaginary[n] ** 2 <= _MOST_GAIN**2:
                return False
        return True


class Learner:
    def __init__(self, solver: Solver) -> None:
        """It starts from the prior's weights."""
        self._solver = solver
        self.products = zeros(TAPS, TAPS)  # Σ x xᵀ, its lower triangle
        self.targets = zeros(TAPS)  # Σ x target
        self._examples = 0.0  # Σ 1
        self._power = 0.0  # Σ target²
        self._error = 0.0  # Σ (target - w·x)²
        # The examples since the last solution. Batches only grow, so zeros follow the last.
        self._fresh = 0
        self._fresh_targets = zeros(_BATCH)
        self._fresh_taps = zeros(TAPS * _BATCH)  # a row for each tap
        self._stiffness = 1.0  # the factor on s that keeps the gain in bounds
        self.usual_power = 0.0  # the mean of target², as of the last solution
        self._solver.fit(self, 1.0)
        self.weights = list(self._solver.weights)  # w

    def learn(self, taps: list[float], target: float) -> None:
        """Take in one example. Batches start small, so that the first solutions come soon."""
        error = target
        for i in range(TAPS):
            error -= self.weights[i] * taps[i]
            self._fresh_taps[i * _BATCH + self._fresh] = taps[i]
        self._error += error * error
        self._fresh_targets[self._fresh] = target
        self._fresh += 1
        if self._fresh == _BATCH or self._fresh > self._examples:
            fresh_power = self._add_batch()
            self._solve()
            self._fade(fresh_power)

    def _add_batch(self) -> float:
        """Add the fresh examples to the sums, and return the sum of their targets squared."""
        taps, targets, power = self._fresh_taps, self._fresh_targets, 0.0
        for n in range(_BATCH):
            power += targets[n] * targets[n]
        for i in range(TAPS):
            total = 0.0
            for n in range(_BATCH):
                total += taps[i * _BATCH + n] * targets[n]
            self.targets[i] += total
            for j in range(i + 1):
                total = 0.0
                for n in range(_BATCH):
                    total += taps[i * _BATCH + n] * taps[j * _BATCH + n]
                self.products[i][j] += total
        self._examples, self._power = self._examples + self._fresh, self._power + power
        self.usual_power = self._power / self._examples
        return power

    def _solve(self) -> None:
        strength = _PRIOR_EXAMPLES * max(self._error, _RIDGE * self._power) / self._examples
        self._stiffness = max(_LOOSER * self._stiffness, 1.0)
        for _ in range(_TRIES):
            self._solver.fit(self, self._stiffness * strength)
            if self._solver.gain_is_bounded():
                for i in range(TAPS):
                    self.weights[i] = self._solver.weights[i]
                return
            self._stiffness = min(_STIFFER * self._stiffness, 1.0 / _RIDGE)

    def _fade(self, fresh_power: float) -> None:
        """Scale the sums, and start a new batch."""
        kept, allowed = 1.0 - self._fresh / _MEMORY, _LOUDEST_PAST * fresh_power / self._fresh
        share = kept * allowed / self.usual_power if allowed < self.usual_power else kept
        for i in range(TAPS):
            self.targets[i] *= share
            for j in range(TAPS):
                self.products[i][j] *= share
        self._power, self._error = share * self._power, share * self._error
        self._examples, self._fresh = kept * self._examples, 0
