"""Baselines that are tuned against the truth, for each recording and each axis.

No user could tune this well, so they bound what picking a cutoff by hand can reach.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import butter, lfilter

from gyro_denoise.analysis.scores import rms
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.suite import Case

Candidates = Callable[[Floats, float], Iterator[Floats]]
"""The output of every setting tried, from one axis in noise deviations and its sample rate."""


def one_euro(
    raw: Floats, rate_hz: float, least_cutoff_hz: ArrayLike, beta: ArrayLike, slope_hz: ArrayLike
) -> Floats:
    """The One Euro filter (Casiez et al., 2012): a low-pass whose cutoff rises with the slope.

    Given arrays of settings, it returns a row for each.
    """
    least, betas, slopes = np.broadcast_arrays(least_cutoff_hz, beta, slope_hz)
    out, corner_hz = np.full((len(raw), *least.shape), raw[0]), rate_hz / (2.0 * math.pi)
    slope, slope_gain = np.zeros(least.shape), slopes / (slopes + corner_hz)
    for k in range(1, len(raw)):
        change = raw[k] - out[k - 1]
        slope += slope_gain * (change * rate_hz - slope)
        cutoff_hz = least + betas * abs(slope)
        out[k] = out[k - 1] + change * cutoff_hz / (cutoff_hz + corner_hz)
    return out.T


def first_orders(raw: Floats, rate_hz: float) -> Iterator[Floats]:
    for gain in np.geomspace(1e-3, 1.0, 40):
        yield lfilter([gain], [1.0, gain - 1.0], raw)


def butterworths(raw: Floats, rate_hz: float) -> Iterator[Floats]:
    for cycles_per_sample in np.geomspace(2e-4, 0.49, 40):
        yield lfilter(*butter(2, cycles_per_sample, fs=1.0), raw)


def one_euros(raw: Floats, rate_hz: float) -> Iterator[Floats]:
    betas = np.r_[0.0, np.geomspace(1e-4, 10.0, 11)]
    grid = np.meshgrid(np.geomspace(1e-4, 3.0, 12) * rate_hz, betas, (1.0, 10.0), indexing="ij")
    yield from one_euro(raw, rate_hz, *(values.ravel() for values in grid))


BASELINES: dict[str, Candidates] = {
    "low-pass": first_orders,
    "Butterworth": butterworths,
    "One Euro": one_euros,
}


def tuned(candidates: Candidates, case: Case) -> Floats:
    """On each axis, the candidate that is nearest to the truth over the scored samples."""

    def best(raw: Floats, truth: Floats) -> Floats:
        noise = float(np.std(raw - truth))
        outputs: Iterator[Floats] = (
            raw[0] + noise * out for out in candidates((raw - raw[0]) / noise, case.rate_hz)
        )
        return min(outputs, key=lambda out: rms((out - truth)[case.scored_from :]))

    axes = (np.atleast_2d(values.T) for values in (case.raw, case.truth))
    return np.transpose(list(map(best, *axes))).reshape(case.raw.shape)
