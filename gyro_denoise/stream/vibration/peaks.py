"""A running spectrum of one axis, in which peaks of vibration are told from motion and noise.

Motion falls away from 0 Hz and noise is flat, so a peak is what stands well above the lowest
valley between it and 0 Hz. Spectra are averaged in decibels, which a single knock hardly moves.
"""

import math

from gyro_denoise.kernel import Floats, inline, kernel, vector

SHORTEST, LONGEST = 64, 512  # samples in a window
MEMORY = 8  # windows, which overlap by half
_BINS = LONGEST // 2 + 2
_FIRST_BIN = 2  # Those below have lost power with the mean.
_PROMINENCE_DB = 12.0
_WORTH_DB = 40.0  # Beside motion this much stronger, a notch's lag harms more than the peak.
_RANGE = 1e-9  # What is weaker than this, beside the strongest bin, is leakage or rounding.


class Spectrum:
    length: int  # of a window
    seen: int  # samples
    windows: int
    floor_db: float  # a weaker peak is not worth a notch
    ring: Floats = vector(LONGEST)
    taper: Floats = vector(LONGEST)
    # Per bin.
    twice_cosine: Floats = vector(_BINS)
    sum1: Floats = vector(_BINS)
    sum2: Floats = vector(_BINS)
    newest_db: Floats = vector(_BINS)
    mean_db: Floats = vector(_BINS)
    valley_db: Floats = vector(_BINS)  # the lowest mean at or below this bin


@kernel
def start(s: Spectrum, length: int) -> None:
    s.length, s.seen, s.windows = length, 0, 0
    for i in range(length):
        s.taper[i] = math.sin(math.pi * i / length) ** 2  # Hann
    for b in range(length // 2 + 2 if length else 0):
        s.twice_cosine[b] = 2.0 * math.cos(2.0 * math.pi * b / length)


@inline
def push(s: Spectrum, rate: float) -> bool:
    """Returns whether a window is due."""
    s.ring[s.seen % LONGEST] = rate
    s.seen += 1
    return s.seen >= s.length and s.seen % (s.length // 2) == 0


@kernel
def analyse(s: Spectrum) -> None:
    """Goertzel's recursion for every bin: numba has no FFT, and windows are short."""
    bins, first, mean = s.length // 2 + 2, s.seen - s.length, 0.0
    sum1, sum2, twice_cosine = s.sum1, s.sum2, s.twice_cosine
    for i in range(s.length):
        mean += s.ring[(first + i) % LONGEST] / s.length
    for b in range(bins):
        sum1[b] = sum2[b] = 0.0
    for i in range(s.length):
        value = (s.ring[(first + i) % LONGEST] - mean) * s.taper[i]
        for b in range(bins):
            sum1[b], sum2[b] = value + twice_cosine[b] * sum1[b] - sum2[b], sum1[b]
    strongest = mean * mean * _RANGE + 1e-100
    for b in range(bins):
        sum1[b] = sum1[b] ** 2 + sum2[b] ** 2 - twice_cosine[b] * sum1[b] * sum2[b]  # the power
        strongest = max(strongest, sum1[b])
    s.windows += 1
    for b in range(bins):
        s.newest_db[b] = 10.0 * math.log10(max(sum1[b], _RANGE * strongest))
        s.mean_db[b] += (s.newest_db[b] - s.mean_db[b]) / min(s.windows, MEMORY)
    valley, s.floor_db = math.inf, -math.inf
    for b in range(bins):
        s.floor_db = max(s.floor_db, s.mean_db[b] - _WORTH_DB)
        if b > _FIRST_BIN:
            valley = min(valley, 0.5 * (s.mean_db[b - 1] + s.mean_db[b]))
        s.valley_db[b] = min(valley, s.mean_db[b])


@inline
def is_peak(s: Spectrum, b: int) -> bool:
    """A summit of the newest spectrum, prominent in it and in the mean."""
    needed = _PROMINENCE_DB * math.sqrt(MEMORY / min(s.windows, MEMORY))  # Few windows scatter.
    summit = s.newest_db[b - 1] <= s.newest_db[b] >= s.newest_db[b + 1]
    level_db = min(s.newest_db[b], s.mean_db[b])
    return bool(s.windows > 1 and summit and level_db > max(s.valley_db[b] + needed, s.floor_db))


@inline
def summit_of(s: Spectrum, b: int) -> float:
    """Where the parabola through a peak's three bins tops out, in radians per sample."""
    left, top, right = s.newest_db[b - 1], s.newest_db[b], s.newest_db[b + 1]
    offset = 0.5 * (right - left) / max(2.0 * top - left - right, 1e-9)
    return float(2.0 * math.pi * (b + offset) / s.length)
