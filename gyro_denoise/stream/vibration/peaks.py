"""A running spectrum of one axis, in which peaks of vibration are told from motion and noise.

Motion falls away from 0 Hz and noise is flat, so a peak is what stands well above the lowest
valley between it and 0 Hz. Spectra are averaged in decibels, which a single knock hardly moves.
"""

import math

from gyro_denoise.kernel import zeros

SHORTEST, LONGEST = 64, 512  # samples in a window
MEMORY = 8  # windows, which overlap by half
_BINS = LONGEST // 2 + 2
_FIRST_BIN = 2  # Those below have lost power with the mean.
_PROMINENCE_DB = 12.0
_WORTH_DB = 40.0  # Beside motion this much stronger, a notch's lag harms more than the peak.
_RANGE = 1e-9  # What is weaker than this, beside the strongest bin, is leakage or rounding.


class Spectrum:
    def __init__(self) -> None:
        self.floor_db = 0.0  # a weaker peak is not worth a notch
        self._ring = zeros(LONGEST)
        self._taper = zeros(LONGEST)
        self._twice_cosine = zeros(_BINS)
        self._sum1 = zeros(_BINS)
        self._sum2 = zeros(_BINS)
        self.newest_db = zeros(_BINS)
        self.mean_db = zeros(_BINS)
        self.valley_db = zeros(_BINS)  # the lowest mean at or below this bin
        self.start(0)

    def start(self, length: int) -> None:
        """Begin anew, with windows of this many samples."""
        self.length, self._seen, self._windows = length, 0, 0
        for i in range(length):
            self._taper[i] = math.sin(math.pi * i / length) ** 2  # Hann
        for b in range(length // 2 + 2 if length else 0):
            self._twice_cosine[b] = 2.0 * math.cos(2.0 * math.pi * b / length)

    def push(self, rate: float) -> bool:
        """Returns whether a window is due."""
        self._ring[self._seen & (LONGEST - 1)] = rate
        self._seen += 1
        return self._seen >= self.length and self._seen % (self.length // 2) == 0

    def analyse(self) -> None:
        bins, strongest = self.length // 2 + 2, self._transform()
        self._windows += 1
        for b in range(bins):
            self.newest_db[b] = 10.0 * math.log10(max(self._sum1[b], _RANGE * strongest))
            self.mean_db[b] += (self.newest_db[b] - self.mean_db[b]) / min(self._windows, MEMORY)
        valley, self.floor_db = math.inf, -math.inf
        for b in range(bins):
            self.floor_db = max(self.floor_db, self.mean_db[b] - _WORTH_DB)
            if b > _FIRST_BIN:
                valley = min(valley, 0.5 * (self.mean_db[b - 1] + self.mean_db[b]))
            self.valley_db[b] = min(valley, self.mean_db[b])

    def _transform(self) -> float:
        """Leave each bin's power in `_sum1`, by Goertzel's recursion. Returns the largest."""
        bins, first, mean = self.length // 2 + 2, self._seen - self.length, 0.0
        for i in range(self.length):
            mean += self._ring[(first + i) & (LONGEST - 1)] / self.length
        for b in range(bins):
            self._sum1[b] = self._sum2[b] = 0.0
        for i in range(self.length):
            value = (self._ring[(first + i) & (LONGEST - 1)] - mean) * self._taper[i]
            for b in range(bins):
                s1, s2 = self._sum1[b], self._sum2[b]
                self._sum1[b], self._sum2[b] = value + self._twice_cosine[b] * s1 - s2, s1
        strongest = mean * mean * _RANGE + 1e-100
        for b in range(bins):
            s1, s2 = self._sum1[b], self._sum2[b]
            self._sum1[b] = s1**2 + s2**2 - self._twice_cosine[b] * s1 * s2
            strongest = max(strongest, self._sum1[b])
        return strongest

    def is_peak(self, b: int) -> bool:
        """A summit of the newest spectrum, prominent in it and in the mean."""
        top = self.newest_db[b]
        if self._windows < 2 or not self.newest_db[b - 1] <= top >= self.newest_db[b + 1]:
            return False
        scatter = math.sqrt(float(MEMORY) / min(self._windows, MEMORY))
        needed = max(self.valley_db[b] + _PROMINENCE_DB * scatter, self.floor_db)
        return min(top, self.mean_db[b]) > needed

    def summit_of(self, b: int) -> float:
        """Where the parabola through a peak's three bins tops out, in radians per sample."""
        left, top, right = self.newest_db[b - 1], self.newest_db[b], self.newest_db[b + 1]
        offset = 0.5 * (right - left) / max(2.0 * top - left - right, 1e-9)
        return 2.0 * math.pi * (b + offset) / self.length
