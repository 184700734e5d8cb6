"""A sensor's noise from a recording of any length: the Allan curve of its quiet stretches."""

import dataclasses
import math

import numpy as np

from gyro_denoise.analysis.allan import AllanEngine
from gyro_denoise.analysis.confidence import ONE_SIGMA, bounds, noise_kinds
from gyro_denoise.analysis.terms import Terms, fit_terms
from gyro_denoise.kernel import Floats
from gyro_denoise.stream.statistics.finder import QuietFinder
from gyro_denoise.stream.statistics.quiet import Piece

_SIZES = np.unique(np.round(2.0 ** (np.arange(96) / 3.0)))
"""Three cluster sizes to the octave, so that the length need not be known beforehand."""
_DEPTH = 4096
"""Clusters up to this size overlap completely."""
_SHOWN_CLUSTERS, _FITTED_CLUSTERS = 4, 10
_ABSURD = 1e9
_ACCEL_AS_RATE = 0.1
"""Brings accelerometer noise, in m/s², to the size of gyro noise, which `QuietFinder` expects."""


@dataclasses.dataclass
class Stretch:
    first: int
    """The index of its first sample in the recording."""
    samples: int
    stamp: float
    """Of that sample."""


@dataclasses.dataclass(frozen=True)
class AxisNoise:
    """One axis's curve, with bounds at `confidence`, and its fit."""

    tau: Floats
    adev: Floats
    low: Floats
    high: Floats
    confidence: float
    terms: Terms
    sample_std: float | None
    """The deviation of one sample about the mean of the last few seconds."""

    @property
    def random_walk_bound(self) -> float | None:
        """The largest random walk that the curve leaves room for."""
        bound = np.min(self.high * np.sqrt(3.0 / self.tau), initial=math.inf)
        return float(bound) if 0.0 < bound < math.inf else None


class QuietAllan:
    """Streams the quiet samples of some channels into an Allan engine.

    The `judged` channels decide what is quiet; the `carried` ones are analysed alongside.
    """

    def __init__(
        self, rate_hz: float, judged: int, carried: int = 0, use_all: bool = False
    ) -> None:
        self.stretches: list[Stretch] = []
        self._finder = None if use_all else QuietFinder(rate_hz, judged, carried + 1)
        self._engine = AllanEngine(_SIZES, judged + carried, _DEPTH)
        self._seen = 0

    @property
    def samples(self) -> int:
        return self._engine.samples

    def add(self, stamp: Floats, judged: Floats, carried: Floats | None = None) -> list[Floats]:
        """Take the next samples, and return those that are now known to be quiet."""
        extra = np.column_stack([stamp] if carried is None else [carried, stamp])
        if self._finder:
            pieces = self._finder.push(judged, stamp, extra)
        else:
            pieces = self._finite_pieces(np.hstack([judged, extra]))
        self._seen += len(stamp)
        for piece in pieces:
            if not piece.continues:
                self._engine.split()
                self.stretches.append(Stretch(piece.start, 0, float(piece.values[0, -1])))
            self.stretches[-1].samples += len(piece.values)
            self._engine.add(piece.values[:, :-1])
        return [piece.values[:, :-1] for piece in pieces]

    def _finite_pieces(self, values: Floats) -> list[Piece]:
        usable = np.flatnonzero((np.abs(values[:, :-1]) < _ABSURD).all(axis=1))
        runs = np.split(usable, np.flatnonzero(np.diff(usable) > 1) + 1) if len(usable) else []
        end = self.stretches[-1].first + self.stretches[-1].samples if self.stretches else -1
        starts = [self._seen + int(run[0]) for run in runs]
        return [Piece(start, values[run], start == end) for start, run in zip(starts, runs)]

    def axis(
        self, channel: int, rate_hz: float, confidence: float = ONE_SIGMA, scale: float = 1.0
    ) -> AxisNoise:
        curve = self._engine.result(rate_hz, _SHOWN_CLUSTERS)
        tau, adev = curve.tau, curve.adev[:, channel] * scale
        sizes = np.round(tau * rate_hz)
        fitted = curve.clusters >= _FITTED_CLUSTERS
        terms = fit_terms(tau[fitted], adev[fitted], curve.clusters[fitted])
        low, high = bounds(adev, sizes, curve.clusters, noise_kinds(terms, tau), confidence)
        octaves = adev[(np.log2(sizes) % 1 == 0) & ((tau <= 1.0) | (sizes == 1)) & fitted]
        return AxisNoise(tau, adev, low, high, confidence, terms, _sample_std(octaves))


def _sample_std(octaves: Floats) -> float | None:
    """A variance is half the sum of its Allan variances at 1, 2, 4, ... samples.

    Beyond the last given, the noise is taken to be white, which adds that one once more.
    """
    return math.sqrt((np.sum(octaves**2) + octaves[-1] ** 2) / 2.0) if octaves.any() else None


@dataclasses.dataclass(frozen=True)
class SensorNoise:
    axes: dict[str, AxisNoise]
    stretches: list[Stretch]
    rate_hz: float

    @property
    def quiet_s(self) -> float:
        return sum(stretch.samples for stretch in self.stretches) / self.rate_hz


class ImuNoise:
    """Gyro and accelerometer. The accelerometer is only quiet while both are."""

    def __init__(self, rate_hz: float, axes: str, use_all: bool = False) -> None:
        self._axes = axes
        self._gyro = QuietAllan(rate_hz, len(axes), use_all=use_all)
        self._both = QuietAllan(rate_hz, len(axes) + 3, use_all=use_all)
        self._before_accel: int | None = None
        self._seen = 0

    def add(self, stamp: Floats, gyro: Floats, accel: Floats | None) -> None:
        self._gyro.add(stamp, gyro)
        if accel is not None and self._before_accel is None:
            self._before_accel = self._seen
        if self._before_accel is not None:
            scaled = np.full((len(gyro), 3), np.nan) if accel is None else accel * _ACCEL_AS_RATE
            self._both.add(stamp, np.hstack([scaled, gyro]))
        self._seen += len(gyro)

    def gyro(self, rate_hz: float, confidence: float = ONE_SIGMA) -> SensorNoise:
        axes = {a: self._gyro.axis(i, rate_hz, confidence) for i, a in enumerate(self._axes)}
        return SensorNoise(axes, self._gyro.stretches, rate_hz)

    def accel(self, rate_hz: float, confidence: float = ONE_SIGMA) -> SensorNoise | None:
        if (skipped := self._before_accel) is None:
            return None
        scale = 1.0 / _ACCEL_AS_RATE
        axes = {a: self._both.axis(i, rate_hz, confidence, scale) for i, a in enumerate("xyz")}
        stretches = [dataclasses.replace(s, first=s.first + skipped) for s in self._both.stretches]
        return SensorNoise(axes, stretches, rate_hz)
