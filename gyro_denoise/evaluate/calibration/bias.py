"""The bias at rest, and how far from it the next start may be."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gyro_denoise.evaluate.calibration.curve import Curve
from gyro_denoise.evaluate.calibration.digest import Digest, Segments
from gyro_denoise.evaluate.calibration.turns import Mask, interpolate
from gyro_denoise.kernel import Floats
from gyro_denoise.units import EARTH_RATE

UNKNOWN_STD_RAD_S = 0.035
"""2 deg/s: how large a MEMS gyro's bias may be when nothing is known of it."""

_BATCHES = 8  # The scatter between so many parts of the rest shows the bias's wander.
_TRACK_SEGMENTS = 10.0  # The bias is smoothed over about 5 s either way.
_HANDLING_RAD_S = 1e-4  # Handling shifts the bias by at least this much from that at rest.
# One recording cannot show how the bias differs at the next start. Data sheets put it at about
# 0.5 deg/s for a MEMS gyro, whose noise density is 1e-4 rad/√s, and lower for a quieter one.
_TURN_ON_DENSITIES = 100.0
_TURN_ON_SHARE = 0.25  # Of the largest bias: a gyro that is quiet but far off is no better.
_LEAST_TURN_ON = 2.0 * EARTH_RATE  # That is part of the measured bias, and changes with attitude.


class Track(NamedTuple):
    """The bias through the recording."""

    time: Floats  # s, (n,)
    values: Floats  # rad/s, (n, axes)
    std: Floats  # how far off they may be in motion, for each axis

    def at(self, time: Floats) -> Floats:
        return interpolate(time, self.time, self.values)


class Bias(NamedTuple):
    """Each in rad/s, for each axis."""

    value: Floats
    std: Floats  # the standard uncertainty of the mean over this recording
    start_std: Floats  # how far off it may be at the next start
    track: Track | None = None  # if there was rest

    @classmethod
    def unknown(cls, axes: int) -> "Bias":
        wide = np.full(axes, UNKNOWN_STD_RAD_S)
        return cls(np.zeros(axes), wide, wide)

    @classmethod
    def in_motion(cls, value: Floats, std: Floats) -> "Bias":
        """From gravity, which cannot show the bias about an axis that stays vertical."""
        is_shown = std < UNKNOWN_STD_RAD_S / 2.0
        wide = np.full(len(value), UNKNOWN_STD_RAD_S)
        return cls(np.where(is_shown, value, 0.0), np.where(is_shown, std, wide), wide)


def bias_at_rest(digest: Digest, segments: Segments, rest: Mask, curve: Curve | None) -> Bias:
    """With a curve, it is the bias at the curve's reference temperature."""
    offsets = curve.at(segments.temperature) if curve else np.zeros_like(segments.gyro)
    used = rest & np.isfinite(segments.temperature) if curve else rest
    steady, samples = segments.gyro - offsets, digest.segment_samples
    rates, variance = steady[used], segments.gyro_variance[used].mean(axis=0)
    value = rates.mean(axis=0)
    batches = np.array([b.mean(axis=0) for b in np.array_split(rates, min(_BATCHES, len(rates)))])
    wander = batches.std(axis=0, ddof=1) if len(batches) > 1 else 0.0 * value
    std = np.maximum(wander / np.sqrt(len(batches)), np.sqrt(variance / samples / len(rates)))
    if curve:
        std = np.maximum(std, curve.std)
    by_noise = _TURN_ON_DENSITIES * np.sqrt(variance / digest.rate_hz)
    turn_on = np.maximum(by_noise, _TURN_ON_SHARE * np.abs(value).max())
    turn_on = np.clip(turn_on, _LEAST_TURN_ON, UNKNOWN_STD_RAD_S)
    # The curve's own size counts too, in case no temperature arrives.
    start_std = np.sqrt(turn_on**2 + std**2 + wander**2 + np.mean(offsets[used] ** 2, axis=0))
    moving_std = np.sqrt(std**2 + wander**2 + _HANDLING_RAD_S**2)
    track = Track(segments.time, _smoothed(segments.time, steady, rest) + offsets, moving_std)
    return Bias(value, std, start_std, track)


def _smoothed(time: Floats, rates: Floats, rest: Mask) -> Floats:
    """Smoothed at rest, and interpolated between rests."""
    weighted = np.column_stack([rest, np.where(rest[:, None], rates, 0.0)])
    sums = gaussian_filter1d(weighted, _TRACK_SEGMENTS, axis=0)[rest]
    return interpolate(time, time[rest], sums[:, 1:] / sums[:, :1])
