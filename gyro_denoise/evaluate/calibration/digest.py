"""One pass over a recording, which keeps what the calibration needs: about 1 MB for each hour.

Samples are handled in blocks of fixed length, so the result does not depend on the chunks.
"""

import math
from typing import NamedTuple

import numpy as np

from gyro_denoise.evaluate.calibration.turns import Turns
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.survey import usual_step
from gyro_denoise.stream.inputs import NO_ROWS, Inputs
from gyro_denoise.stream.rests import RestFinder
from gyro_denoise.units import (
    ACCEL_UNITS,
    COLDEST_C,
    GRAVITY,
    HOTTEST_C,
    LARGEST_ACCEL,
    LARGEST_RATE,
)

_SEGMENT_S, _SHORTEST_SEGMENT = 0.5, 8
_BLOCK_SEGMENTS = 60
_QUIET_BLOCKS = 4  # Two minutes at rest give the noise level to within 1 %.
_QUIET_SEGMENTS = 6  # A block is as quiet as the loudest of its so many quietest segments.
_ACCEL_SWING_RAD = 0.005  # An accelerometer's noise swings gravity by less between segments.
_GRAVITY_FACTOR = 1.5  # Accelerations hold gravity if their usual size is within this of it.
_BURSTY_SHARE = 0.05  # With more half-length steps than this, stamps tell arrival, not sampling.
_GAP_STEPS, _GAP_S = 2.5, 0.035  # A step longer than both is a gap, not a few lost samples.
# The columns of a block.
_GYRO, _ACCEL, _STAMP, _TEMPERATURE = slice(0, -5), slice(-5, -2), slice(-2, -1), slice(-1, None)


class Segments(NamedTuple):
    """A row for each half second. A figure is NaN where half of its samples are missing."""

    time: Floats  # s from the start, (n,)
    gyro: Floats  # the mean rates, (n, axes)
    gyro_variance: Floats
    accel: Floats  # the mean accelerations, (n, 3)
    accel_variance: Floats
    temperature: Floats  # °C, (n,); NaN without a single reading


class QuietBlock(NamedTuple):
    loudness: float
    first_segment: int
    gyro: Floats  # (segments, samples, axes)


class Digest:
    def __init__(self, rate_hz: float, axes: int) -> None:
        self.rate_hz, self.axes = rate_hz, axes
        self.segment_samples = max(round(_SEGMENT_S * rate_hz), _SHORTEST_SEGMENT)
        self.segment_s = self.segment_samples / rate_hz
        self.turns = Turns(rate_hz)
        self.rests = RestFinder(rate_hz, axes)
        self.quiet_blocks: list[QuietBlock] = []
        """The samples of the blocks that are most likely to hold rest."""
        self.absurd_temperatures = 0
        self._clock = _Clock(rate_hz)
        self._block = np.empty((_BLOCK_SEGMENTS * self.segment_samples, axes + 5))
        self._filled = 0
        self._segments: list[Segments] = []

    def add(
        self, gyro: Floats, stamp: Floats | None, accel: Floats | None, temperature: Floats | None
    ) -> None:
        """The next samples: rates (n, axes), stamps (n,), accelerations (n, 3), temperatures."""
        places = [(gyro, _GYRO), (accel, _ACCEL), (stamp, _STAMP), (temperature, _TEMPERATURE)]
        done = 0
        while done < len(gyro):
            rows = self._block[self._filled : self._filled + len(gyro) - done]
            rows[:] = np.nan
            for values, columns in places:
                if values is not None and len(values):
                    rows[:, columns] = values[done : done + len(rows)].reshape(len(rows), -1)
            done, self._filled = done + len(rows), self._filled + len(rows)
            if self._filled == len(self._block):
                self._close_block()

    def finish(self) -> Segments | None:
        """All the segments; None if the recording is shorter than one."""
        self._close_block()
        return Segments(*map(np.concatenate, zip(*self._segments))) if self._segments else None

    def _close_block(self) -> None:
        block = self._block[: self._filled - self._filled % self.segment_samples]
        self._filled = 0
        if not len(block):
            return
        time, steps = self._clock.advance(block[:, _STAMP][:, 0])
        gyro = _within(block[:, _GYRO], -LARGEST_RATE, LARGEST_RATE)
        accel = _within(block[:, _ACCEL], -LARGEST_ACCEL, LARGEST_ACCEL)
        temperature = _within(block[:, _TEMPERATURE], COLDEST_C, HOTTEST_C)
        absurd = np.isnan(temperature) & ~np.isnan(block[:, _TEMPERATURE])
        self.absurd_temperatures += int(absurd.sum())
        half = self.segment_samples // 2
        segments = Segments(
            self._split(time[:, None]).mean(axis=1)[:, 0],
            *_moments(self._split(gyro), half),
            *_moments(self._split(accel), 2),  # It may be sampled more slowly than the gyro.
            _moments(self._split(temperature), 1)[0][:, 0],
        )
        force = accel * accel_factor(segments)
        felt = force if np.isfinite(force).any() else NO_ROWS
        self.rests.push(Inputs(gyro, block[:, _STAMP][:, 0], felt, temperature=temperature[:, 0]))
        self._keep_if_quiet(segments, self._split(gyro))
        if self.axes == 3 and np.isfinite(accel).any():
            tilting = _tilting(segments) * self.segment_s
            self.turns.add(len(self._segments), time, steps, gyro, accel, tilting)
        self._segments.append(segments)

    def _split(self, values: Floats) -> Floats:
        return values.reshape(-1, self.segment_samples, values.shape[1])

    def _keep_if_quiet(self, segments: Segments, gyro: Floats) -> None:
        variance = np.nansum(segments.gyro_variance, axis=1)
        quietest = np.sort(variance[variance > 0.0])[:_QUIET_SEGMENTS]
        if len(quietest):
            first = _BLOCK_SEGMENTS * len(self._segments)
            self.quiet_blocks.append(QuietBlock(quietest[-1], first, gyro))
            self.quiet_blocks.sort(key=lambda block: block.loudness)
            del self.quiet_blocks[_QUIET_BLOCKS:]


class _Clock:
    """Turns stamps, which may jitter, come in bursts, jump or be missing, into steps of time."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1.0 / rate_hz
        self._last_stamp = math.nan
        self._now_s = -self._period_s

    def advance(self, stamp: Floats) -> tuple[Floats, Floats]:
        """Each sample's time from the start, and its step from the one before: NaN at a gap."""
        stamp = np.where(np.isfinite(stamp), stamp, np.nan)
        raw = np.diff(stamp, prepend=self._last_stamp)
        self._last_stamp = stamp[-1]
        period_s = usual_step(raw) or self._period_s
        raw = np.where(np.isnan(raw), period_s, raw)
        is_bursty = np.mean(raw < 0.5 * period_s) > _BURSTY_SHARE
        longest_s = np.percentile(raw, 98) if is_bursty else period_s
        is_gap = np.abs(raw) > max(_GAP_STEPS * max(longest_s, period_s), _GAP_S)
        steps = raw
        if (is_bursty or (raw[~is_gap] < 0.0).any()) and (~is_gap).sum() > 1:
            arrivals = np.cumsum(raw[~is_gap])  # A line through them all gives the period.
            slope_s = np.polyfit(np.arange(len(arrivals)), arrivals, 1)[0]
            steps = np.full(len(raw), slope_s if slope_s > 0.5 * period_s else period_s)
        time = self._now_s + np.cumsum(np.where(is_gap, np.maximum(raw, period_s), steps))
        self._now_s = time[-1]
        return time, np.where(is_gap, np.nan, steps)


def accel_factor(segments: Segments) -> float:
    """What brings the accelerations to m/s²; NaN if there are none, or they hold no gravity."""
    sizes = np.linalg.norm(segments.accel, axis=1)
    sizes = sizes[sizes > 0.0]
    for factor in ACCEL_UNITS.values() if len(sizes) else ():
        if 1.0 / _GRAVITY_FACTOR < np.median(sizes) * factor / GRAVITY < _GRAVITY_FACTOR:
            return factor
    return math.nan


def _within(values: Floats, low: float, high: float) -> Floats:
    return np.where((low < values) & (values < high), values, np.nan)


def _moments(values: Floats, fewest: int) -> tuple[Floats, Floats]:
    """The mean and variance of each segment that has at least `fewest` samples."""
    known = np.isfinite(values).sum(axis=1)
    count = np.where(known >= fewest, known, np.nan)
    first = np.fmax.reduce(values, axis=1)  # Taken off first, so that a constant gives exactly 0.
    offsets = values - first[:, None]
    mean = np.nansum(offsets, axis=1) / count
    squares = np.nansum((offsets - mean[:, None]) ** 2, axis=1)
    return first + mean, squares / np.maximum(count - 1.0, 1.0)


def _tilting(segments: Segments) -> Floats:
    """The sum of each axis's rates, as far as gravity's direction changes with them."""
    up = segments.accel / np.maximum(np.linalg.norm(segments.accel, axis=1, keepdims=True), 1e-9)
    swing = np.maximum(np.abs(np.cross(up[1:], up[:-1])) - _ACCEL_SWING_RAD, 0.0)
    turn = np.abs(segments.gyro[1:] + segments.gyro[:-1]) / 2.0
    return np.asarray(np.nansum(np.minimum(turn, swing / _SEGMENT_S), axis=0))
