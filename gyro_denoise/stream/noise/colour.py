"""A rest that is not white: is its coloured component the sensor's, or motion on a white floor?

Motion can only add to a floor, so the spectrum would be flat at its top and nowhere lower. A filter
in the sensor leaves other shapes: a gentle shelf, a top that keeps falling, the valleys of a moving
average, or nothing up there but rounding. A shelf is much like broad-band motion, so either verdict
stays open, and every rest sharpens the spectrum that it rests on.
"""

import math

import numpy as np

from gyro_denoise.kernel import zeros
from gyro_denoise.stream import segments
from gyro_denoise.stream.noise import window
from gyro_denoise.stream.noise.window import Window
from gyro_denoise.stream.segments import Channel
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
_SHELF_BEND = 0.15  # A shelf keeps 0.22 of that excess in the second; motion keeps little.
_SHELF_SLOPE = 0.06  # It falls by 0.13 of it from the fourth to the top quarter; a floor does not.
_SLOPE_SCATTER = 0.3  # of that fall over the fourth, by chance, in one frame
_SLOWEST_NOISE = 2.0 * math.pi  # rad/s, RMS frequency. What is slower than 1 Hz is a sway.
_FINE_ROUNDING = 2.0  # quanta. Noise that spans this many leaves a white floor of rounding.

_ANGLES = 2.0 * np.pi * np.arange(1, _BINS + 1) / _FRAME  # rad per sample
_TAPER = np.sin(np.pi * (np.arange(_FRAME) + 0.5) / _FRAME) ** 2 / math.sqrt(3.0 * _FRAME / 8.0)
_COSINES = (_TAPER[:, None] * np.cos(np.outer(np.arange(_FRAME), _ANGLES))).tolist()
_SINES = (_TAPER[:, None] * np.sin(np.outer(np.arange(_FRAME), _ANGLES))).tolist()
# What the difference energies of orders 1, 2, 4, 12 and 24 see of each bin. The last is half a bin.
_FIRST, _SECOND, _FOURTH, _TOP_QUARTER, _TOP_SIXTH = 0, 1, 2, 3, 4
_GAINS = np.sin(0.5 * _ANGLES) ** (2 * np.array([[1], [2], [4], [12], [24]]))
_GAINS[:, _BINS - 1] *= 0.5
_BANDS = (_GAINS / _GAINS.sum(axis=1, keepdims=True)).tolist()


class Spectrum:
    def __init__(self) -> None:
        self.undecided = False
        self.frames = 0.0  # how many independent ones the spectrum rests on
        self._parts = 0  # that have been offered
        self._power = zeros(_BINS)  # white noise has its variance in each
        self._real = zeros(_BINS)  # room to work in
        self._imaginary = zeros(_BINS)

    def add_part(self, channel: Channel, new_samples: int) -> bool:
        """Take in the newest part of a rest. Returns whether the spectrum has changed."""
        self._parts += 1
        if channel.seen < _FRAME or (self.frames > _SHARP and self._parts % _RARELY > 0):
            return False
        back = 0
        while back < min(new_samples, min(channel.seen, segments.RECENT) - _FRAME + 1):
            self._add_frame(channel, back, min(float(new_samples - back) / _HOP, 1.0))
            back += _HOP
        return True

    def _add_frame(self, channel: Channel, back: int, weight: float) -> None:
        for j in range(_BINS):
            self._real[j] = self._imaginary[j] = 0.0
        mean = 0.0
        for i in range(_FRAME):
            mean += channel.recent(back + i) / _FRAME
        for i in range(_FRAME):
            value = channel.recent(back + i) - mean
            for j in range(_BINS):
                self._real[j] += value * _COSINES[i][j]
                self._imaginary[j] += value * _SINES[i][j]
        self.frames = min(self.frames + weight, _MEMORY)
        for j in range(_BINS):
            power = self._real[j] ** 2 + self._imaginary[j] ** 2
            self._power[j] += weight / self.frames * (power - self._power[j])

    def _energy(self, band: int) -> float:
        energy = 0.0
        for j in range(_BINS):
            energy += _BANDS[band][j] * self._power[j]
        return energy

    def _has_valley(self) -> bool:
        """In the upper half. Lower down, there is also one between motion and noise that rises."""
        deep = _VALLEY * window.margin(2.0 * self.frames + 1.0, 0.0, -window.SURE_SIGMAS)
        for j in range(_BINS // 2, _BINS - _RIM):
            if self._power[j] < deep * min(self._power[j - _RIM], self._power[j + _RIM]):
                return True
        return False

    def _is_shelf(self, r1: float) -> bool:
        first, second, fourth = self._energy(_FIRST), self._energy(_SECOND), self._energy(_FOURTH)
        chance = window.SURE_SIGMAS * _SLOPE_SCATTER / math.sqrt(self.frames)
        fall, excess = fourth - self._energy(_TOP_QUARTER), first - fourth
        return (
            _SHELF[0] * fourth < first < _SHELF[1] * fourth
            and second - fourth > _SHELF_BEND * excess
            and r1 < _SHELF_CORRELATION
            and fall > _SHELF_SLOPE * excess - chance * fourth
        )

    def white_floor(self, variance: float, energy1: float, w: Window, period: float) -> float:
        """The variance of the white floor under motion, or 0 if all of the rest is noise."""
        top = self._energy(_TOP_SIXTH)
        falling = self._energy(_TOP_QUARTER) > _FALLING * top
        rounding = top < w.quantisation and variance > (_FINE_ROUNDING * w.quantum) ** 2
        slow = 2.0 * energy1 < (_SLOWEST_NOISE * period) ** 2 * variance
        tiny = variance < (0.5 * EARTH_RATE) ** 2  # Nothing that a robot does is as small.
        self.undecided = not tiny and (slow or not (falling or rounding or self._has_valley()))
        shelf = not slow and self._is_shelf(window.correlation(energy1, variance))
        return top if self.undecided and not shelf else 0.0
