"""The bias that is subtracted: the estimate, unless it is no better than what we started from.

Two priors compete. In one the starting value is right, as zero is for a good FOG. In the other the
bias is off by about as much as its clearest axis shows, on every axis.
"""

import math

from gyro_denoise.kernel import Floats, Records, kernel, seldom
from gyro_denoise.stream.bias.kalman import correct

# χ² of the estimate about the starting value. Chance gives more than the first once in a thousand.
_SUSPECTED, _PROVEN = 16.0, 25.0
_SHARPEST = 1e-9  # One update shrinks a variance by no more, so rounding leaves it positive.
_SIZE = 1.5  # The axes' biases are this many times the clearest one's, as a deviation.


class Published:
    bias: float
    std: float
    start: float  # what to subtract while nothing better is sure
    size: float  # the square of the largest departure from that which has been sure
    forecast: float  # the variance of the forecast from earlier rests,
    caution: float  # and what should be added to it in case its model is wrong
    blind: float  # variance of what rounding or a dead band hid at the last rest
    constant: bool  # that rest showed a single value
    proven: bool  # the start has been shown to be wrong
    pinned: bool  # rest sets this axis, and gravity does not


@kernel
def _assume(axes: Records, x: Floats, p: Floats, y: Floats, q: Floats, variance: float) -> float:
    """Fill `y` and `q` with the estimate, given a bias this near its start. Returns the χ²."""
    for i in range(len(axes)):
        y[i] = x[i]
        for j in range(len(axes)):
            q[i, j] = p[i, j]
    misfit = 0.0
    for i in range(len(axes)):
        innovation, spread = axes[i].start - y[i], q[i, i] + max(variance, _SHARPEST * p[i, i])
        misfit += innovation**2 / spread
        for j in range(len(axes)):
            q[-1, j] = q[i, j]
        correct(y, q, q[-1], innovation, spread)
    return misfit


@seldom
def publish(axes: Records, x: Floats, p: Floats, y: Floats, q: Floats) -> None:
    """`x` and `p` are the estimate and its covariance.

    `y` and `q` are room for the bias alone, `q` with a spare row.
    """
    size = 0.0
    for i in range(len(axes)):
        size = max(size, (x[i] - axes[i].start) ** 2 - p[i, i], axes[i].size)
    misfit = _PROVEN if axes[0].proven else _assume(axes, x, p, y, q, 1e-30)
    share = min(max((misfit - _SUSPECTED) / (_PROVEN - _SUSPECTED), 0.0), 1.0)
    _assume(axes, x, p, y, q, _SIZE**2 * size + 1e-30)
    for i in range(len(axes)):
        a = axes[i]
        a.proven, a.size = share == 1.0, size if share == 1.0 else 0.0
        a.bias = a.start + share * (y[i] - a.start)
        caution = a.caution * min(p[i, i] / a.forecast, 1.0)  # Less, if we now know better.
        a.std = math.sqrt(p[i, i] + caution + (x[i] - a.bias) ** 2 + a.blind)
