"""A rest that is not white: is it the sensor's own colour, or a hump of motion on a white floor?

Motion can only add to a floor, so the spectrum would be flat at its top and nowhere lower. A filter
in the sensor leaves other shapes: a gentle shelf, a top that keeps falling, the valleys of a moving
average, or nothing up there but rounding. A shelf is much like a broad hump, so either verdict
stays open, and every rest sharpens the spectrum that it rests on.
"""

import math

import numpy as np

from gyro_denoise.kernel import Floats, inline, kernel, seldom, vector
from gyro_denoise.stream.noise.window import SURE_SIGMAS, Window, correlation, margin
from gyro_denoise.stream.segments import RECENT, Sums
from gyro_denoise.units import EARTH_RATE

_FRAME = 64  # samples. It resolves the valleys of an average over up to a dozen.
_BINS = _HOP = _FRAME // 2
_RIM = 3  # bins from the bottom of a valley
_MEMORY = 200.0  # frames
_SHARP, _RARELY = 50.0, 16  # After so many frames, only one part in so many is looked at.

# All are ratios of variances.
_FALLING = 1.6  # between the top quarter and sixth: 1 on a floor, 2 after a second-order low-pass
_VALLEY = 0.6  # of the lower of its rims. No floor dips so far.
_SHELF = (1.3, 4.0)  # first over fourth difference energy, after a first-order low-pass,
_SHELF_CORRELATION = 0.93  # whose corner is no lower than a hundredth of the sample rate
_SHELF_BEND = 0.15  # A shelf keeps 0.22 of that excess in the second; a hump keeps little.
_SHELF_SLOPE = 0.06  # It falls by 0.13 of it from the fourth to the top quarter; a floor does not.
_SLOPE_SCATTER = 0.3  # of that fall over the fourth, by chance, in one frame
_SLOWEST_NOISE = 2.0 * math.pi  # rad/s, RMS frequency. What is slower than 1 Hz is a sway.
_FINE_ROUNDING = 2.0  # steps. Noise that spans this many leaves a white floor of rounding.

_ANGLES = 2.0 * np.pi * np.arange(1, _BINS + 1) / _FRAME  # rad per sample
_TAPER = np.sin(np.pi * (np.arange(_FRAME) + 0.5) / _FRAME) ** 2 / math.sqrt(3.0 * _FRAME / 8.0)
_COSINES = _TAPER[:, None] * np.cos(np.outer(np.arange(_FRAME), _ANGLES))
_SINES = _TAPER[:, None] * np.sin(np.outer(np.arange(_FRAME), _ANGLES))
# What the difference energies of orders 1, 2, 4, 12 and 24 see of each bin. The last is half a bin.
_FIRST, _SECOND, _FOURTH, _TOP_QUARTER, _TOP_SIXTH = range(5)
_BANDS = np.sin(0.5 * _ANGLES) ** (2 * np.array([[1], [2], [4], [12], [24]]))
_BANDS[:, -1] *= 0.5
_BANDS /= _BANDS.sum(axis=1, keepdims=True)


class Spectrum:
    undecided: bool
    frames: float  # how many independent ones `power` rests on
    parts: int  # that have been offered
    power: Floats = vector(_BINS)  # white noise has its variance in each
    real: Floats = vector(_BINS)  # room to work in
    imaginary: Floats = vector(_BINS)


@kernel
def _add_frame(s: Spectrum, sums: Sums, end: int, weight: float) -> None:
    for j in range(_BINS):
        s.real[j] = s.imaginary[j] = 0.0
    mean = 0.0
    for i in range(_FRAME):
        mean += sums.recent[(end - 1 - i) & (RECENT - 1)] / _FRAME
    for i in range(_FRAME):
        value = sums.recent[(end - 1 - i) & (RECENT - 1)] - mean
        for j in range(_BINS):
            s.real[j] += value * _COSINES[i, j]
            s.imaginary[j] += value * _SINES[i, j]
    s.frames = min(s.frames + weight, _MEMORY)
    for j in range(_BINS):
        s.power[j] += weight / s.frames * (s.real[j] ** 2 + s.imaginary[j] ** 2 - s.power[j])


@seldom
def listen(s: Spectrum, sums: Sums, new_samples: int) -> bool:
    """Take in the newest part of a rest. Returns whether the spectrum has changed."""
    s.parts += 1
    if sums.seen < _FRAME or (s.frames > _SHARP and s.parts % _RARELY > 0):
        return False
    for back in range(0, min(new_samples, min(sums.seen, RECENT) - _FRAME + 1), _HOP):
        _add_frame(s, sums, sums.seen - back, min((new_samples - back) / _HOP, 1.0))
    return True


@kernel
def _energy(s: Spectrum, band: int) -> float:
    energy = 0.0
    for j in range(_BINS):
        energy += _BANDS[band, j] * s.power[j]
    return energy


@inline
def _has_valley(s: Spectrum) -> bool:
    """In the upper half. Lower down, there is also one between a hump and noise that rises."""
    deep, found = _VALLEY * margin(2.0 * s.frames + 1.0, 0.0, -SURE_SIGMAS), False
    for j in range(_BINS // 2, _BINS - _RIM):
        found |= s.power[j] < deep * min(s.power[j - _RIM], s.power[j + _RIM])
    return found


@seldom
def floor_under(s: Spectrum, variance: float, energy1: float, w: Window, period: float) -> float:
    """The variance of the white floor under a hump, or 0 if all of the rest is noise."""
    first, fourth, top = _energy(s, _FIRST), _energy(s, _FOURTH), _energy(s, _TOP_SIXTH)
    shelf = _SHELF[0] * fourth < first < _SHELF[1] * fourth
    shelf &= _energy(s, _SECOND) - fourth > _SHELF_BEND * (first - fourth)
    shelf &= correlation(energy1, variance) < _SHELF_CORRELATION
    upper, chance = _energy(s, _TOP_QUARTER), SURE_SIGMAS * _SLOPE_SCATTER / math.sqrt(s.frames)
    shelf &= fourth - upper > _SHELF_SLOPE * (first - fourth) - chance * fourth
    falling = upper > _FALLING * top
    rounding = top < w.flicker and variance > (_FINE_ROUNDING * w.quantum) ** 2
    filtered = falling or rounding or _has_valley(s)
    slow = 2.0 * energy1 < (_SLOWEST_NOISE * period) ** 2 * variance
    tiny = variance < (0.5 * EARTH_RATE) ** 2  # Nothing that a robot does is as small.
    s.undecided = not tiny and (slow or not filtered)
    return top if s.undecided and (slow or not shelf) else 0.0
