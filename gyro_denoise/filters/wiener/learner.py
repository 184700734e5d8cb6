"""Least squares with a fading memory, a prior and a bound on the gain.

    (Σ x xᵀ + s P) w = Σ x target + s p

P and p are the prior's. Its strength s follows the error that the filter leaves, so it holds the
weights that the data say little about, and gives way to a clear tone however loud.
"""

import math

from gyro_denoise.filters.wiener.design import FREQUENCIES, TAPS, Design
from gyro_denoise.kernel import Floats, inline, kernel, vector, vectorised

MOST_GAIN = 2.0  # at any frequency
_BATCH = 32  # examples per solution
_PRIOR_EXAMPLES = 16.0  # What the prior is worth.
_MEMORY = 1000.0  # examples
_LOUDEST_PAST = 50.0  # In power, over the present. A knock is then forgotten like anything else.
_STIFFER, _LOOSER = 3.0, 0.8  # Factors on s: while the gain is too high, and once it is not.
_TRIES = 24  # `_STIFFER` to this power spans any real ratio of signal to error.
_RIDGE = 1e-12  # Of the diagonal. It keeps rounding from making the equations singular.


class Learner:
    weights: Floats = vector(TAPS)  # w
    products: Floats = vector(TAPS, TAPS)  # Σ x xᵀ, its lower triangle
    targets: Floats = vector(TAPS)  # Σ x target
    examples: float  # Σ 1
    power: float  # Σ target²
    error: float  # Σ (target - w·x)²
    fresh: int  # examples since the last solution,
    fresh_taps: Floats = vector(TAPS, _BATCH)  # with zeros after them
    fresh_targets: Floats = vector(_BATCH)
    stiffness: float  # the factor on s that keeps the gain in bounds
    usual_power: float  # the mean of target², as of the last solution


class Scratch:
    """Room to solve in, shared by the axes."""

    factor: Floats = vector(TAPS, TAPS)
    weights: Floats = vector(TAPS)
    real: Floats = vector(FREQUENCIES)
    imaginary: Floats = vector(FREQUENCIES)


@inline
def dot(weights: Floats, taps: Floats) -> float:
    total = 0.0
    for i in range(TAPS):
        total += weights[i] * taps[i]
    return total


@kernel
def _fade(s: Learner, share: float) -> None:
    """Scale the sums, and start a new batch."""
    for i in range(TAPS):
        s.targets[i] *= share
        for j in range(TAPS):
            s.products[i, j] *= share
    s.power, s.error, s.fresh = share * s.power, share * s.error, 0


@kernel
def forget(s: Learner, weights: Floats) -> None:
    """Start anew from these weights."""
    _fade(s, 0.0)
    s.fresh_taps.fill(0.0)  # Batches only grow, so these stay zero beyond the last example.
    s.fresh_targets.fill(0.0)
    s.examples, s.usual_power, s.stiffness = 0.0, 0.0, 1.0
    for i in range(TAPS):
        s.weights[i] = weights[i]


@kernel
def fit(s: Learner, design: Design, strength: float, scratch: Scratch) -> None:
    """Solve for `scratch.weights` by Cholesky's method, keeping 1 / L[i, i] on the diagonal."""
    factor, w = scratch.factor, scratch.weights
    for i in range(TAPS):
        for j in range(i + 1):
            entry = s.products[i, j] + strength * design.prior_products[i, j]
            rest = entry
            for n in range(j):
                rest -= factor[i, n] * factor[j, n]
            if j < i:
                factor[i, j] = rest * factor[j, j]
            else:
                factor[i, i] = 1.0 / math.sqrt(abs(rest) + _RIDGE * entry)
        rest = s.targets[i] + strength * design.prior_targets[i]
        for n in range(i):
            rest -= factor[i, n] * w[n]
        w[i] = rest * factor[i, i]
    for i in range(TAPS - 1, -1, -1):
        w[i] *= factor[i, i]
        for n in range(i):
            w[n] -= factor[i, n] * w[i]


@kernel
def _gain_is_bounded(design: Design, scratch: Scratch) -> bool:
    """Whether |1 + Σ w[i] X[i](f)| stays within `MOST_GAIN`. Weights that are NaN fail."""
    real, imaginary, within = scratch.real, scratch.imaginary, 0
    for n in range(FREQUENCIES):
        real[n], imaginary[n] = 1.0, 0.0
    for i in range(TAPS):
        weight = scratch.weights[i]
        for n in range(FREQUENCIES):
            real[n] += weight * design.real[i, n]
            imaginary[n] += weight * design.imaginary[i, n]
    for n in range(FREQUENCIES):
        within += real[n] * real[n] + imaginary[n] * imaginary[n] <= MOST_GAIN * MOST_GAIN
    return within == FREQUENCIES


@kernel
def _solve(s: Learner, design: Design, scratch: Scratch, fresh_power: float) -> None:
    """Renew the weights from the examples so far, and let those fade."""
    s.examples += s.fresh
    s.power += fresh_power
    s.usual_power = s.power / s.examples
    strength = _PRIOR_EXAMPLES * max(s.error, _RIDGE * s.power) / s.examples
    s.stiffness = max(_LOOSER * s.stiffness, 1.0)
    for _ in range(_TRIES):
        fit(s, design, s.stiffness * strength, scratch)
        if _gain_is_bounded(design, scratch):
            for i in range(TAPS):
                s.weights[i] = scratch.weights[i]
            break
        s.stiffness = min(_STIFFER * s.stiffness, 1.0 / _RIDGE)
    kept, allowed = 1.0 - s.fresh / _MEMORY, _LOUDEST_PAST * fresh_power / s.fresh
    _fade(s, kept * allowed / s.usual_power if allowed < s.usual_power else kept)
    s.examples *= kept


@vectorised
def _add_batch(s: Learner) -> float:
    """Add the fresh examples to the sums, and return the sum of their targets squared."""
    taps, targets, power = s.fresh_taps, s.fresh_targets, 0.0
    for n in range(_BATCH):
        power += targets[n] * targets[n]
    for i in range(TAPS):
        total = 0.0
        for n in range(_BATCH):
            total += taps[i, n] * targets[n]
        s.targets[i] += total
        for j in range(i + 1):
            total = 0.0
            for n in range(_BATCH):
                total += taps[i, n] * taps[j, n]
            s.products[i, j] += total
    return power


@inline
def learn(s: Learner, design: Design, scratch: Scratch, taps: Floats, target: float) -> None:
    """Take in one example. Batches start small, so that the first solutions come soon."""
    error = target - dot(s.weights, taps)
    s.error += error * error
    for i in range(TAPS):
        s.fresh_taps[i, s.fresh] = taps[i]
    s.fresh_targets[s.fresh] = target
    s.fresh += 1
    if s.fresh == _BATCH or s.fresh > s.examples:
        _solve(s, design, scratch, _add_batch(s))
