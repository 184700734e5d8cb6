"""Which segments of a recording the sensor spent at rest: the node's judge, with hindsight."""

import numpy as np

from gyro_denoise.evaluate.calibration.bias import UNKNOWN_STD_RAD_S
from gyro_denoise.evaluate.calibration.digest import Digest, Segments
from gyro_denoise.evaluate.calibration.turns import Mask
from gyro_denoise.kernel import Floats

_ALONG_RAD = 0.2  # One bias in 50 lies this close to the vertical.
_LOUDER = 3.0  # A variance this many times the usual one at rest is vibration.
_UNSURE = 1e-3  # A node can undo a mistake at the next stop, but a file cannot.


def find_rest(digest: Digest, segments: Segments) -> Mask:
    """Those that lie wholly in a rest, on every axis."""
    length, judges = digest.segment_samples, digest.rests.found()
    covered = np.zeros(len(segments.time), int)
    for start, stop in (span for spans in judges for span in spans):
        rows = np.arange(start // length, (stop - 1) // length + 1)
        covered[rows] += np.minimum(stop, (rows + 1) * length) - np.maximum(start, rows * length)
    rest = np.asarray((covered == length * len(judges)) & np.isfinite(segments.gyro).all(axis=1))
    if rest.any():  # A rest with a motor running, or a hand on the sensor, would spoil the figures.
        loudness = segments.gyro_variance.sum(axis=1)
        rest &= loudness <= _LOUDER * np.median(loudness[rest])
    if rest.any() and digest.rests.doubt > _UNSURE:
        rest &= not is_yaw(segments.gyro[rest].mean(axis=0), segments.accel[rest].mean(axis=0))
    return rest


def is_yaw(rate: Floats, accel: Floats) -> bool:
    """A bias points anywhere, so a large rate that lies along gravity is a turn."""
    size = np.linalg.norm(rate)
    if len(rate) != 3 or size < UNKNOWN_STD_RAD_S:
        return False
    across = np.linalg.norm(np.cross(rate, accel))
    return bool(across < _ALONG_RAD * size * np.linalg.norm(accel))
