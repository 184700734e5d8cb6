"""Notches that find peaks in an axis's spectrum and follow them from sample to sample.

The spectrum only starts and stops a notch. In between, a frequency-locked loop with two
integrators steers it, so a steady sweep is followed without falling behind. Frequencies are in
radians per sample.
"""

import math

from gyro_denoise.sample import Cell
from gyro_denoise.stream.vibration import notch, peaks
from gyro_denoise.stream.vibration.notch import BandPass, FixedNotch
from gyro_denoise.stream.vibration.params import VibrationParams
from gyro_denoise.stream.vibration.peaks import Spectrum

_LOWEST_BIN = 5.0  # The window is so long that the lowest frequency falls in this bin.
_HIGHEST = 0.96 * math.pi
_KEEP_DB = 7.0  # A notch whose peak is less prominent lets go,
_BETTER_DB = 6.0  # and so does the weakest, when a peak this much stronger has none.
_STEERING_WIDTH = 2.0  # of the loop's band-passes, over the notch's
_LOOP_SPEED = 0.1  # the loop's natural frequency, over the notch's width


class TrackingNotch:
    def __init__(self) -> None:
        self.locked = False
        self.depth = 0.0  # fades between 0 and 1
        self.centre = self.width = 0.0
        self._sweep = 0.0  # the centre's change per sample
        self.level_db = 0.0  # running mean of the spectrum at the centre
        self._band = BandPass()
        self._wide, self._tone = BandPass(), BandPass()  # in a chain, for the steering
        self._heard = 0.0  # by the steering, at the last sample
        self._power = 0.0  # of the tone

    def lock(self, centre: float, amplitude: float, rate: float) -> None:
        self.locked, self.centre, self._sweep, self._heard = True, centre, 0.0, rate
        self._band.start(rate)
        self._wide.start(0.0)
        self._tone.start(0.0)
        self._power = (1.0 - math.cos(centre)) * amplitude**2  # of its slope

    def shape(self, given_width: float) -> None:
        self.width = notch.width_of(self.centre, given_width)
        self._band.set_width(self.width)
        self._wide.set_width(_STEERING_WIDTH * self.width)
        self._tone.set_width(_STEERING_WIDTH * self.width)

    def remove(self, rate: float) -> float:
        y = self._band.update(rate, math.cos(self.centre))
        self.depth = min(max(self.depth + (0.5 if self.locked else -0.1) * self.width, 0.0), 1.0)
        return rate - self.depth * y

    def steer(self, output: float, lowest: float, highest: float) -> None:
        """Listen to the output with only this notch's share put back, so no other tone pulls."""
        heard, cosine = output + self.depth * self._band.y1, math.cos(self.centre)
        slope, self._heard = heard - self._heard, heard  # Motion, however large, has little slope.
        x1, x2 = self._tone.y1, self._tone.y2
        x = self._tone.update(self._wide.update(slope, cosine), cosine)
        self._power += 0.25 * self.width * (0.5 * (x * x + x1 * x1) - self._power)
        # A tone at ω obeys x + x₂ = 2 cos(ω) x₁, and cos(ω) - cos(centre) ≈ -sin(centre) error.
        misfit = x1 * (x + x2 - 2.0 * cosine * x1) / (self._power + 1e-200)
        error = -0.5 * misfit / math.sqrt(max(1.0 - cosine * cosine, 0.25 * self.width**2))
        # Near Nyquist a tone meets its image.
        speed = _LOOP_SPEED * min(self.width, math.pi - self.centre)
        self._sweep += speed * speed * error - 1e-3 * speed * self._sweep
        self.centre += self._sweep + 2.0 * speed * error
        if not lowest < self.centre < highest:  # or is NaN, and it is about to be an index
            self.centre, self._sweep = highest if self.centre >= highest else lowest, 0.0


class NotchTracker:
    """The notches of one axis."""

    def __init__(self, count: int) -> None:
        self.notches, self._spectrum = [TrackingNotch() for _ in range(count)], Spectrum()
        self._radians = self._lowest = self._highest = 0.0  # the first is per sample and hertz

    def configure(self, params: VibrationParams, fixed: list[FixedNotch]) -> None:
        """Peaks at the `fixed` notches are left alone."""
        self._lowest_hz, self._highest_hz = params.tracking_min_hz, params.tracking_max_hz or 1e9
        self._width_hz, self._fixed = params.notch_width_hz, fixed

    def centres_hz(self) -> list[float]:
        return sorted([n.centre / self._radians for n in self.notches if n.locked])

    def update(self, cell: Cell, period: float) -> None:
        self._radians = 2.0 * math.pi * period
        self._lowest = self._radians * self._lowest_hz
        self._highest = min(self._radians * self._highest_hz, _HIGHEST)
        length = 0.0
        if 0.0 < self._lowest < self._highest:
            length = _LOWEST_BIN * 2.0 * math.pi / self._lowest
            length = min(max(length, peaks.SHORTEST), peaks.LONGEST)
        if cell.restart or abs(length - self._spectrum.length) > 0.15 * length:
            self._spectrum.start(int(length))
            for n in self.notches:
                n.locked, n.depth = False, 0.0
        if length == 0.0 or not cell.good:
            return
        rate = cell.rate
        for n in self.notches:
            if n.locked or n.depth > 0.0:
                cell.rate = cell.output = n.remove(cell.rate)
        for n in self.notches:
            if n.locked:
                n.steer(cell.rate, self._lowest, self._highest)
        if self._spectrum.push(rate):
            self._spectrum.analyse()
            self._take_best_peak(self._let_go(), rate)

    def _bin_of(self, frequency: float) -> int:
        return int(frequency / (2.0 * math.pi / self._spectrum.length) + 0.5)

    def _is_taken(self, frequency: float, bins: float, by_first: int) -> bool:
        """Whether a fixed notch, or one of the first tracking ones, is that near."""
        near = bins * (2.0 * math.pi / self._spectrum.length)
        for i in range(by_first):
            n = self.notches[i]
            if n.locked and abs(frequency - n.centre) < max(0.5 * n.width, 2.0 * near):
                return True
        for fixed in self._fixed:
            if abs(frequency - self._radians * fixed.centre_hz) < near:
                return True
        return False

    def _let_go(self) -> TrackingNotch:
        """Free the notches whose peaks have gone. Returns a free notch, or else the weakest."""
        s, weakest, weakest_db = self._spectrum, 0, math.inf
        for i in range(len(self.notches)):
            n = self.notches[i]
            if n.locked:
                b = self._bin_of(n.centre)
                n.level_db += (s.newest_db[b] - n.level_db) / peaks.MEMORY
                n.locked = n.level_db > max(s.valley_db[b] + _KEEP_DB, s.floor_db - _BETTER_DB)
                n.locked &= not self._is_taken(n.centre, 0.25, i)
                n.shape(self._radians * self._width_hz)
            level_db = n.level_db if n.locked else -math.inf
            if level_db < weakest_db:
                weakest, weakest_db = i, level_db
        return self.notches[weakest]

    def _take_best_peak(self, n: TrackingNotch, rate: float) -> None:
        s, best, best_db = self._spectrum, 0, n.level_db + _BETTER_DB if n.locked else -math.inf
        for b in range(max(self._bin_of(self._lowest), 1), self._bin_of(self._highest) + 1):
            wanted = s.mean_db[b] > best_db and s.is_peak(b) and s.summit_of(b) >= self._lowest
            if wanted and not self._is_taken(
                b * (2.0 * math.pi / s.length), 1.0, len(self.notches)
            ):
                best, best_db = b, s.mean_db[b]
        n.locked &= best == 0
        if best > 0 and n.depth == 0.0:  # It has faded out.
            amplitude = 10.0 ** (s.newest_db[best] / 20.0) * 4.0 / s.length  # under a Hann window
            n.lock(min(s.summit_of(best), self._highest), amplitude, rate)
            n.level_db = best_db
            n.shape(self._radians * self._width_hz)
