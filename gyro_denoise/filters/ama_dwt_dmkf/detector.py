"""The adaptive moving average (AMA), which finds where a frame's rate changes.

Its window shrinks on the side that faces a change, so a step stays sharp while noise is averaged
away. Where the result still varies within its own window, the rate is changing.
"""

import math
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gyro_denoise.kernel import Floats

_ITERATIONS = 3
_UPPER_5_PERCENT = -math.log(0.05)  # of an exponential distribution, over its mean
_NOISE_MULTIPLE = 8.0


def local_variance(rates: Floats, q: int) -> Floats:
    """V(t): the variance of the adaptive moving average within its window, of up to 2q + 1."""
    z = rates - rates[0]
    smooth = z
    for _ in range(_ITERATIONS):  # Z
        smooth = _windows(smooth, q, "symmetric").mean(axis=1)
    around = _windows(smooth, q, "edge")
    change = np.abs(around[:, -1] - around[:, 0])  # D(t) = |Z(t + q) - Z(t - q)|
    growth = np.diff(change, append=change[-1])  # D'(t) = D(t + 1) - D(t)
    share = 1.0 - change / (change.max() or 1.0)  # f = 1 - D / max D
    short = np.maximum(1.0, np.round(share * q))
    ahead, behind = np.where(growth < 0.0, q, short), np.where(growth > 0.0, q, short)

    offset = np.arange(-q, q + 1)
    inside = (-behind[:, None] <= offset) & (offset <= ahead[:, None])
    count = ahead + behind + 1.0  # The paper divides by one less, which scales the rate itself.
    average = (_windows(z, q, "edge") * inside).sum(axis=1) / count  # Y
    nearby = _windows(average, q, "edge")
    deviation = nearby - ((nearby * inside).sum(axis=1) / count)[:, None]
    return np.asarray((deviation * deviation * inside).sum(axis=1) / (ahead + behind))


def find_changes(
    rates: Floats, q: int, noise_variance: float | None, scale: float = 1.0
) -> NDArray[np.bool_]:
    """Where V exceeds `scale` times the threshold λ. The 2q + 1 samples at each end never do.

    With a noise variance, λ is 8 times the variance of a mean of 2q + 1 samples. Without one it
    is the paper's: the 95 % point of an exponential distribution with the frame's mean V.
    """
    width = 2 * q + 1
    changes = np.zeros(len(rates), bool)
    if len(rates) > 2 * width:
        variance = local_variance(rates, q)[width:-width]
        if noise_variance is None:
            threshold = _UPPER_5_PERCENT * float(variance.mean())
        else:
            threshold = _NOISE_MULTIPLE * noise_variance / width
        changes[width:-width] = variance > scale * threshold
    return changes


def _windows(values: Floats, q: int, edges: Literal["symmetric", "edge"]) -> Floats:
    """Row t is values[t - q] to values[t + q]."""
    return sliding_window_view(np.pad(values, q, edges), 2 * q + 1)
