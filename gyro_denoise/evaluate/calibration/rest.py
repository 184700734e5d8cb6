"""Which segments of a recording the sensor spent at rest: the node's judge, with hindsight."""

from collections.abc import Iterator

import numpy as np

from gyro_denoise.evaluate.calibration.bias import UNKNOWN_STD_RAD_S, Bias
from gyro_denoise.evaluate.calibration.digest import Digest, Segments
from gyro_denoise.evaluate.calibration.turns import Mask
from gyro_denoise.kernel import Floats
from gyro_denoise.units import DEG

_ALONG_RAD = 0.2  # One bias in 50 lies this close to the vertical.
_LOUDER = 3.0  # A variance this many times the usual one at rest is vibration.
_UNSURE = 1e-3  # A node can undo a mistake at the next stop, but a file cannot.
_LARGE_BIAS_RAD_S = 0.05  # Few gyros are further off, and a steady turn looks just the same.
_ADD_REST = "start the recording with 30 s in which the sensor lies still"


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
        rest &= not _is_yaw(segments.gyro[rest].mean(axis=0), segments.accel[rest].mean(axis=0))
    return rest


def _is_yaw(rate: Floats, accel: Floats) -> bool:
    """A bias points anywhere, so a large rate that lies along gravity is a turn."""
    size = np.linalg.norm(rate)
    if len(rate) != 3 or size < UNKNOWN_STD_RAD_S:
        return False
    across = np.linalg.norm(np.cross(rate, accel))
    return bool(across < _ALONG_RAD * size * np.linalg.norm(accel))


def rest_advice(segments: Segments, rest: Mask, bias: Bias, noise_level: Floats) -> Iterator[str]:
    if not rest.any():
        from_gravity = (bias.std < UNKNOWN_STD_RAD_S).any()
        source = "the bias comes from gravity alone" if from_gravity else "so is the bias"
        yield f"no rest was found, so the noise level is unknown, and {source}; {_ADD_REST}"
        rates, accel = np.nan_to_num(segments.gyro), np.nan_to_num(segments.accel)
        is_steady = np.ptp(rates, axis=0).max() < UNKNOWN_STD_RAD_S
        if is_steady and _is_yaw(rates.mean(axis=0), accel.mean(axis=0)):
            yield (
                "the steady rate about the vertical was taken for a turn; if the sensor lay still, "
                "it is a large bias: record it on another side as well"
            )
        return
    if not noise_level.any():
        yield f"the rest was too short or too unsteady to give the noise level; {_ADD_REST}"
    largest = np.abs(bias.value).max()
    gravity_vouches = len(bias.value) == 3 and np.isfinite(segments.accel[rest]).any()
    if largest > _LARGE_BIAS_RAD_S and not gravity_vouches:
        yield (
            f"a bias of {largest / DEG:.1f} deg/s is large; if the sensor was turning steadily, "
            "and not at rest, do not use this calibration"
        )
