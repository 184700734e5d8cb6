"""The Kalman steps that the bias stage's two sources, rest and gravity, share.

The state `x` begins with the bias of each axis. Every step leaves its covariance `p` exactly
symmetric, because nothing would ever damp a difference between the two halves.
"""

from gyro_denoise.kernel import Floats, kernel

_SHARPEST = 1e-9  # One update shrinks a variance by no more, so rounding leaves it positive.


@kernel
def reset(x: Floats, p: Floats, state: int, value: float, variance: float) -> None:
    """Begin one state anew, independent of the others."""
    for j in range(len(x)):
        p[state, j] = p[j, state] = 0.0
    x[state], p[state, state] = value, variance


@kernel
def couple(p: Floats, target: int, source: int, factor: float) -> None:
    """P = F P F', where F adds `factor` times the error of `source` to that of `target`."""
    variance = p[target, target] + factor * (2.0 * p[target, source] + factor * p[source, source])
    for j in range(len(p)):
        p[target, j] += factor * p[source, j]
    p[target, target] = variance
    for j in range(len(p)):
        p[j, target] = p[target, j]


@kernel
def correct(x: Floats, p: Floats, ph: Floats, innovation: float, variance: float) -> None:
    """One scalar measurement, given P H' and the innovation's variance H P H' + R."""
    inverse = 1.0 / variance
    for i in range(len(x)):
        own = ph[i]
        x[i] += own * inverse * innovation  # x += K v
        for j in range(len(x)):
            p[i, j] -= own * ph[j] * inverse  # P -= K H P


@kernel
def measure(x: Floats, p: Floats, state: int, value: float, r: float) -> None:
    """A direct measurement of one state."""
    own = p[state, state]
    correct(x, p, p[state].copy(), value - x[state], own + max(r, _SHARPEST * own))
