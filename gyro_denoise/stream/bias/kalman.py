"""The steps of a Kalman filter, for the bias stage's covariance.

The state `x` begins with the bias of each axis. Every step leaves its covariance `p` exactly
symmetric, because nothing would ever damp a difference between the two halves.
"""

from gyro_denoise.kernel import Floats, kernel


@kernel
def reset(x: Floats, p: Floats, state: int, value: float, variance: float) -> None:
    """Begin one state anew, independent of the others."""
    for j in range(len(x)):
        p[state, j] = p[j, state] = 0.0
    x[state], p[state, state] = value, variance


@kernel
def project(p: Floats, h: Floats, ph: Floats) -> float:
    """Fill `ph` with P H', for a row H that is mostly zeros. Returns H P H'."""
    for j in range(len(h)):
        ph[j] = 0.0
    for k in range(len(h)):
        factor = h[k]
        for j in range(len(h) if factor != 0.0 else 0):
            ph[j] += factor * p[k, j]
    variance = 0.0
    for j in range(len(h)):
        variance += h[j] * ph[j]
    return variance


@kernel
def replace(p: Floats, target: int, f: Floats, room: Floats) -> None:
    """P = F P F', where F is the identity with `f` as its row `target`."""
    variance = project(p, f, room)
    for j in range(len(f)):
        p[target, j] = p[j, target] = room[j]
    p[target, target] = variance


@kernel
def correct(x: Floats, p: Floats, ph: Floats, innovation: float, variance: float) -> None:
    """One scalar measurement, given P H' and the innovation's variance H P H' + R."""
    inverse = 1.0 / variance
    for i in range(len(x)):
        own = ph[i]
        x[i] += own * inverse * innovation  # x += K v
        for j in range(len(x)):
            p[i, j] -= own * ph[j] * inverse  # P -= K H P
