"""What the plots need from a recording of any length, gathered in bounded memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.analysis.spectra import power_spectrum
from gyro_denoise.evaluate.noise_model import QuietAllan
from gyro_denoise.kernel import Floats
from gyro_denoise.stream.denoiser import Denoiser

HISTOGRAM_EDGES = np.linspace(-5.0, 5.0, 51)
_TRACED = ("raw", "good", "output", "bias", "innovation", "innovation_variance")
_CLOSE_UP_SAMPLES = 400


class Envelope:
    """The lowest and highest value in each of some thousand bins, which widen as data come."""

    _MOST_BINS = 1600

    def __init__(self, channels: int) -> None:
        self.low: Floats = np.empty((0, channels))
        self.high: Floats = np.empty((0, channels))
        self.width = 1
        self._seen = 0

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        bins = (self._seen + np.arange(len(values))) // self.width
        self._seen += len(values)
        self._merge(np.append(np.arange(len(self.low)), bins), values)
        while len(self.low) > self._MOST_BINS:
            self.width *= 2
            self._merge(np.arange(len(self.low)) // 2, values[:0])

    def _merge(self, bins: NDArray[Any], values: Floats) -> None:
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        self.low = np.fmin.reduceat(np.vstack([self.low, values]), starts)
        self.high = np.fmax.reduceat(np.vstack([self.high, values]), starts)

    def times(self, rate_hz: float) -> Floats:
        return np.asarray((np.arange(len(self.low)) + 0.5) * self.width / rate_hz)


class Spectrum:
    """Welch's mean, accumulated over blocks."""

    _BLOCK, _SEGMENT = 1 << 15, 4096

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._held: Floats = np.empty((0, channels))
        self._sum: Floats = np.zeros((1, channels))
        self._blocks = 0

    def add(self, values: Floats) -> None:
        self._held = np.vstack([self._held, values])
        while len(self._held) >= self._BLOCK + self._SEGMENT:  # `result` needs a segment too.
            block, self._held = np.split(self._held, [self._BLOCK])
            self._sum = self._sum + power_spectrum(block, self._rate_hz, self._SEGMENT)[1]
            self._blocks += 1

    def result(self) -> tuple[Floats, Floats] | None:
        """Frequencies in Hz, and densities in units²/Hz."""
        if len(self._held) < 16:
            return None
        segment = self._SEGMENT if self._blocks else max(16, len(self._held) // 8)
        frequency, density = power_spectrum(self._held, self._rate_hz, segment)
        share = len(self._held) / self._BLOCK
        return frequency, (self._sum + share * density) / (self._blocks + share)


class Evidence:
    """Where both are kept, the raw axes come first, then the denoised."""

    def __init__(self, denoiser: Denoiser, rate_hz: float, axes: str, use_all: bool) -> None:
        self.denoiser, self.rate_hz, self.axes = denoiser, rate_hz, axes
        self.settings, self.use_all, n = denoiser.settings, use_all, len(axes)
        self.signals = Envelope(2 * n)
        self.spectrum = Spectrum(rate_hz, 2 * n)
        self.rest_spectrum = Spectrum(rate_hz, 2 * n)
        self.quiet = QuietAllan(rate_hz, n, n, use_all)
        self.close_up: Floats = np.empty((0, 2 * n))
        """Consecutive samples from the end of the longest quiet run that was met."""
        self.innovations = Envelope(n)
        self.expected_std = Envelope(n)
        self.histogram = np.zeros((n, len(HISTOGRAM_EDGES) - 1))
        """Of the innovation over its expected deviation."""
        self.predicted = np.zeros(n)
        """How many samples had a prediction."""
        self._stamps: Floats = np.empty(0)
        self._longest_run = 0

    def add(self, gyro: Floats, stamp: Floats, **inputs: Floats | None) -> None:
        traced = self.denoiser.trace(gyro, _TRACED, stamp=stamp, **inputs)
        stamp, self._stamps = np.split(np.append(self._stamps, stamp), [len(traced["raw"])])
        if not len(stamp):  # A filter that works in frames has none finished yet.
            return
        removed = traced["bias"] * self.settings.bias.remove_bias
        both = np.hstack([traced["raw"], traced["output"] - removed])
        good = np.tile(traced["good"], 2)
        self.signals.add(np.where(good, both, np.nan))
        self.spectrum.add(both[good.all(axis=1)])
        for run in self.quiet.add(stamp, *np.hsplit(both, 2)):
            self.rest_spectrum.add(run - run.mean(axis=0))
            if len(run) > self._longest_run:
                self.close_up, self._longest_run = run[-_CLOSE_UP_SAMPLES:].copy(), len(run)

        predicted = traced["good"] & (traced["innovation_variance"] > 0.0)
        expected = np.sqrt(np.where(predicted, traced["innovation_variance"], np.nan))
        self.innovations.add(np.where(predicted, traced["innovation"], np.nan))
        self.expected_std.add(expected)
        self.predicted += predicted.sum(axis=0)
        for axis, scaled in enumerate((traced["innovation"] / expected).T):
            self.histogram[axis] += np.histogram(scaled[predicted[:, axis]], HISTOGRAM_EDGES)[0]
