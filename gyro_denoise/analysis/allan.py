"""Overlapping Allan deviation, by one streaming engine that serves live and offline use.

With θ the running sum of the rates and clusters of m samples (as in NIST SP 1065):

    σ²(m) = mean((θ[k] - 2 θ[k-m] + θ[k-2m])²) / (2 m²)
"""

import dataclasses
import functools
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gyro_denoise.analysis.differences import squared_second_differences
from gyro_denoise.analysis.terms import Terms, fit_terms
from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats

Ints = NDArray[np.int64]
_CACHED_SAMPLES = 2**14  # So many at a time stay in the processor's cache.
_USUAL_TAUS = 40


@dataclasses.dataclass(frozen=True)
class Allan:
    """An Allan deviation curve."""

    tau: Floats
    """Cluster times, s."""
    adev: Floats
    """(taus,) or (taus, axes), in the units of the rates."""
    clusters: Floats
    """How many clusters without overlap the data held at each τ: the weight of the evidence."""
    _fits: dict[int, Terms] = dataclasses.field(default_factory=dict, init=False, repr=False)

    @functools.cached_property
    def terms(self) -> Terms | tuple[Terms, ...]:
        """The five-term fit: one for a single axis, else one per axis."""
        if self.adev.ndim == 1:
            return self.axis_terms(0)
        return tuple(map(self.axis_terms, range(self.adev.shape[1])))

    def axis_terms(self, axis: int) -> Terms:
        if axis not in self._fits:
            curve = self.adev if self.adev.ndim == 1 else self.adev[:, axis]
            self._fits[axis] = fit_terms(self.tau, curve, self.clusters)
        return self._fits[axis]

    def columns(self, which: slice) -> "Allan":
        return Allan(self.tau, self.adev[:, which], self.clusters)


def _accumulate(angles: Floats, first: int, lags: Ints, sums: Floats, counts: Ints) -> None:
    """Add the squared second differences that end at column `first` or later, for each lag."""
    length = angles.shape[1]
    for block in range(first, length, _CACHED_SAMPLES):
        stop = min(block + _CACHED_SAMPLES, length)
        for i, lag in enumerate(lags.tolist()):
            if (start := max(block, 2 * lag)) < stop:
                sums[i] += [squared_second_differences(row, lag, start, stop) for row in angles]
                counts[i] += stop - start


class AllanEngine:
    """Takes rates in chunks, and keeps just enough of their running sum.

    With a `depth`, a cluster longer than that many samples is slid along in strides of a power of
    two, at least depth / 2 to a cluster, and its size is rounded to the stride. That changes the
    estimate far less than its own scatter, and memory no longer grows with the cluster's size.
    Without one, the overlap is complete.
    """

    def __init__(self, sizes: Iterable[int], channels: int, depth: int | None = None) -> None:
        def stride(size: int) -> int:
            return 1 << max(0, math.ceil(math.log2(size / depth))) if depth else 1

        rounded = sorted({round(size / stride(size)) * stride(size) for size in map(int, sizes)})
        self.sizes: Ints = np.array(rounded, np.int64)
        self.samples = 0
        self._strides: Ints = np.array([stride(size) for size in rounded], np.int64)
        self._sums: Floats = np.zeros((len(rounded), channels))
        self._counts: Ints = np.zeros(len(rounded), np.int64)
        self._levels = []
        for step in sorted({1, *self._strides.tolist()}):
            rows = slice(*np.searchsorted(self._strides, [step, step + 1]))
            self._levels.append((step, rows, self.sizes[rows] // step))
        self.split()

    def split(self) -> None:
        """Start a new stretch: no cluster reaches across this point."""
        self._origin: Floats | None = None
        self._stretch = 0
        self._tails = [np.zeros((self._sums.shape[1], 1)) for _ in self._levels]

    def add(self, rates: Floats) -> None:
        """Take the next (n, channels) samples."""
        if len(rates) == 0:
            return
        if self._origin is None:  # Summing about a nearby value keeps the digits for days.
            self._origin = rates[:1024].mean(axis=0)
        kept = self._tails[0].shape[1]
        angles = np.empty((rates.shape[1], kept + len(rates)))
        angles[:, :kept] = self._tails[0]
        angles[:, kept:] = (rates - self._origin).T
        np.cumsum(angles[:, kept - 1 :], axis=1, out=angles[:, kept - 1 :])
        fresh = angles[:, kept:]
        for level, (stride, rows, lags) in enumerate(self._levels):
            if level > 0:
                strided = fresh[:, (-self._stretch - 1) % stride :: stride]
                if strided.size == 0:
                    break
                kept = self._tails[level].shape[1]
                angles = np.ascontiguousarray(np.hstack([self._tails[level], strided]))
            _accumulate(angles, kept, lags, self._sums[rows], self._counts[rows])
            self._tails[level] = angles[:, -max(1, 2 * lags.max(initial=0)) :].copy()
        self._stretch += len(rates)
        self.samples += len(rates)

    def result(self, rate_hz: float, clusters: float = 0.0) -> Allan:
        """The curve so far, at the sizes for which the data held at least `clusters` clusters."""
        held = self._counts * self._strides / self.sizes + 2.0
        use = (self._counts > 0) & (held >= clusters)
        sizes = self.sizes[use].astype(float)
        variance = self._sums[use] / (2.0 * self._counts[use] * sizes**2)[:, None]
        return Allan(sizes / rate_hz, np.sqrt(variance), held[use])


def octave_sizes(longest: int) -> Ints:
    """1, 2, 4, ... up to `longest`."""
    return 2 ** np.arange(int(longest).bit_length(), dtype=np.int64)


def allan(gyro: ArrayLike, rate_hz: float, taus: ArrayLike | None = None) -> Allan:
    """The overlapping Allan deviation of (n,) or (n, axes) rates, all of them, moving or not.

    `taus`, in seconds, are rounded to whole samples and sorted; those longer than half the data
    are left out. By default there are 40, up to a tenth of the data.
    """
    rates = np.asarray(gyro, float)
    if rates.ndim not in (1, 2) or len(rates) < 2 or rates.size == 0:
        raise InputError(f"gyro must have shape (n,) or (n, axes) with n ≥ 2, not {rates.shape}")
    if not 0.0 < rate_hz < math.inf:
        raise InputError(f"rate_hz must be above 0, not {rate_hz!r}")
    rows = rates.reshape(len(rates), -1)
    engine = AllanEngine(_sizes(taus, rate_hz, len(rates)), rows.shape[1])
    with np.errstate(invalid="ignore"):
        engine.add(rows)
    curve = engine.result(rate_hz)
    if not np.isfinite(curve.adev).all():
        row = int(np.argmax(~(np.abs(rows) < 1e100).all(axis=1)))
        raise InputError(f"gyro is NaN, infinite or absurd at row {row}; remove bad samples first")
    return curve if rates.ndim == 2 else Allan(curve.tau, curve.adev[:, 0], curve.clusters)


def _sizes(taus: ArrayLike | None, rate_hz: float, samples: int) -> Ints:
    if taus is None:
        return np.geomspace(1, max(1, samples // 10), _USUAL_TAUS).round().astype(np.int64)
    seconds = np.atleast_1d(np.asarray(taus, float))
    if not (seconds > 0.0).all():
        raise InputError("taus must all be above 0 s")
    sizes = np.maximum(1.0, np.round(seconds * rate_hz))
    if not (2 * sizes <= samples).any():
        raise InputError(f"no τ fits the data; the longest is {samples // 2 / rate_hz:g} s")
    return np.asarray(sizes[2 * sizes <= samples], np.int64)
