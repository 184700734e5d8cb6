"""Single-sample spikes, and whether removing them is worth the spike guard's delay."""

import numpy as np
from scipy.ndimage import maximum_filter

from gyro_denoise.evaluate.advice.finding import Finding, Line
from gyro_denoise.kernel import Floats
from gyro_denoise.units import DEG

_WINDOW = 64  # samples over which the usual bend is taken, as the guard does
_STANDS_OUT = 10.0  # times the median bend: 6.7 deviations, which Gaussian noise never reaches
_AROUND = np.array([1, 1, 1, 0, 0, 0, 1, 1, 1], bool)  # the bends that a spike leaves alone
_ALONE = 3.0  # times the largest of those. A real knock rings for several samples.
_FEWEST = 3  # One or two may never happen again.
_LEAST_SHARE = 0.1  # of the noise's power. Weaker spikes are lost in it.
_MEDIAN_BEND = 0.6745 * 1.5**0.5  # of white noise, in deviations


def find_spikes(gyro: Floats) -> Floats:
    """A spike lies far from the mean of its neighbours, which agree and are calm.

    Returns what each spike added to the rates, and 0 elsewhere.
    """
    bend = _bends(gyro)
    size = np.abs(bend)
    windows = np.array_split(size, max(1, len(size) // _WINDOW))
    usual = np.repeat([_median_above_zero(w) for w in windows], [*map(len, windows)], axis=0)
    is_spike = (
        (size > _STANDS_OUT * usual)
        & (size > _ALONE * maximum_filter(size, footprint=_AROUND[:, None]))
        & (size > 2.0 * np.abs(gyro[2:] - gyro[:-2]))
    )
    return np.pad(bend * is_spike, ((1, 1), (0, 0)))


def judge_spikes(sizes: Floats, motion: Floats) -> Finding:
    """`motion` is the rates without spikes or vibration: what the guard would delay."""
    count = int(sizes.any(axis=1).sum())
    if not count:
        return Finding("spikes", "No single-sample spikes.")
    largest = np.abs(sizes).max() / DEG
    seen = f"{count} single-sample spike{'s' * (count > 1)}, of up to {largest:.3g} deg/s"
    power = np.mean(sizes**2)
    noise = np.mean((np.median(np.abs(_bends(motion)), axis=0) / _MEDIAN_BEND) ** 2)
    if count < _FEWEST or power < _LEAST_SHARE * noise:
        return Finding("spikes", f"{seen}: too few or too small to need spike_guard.")
    if power < np.mean(np.diff(motion, axis=0) ** 2) - 2.0 * noise:
        cost = "spike_guard delays by one sample, which in this motion is the larger error"
        return Finding("spikes", f"{seen}, but {cost}.")
    reason = f"Removes spikes ({count} here). It delays the output by one sample."
    return Finding("spikes", f"{seen}.", "the spike guard", [Line("spike_guard", True, reason)])


def _bends(rates: Floats) -> Floats:
    return np.asarray(rates[1:-1] - 0.5 * (rates[:-2] + rates[2:]))


def _median_above_zero(sizes: Floats) -> Floats:
    """Per axis. Zeros are left out, or the flicker of a rounded rate would count as spikes."""
    middle = (len(sizes) + (sizes == 0.0).sum(axis=0) - 1) // 2
    return np.asarray(np.sort(sizes, axis=0)[middle, np.arange(sizes.shape[1])])
