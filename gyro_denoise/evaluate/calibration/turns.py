"""The samples that the matrix is fitted to: evenly spaced, unbroken, and bounded in number."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import binary_opening

from gyro_denoise.kernel import Floats

Mask = NDArray[np.bool_]

_MOST_BLOCKS = 24  # Twelve minutes: more adds time, and little accuracy.
_FASTEST_HZ = 300.0  # Faster samples are averaged. A hand's motion lies far below this.
_GYRO_HOLE_S = 0.03  # A straight line bridges missing rates for this long,
_ACCEL_HOLE_S = 0.1  # and accelerations, whose errors do not add up in the attitude.
_SMALLEST_RANGE_RAD_S = 2.0  # Gyros are sold with ranges from 125 deg/s.
_CLIPPED_SAMPLES = 4  # So many equal samples at the peak are the end of the range.
_GLITCH_RAD_S, _GLITCH_RATIO = 0.1, 10.0  # The least leap: in itself, and over the steps nearby.


class Run(NamedTuple):
    """Evenly spaced samples with none missing."""

    time: Floats  # s, (n,)
    gyro: Floats  # rad/s, (n, 3)
    accel: Floats  # (n, 3)


class _Block(NamedTuple):
    number: int
    end: Floats  # s: when each increment ends
    increments: Floats  # (n, 7): of time, and of the integrals of the rates and accelerations
    tilting: Floats  # rad turned about each axis while it was not vertical


class Turns:
    """Keeps the blocks of a recording that show most about each axis."""

    def __init__(self, rate_hz: float) -> None:
        self.clipped = 0
        """How many samples were left out because the gyro was at the end of its range."""
        self._rate_hz = rate_hz
        self._group = math.ceil(rate_hz / _FASTEST_HZ)
        self.rate_hz = rate_hz / self._group
        """That of the runs."""
        self._blocks: list[_Block] = []

    def add(
        self, number: int, time: Floats, steps: Floats, gyro: Floats, accel: Floats, tilting: Floats
    ) -> None:
        """Take a later block. `steps` is the time since the sample before, NaN after a gap."""
        clipped = _clipped(gyro)
        self.clipped += int(clipped.sum())
        gyro = np.where(_glitches(gyro), np.nan, gyro)
        values = np.hstack(
            [
                _bridge(gyro, _GYRO_HOLE_S * self._rate_hz),
                _bridge(accel, _ACCEL_HOLE_S * self._rate_hz),
            ]
        )
        values[clipped] = np.nan
        # A step longer than the usual one has lost samples, which lay between this and the last.
        extra = np.maximum(steps - 1.0 / self._rate_hz, 0.0)[:, None]
        change = np.diff(values, axis=0, prepend=values[:1])
        increments = np.column_stack([steps, values * steps[:, None] - 0.5 * change * extra])
        starts = np.arange(0, len(time), self._group)
        end = np.maximum.reduceat(time, starts)
        self._blocks.append(_Block(number, end, np.add.reduceat(increments, starts), tilting))
        if len(self._blocks) > _MOST_BLOCKS:
            tiltings = np.array([block.tilting for block in self._blocks])
            shares = tiltings / np.maximum(tiltings.sum(axis=0), 1.0)
            del self._blocks[int(shares.max(axis=1).argmin())]

    @property
    def tilting(self) -> Floats:
        """How far the kept blocks turn about each axis while it is not vertical, rad."""
        return np.asarray(sum((block.tilting for block in self._blocks), np.zeros(3)))

    def runs(self, shortest_s: float) -> Iterator[Run]:
        unbroken: list[list[_Block]] = []
        for block in self._blocks:
            if not unbroken or block.number > unbroken[-1][-1].number + 1:
                unbroken.append([])
            unbroken[-1].append(block)
        for blocks in unbroken:
            end = np.concatenate([block.end for block in blocks])
            increments = np.concatenate([block.increments for block in blocks])
            for span in spans(np.isfinite(increments).all(axis=1)):
                if increments[span, 0].sum() >= shortest_s:
                    yield self._resample(end[span.start], increments[span])

    def _resample(self, start_s: float, increments: Floats) -> Run:
        """Interpolating the integrals keeps every bit of angle, however uneven the steps."""
        integrals = np.vstack([np.zeros(7), np.cumsum(increments, axis=0)])
        time = integrals[:, 0]
        grid = np.arange(0.0, time[-1], 1.0 / self.rate_hz)
        values = np.diff(interpolate(grid, time, integrals[:, 1:]), axis=0) * self.rate_hz
        return Run(start_s + grid[:-1], values[:, :3], values[:, 3:])


def spans(mask: Mask) -> list[slice]:
    """Each unbroken stretch of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in zip(edges[::2], edges[1::2])]


def interpolate(wanted: NDArray[Any], known: NDArray[Any], rows: Floats) -> Floats:
    """The rows at `wanted`, from one for each of `known`. They are flat beyond its ends."""
    return np.column_stack([np.interp(wanted, known, column) for column in rows.T])


def _bridge(values: Floats, longest: float) -> Floats:
    """Fill holes of one sample, or of up to `longest` samples, with a straight line."""
    missing = ~np.isfinite(values).all(axis=1)
    if missing.all() or not missing.any():
        return values
    index = np.arange(len(values))
    filled = interpolate(index, index[~missing], values[~missing])
    filled[binary_opening(missing, np.ones(max(int(longest), 1) + 1))] = np.nan
    return filled


def _glitches(gyro: Floats) -> Mask:
    """Single samples that leap away from a smooth signal and back. No body turns like that."""
    steps = sliding_window_view(np.pad(np.diff(gyro, axis=0), ((3, 3), (0, 0))), 6, axis=0)
    away, back = steps[..., 2], steps[..., 3]
    around = np.abs(steps[..., [0, 1, 4, 5]]).max(axis=-1)
    leap = np.where(away * back < 0.0, np.minimum(np.abs(away), np.abs(back)), 0.0)
    return np.asarray(leap > np.maximum(_GLITCH_RATIO * around, _GLITCH_RAD_S))


def _clipped(gyro: Floats) -> Mask:
    known = np.nan_to_num(gyro)
    at_peak = (known == known.max(axis=0)) | (known == known.min(axis=0))
    at_peak &= np.abs(known) > _SMALLEST_RANGE_RAD_S
    is_flat = binary_opening(at_peak, np.ones((_CLIPPED_SAMPLES, 1))).any(axis=0)
    return np.asarray((at_peak & is_flat).any(axis=1))
