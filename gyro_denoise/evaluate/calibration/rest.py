"""Which segments of a recording the sensor spent at rest.

With the whole recording at hand, three questions settle it. Do the segment and its neighbours look
like noise? Are they as quiet as the quietest that do? And is their mean rate the same bias as in
the other rests, rather than a steady turn?
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gyro_denoise.evaluate.calibration.bias import UNKNOWN_STD_RAD_S
from gyro_denoise.evaluate.calibration.digest import Segments
from gyro_denoise.evaluate.calibration.turns import Mask, spans
from gyro_denoise.kernel import Floats
from gyro_denoise.units import GRAVITY

_WINDOW = 3  # segments: one and its neighbours
_CHANCE = 8.0  # Noise exceeds its usual variance of three means this many times once in 3,000.
_LOUDEST_RAD_S, _LOUDEST_M_S2 = 0.05, 0.2  # No sensor's own noise is louder.
_COLOURED_SHARE = 0.5  # Low-passed noise leaves up to this share of its variance in the means,
_COLOURED_RAD_S = 0.002  # but never this much.
_STILL_TILT_RAD = 0.002  # Gravity may wander so far in a window, as the accelerometer drifts.
_LOUDER = 3.0  # A variance this many times that at rest is motion or vibration.
_LARGEST_BIAS_RAD_S = 0.2  # 11 deg/s. A steady rate beyond it is a turn.
_USUAL_BIAS_RAD_S = 0.02  # Steady rates that differ by less are equally likely to be the bias.
_ALONG_RAD = 0.2  # One bias in 50 lies this close to the vertical.
# How far the bias may move between two rests. A noisier gyro's moves further, so the first two
# count in noise densities (rad/√s); a typical MEMS gyro has 1e-4, and moves by 0.002 and 5e-5.
_JUMP_DENSITIES, _DRIFT_DENSITIES_PER_S = 20.0, 0.5
_LONGEST_DRIFT_S = 300.0
_DRIFT_RAD_S_PER_C = 0.002
_SURE_SEGMENTS = 4  # A machine in motion may be calm by chance, but not for 3 s.
_END_SEGMENTS = 10  # A rest's bias at either end is the mean of so many.


def find_rest(segments: Segments, samples: int, segment_s: float) -> Mask:
    """`samples` is the number in a segment. Accelerations are in m/s², or NaN."""
    if len(segments.time) < _WINDOW:
        return np.zeros(len(segments.time), bool)
    within, between = _variances(segments.gyro, segments.gyro_variance)
    coloured = np.minimum(_COLOURED_SHARE * within, _COLOURED_RAD_S**2)
    calm = (between <= np.maximum(_CHANCE * within / samples, coloured)).all(axis=1)
    calm &= (within < _LOUDEST_RAD_S**2).all(axis=1)
    calm &= (np.abs(segments.gyro[1:-1]) < _LARGEST_BIAS_RAD_S).all(axis=1)
    calm &= ~_is_shaken_or_tilting(segments, samples)
    if (alive := calm & within.any(axis=1)).any():  # A frozen signal says nothing about rest.
        calm = alive & _is_quietest(within, between, alive)
    rest = np.pad(calm, 1)
    for span in spans(rest):
        rest[span] = not is_yaw(segments.gyro[span].mean(axis=0), segments.accel[span].mean(axis=0))
    if not any(span.stop - span.start >= _SURE_SEGMENTS for span in spans(rest)):
        return np.zeros_like(rest)
    density = np.sqrt(segments.gyro_variance[rest].mean(axis=0) * segment_s / samples)
    _drop_steady_turns(rest, segments, density)
    return rest


def _variances(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """For each window: the variance within its segments, and that between their means."""
    within = sliding_window_view(variances, _WINDOW, axis=0).mean(axis=-1)
    offsets = sliding_window_view(means, _WINDOW, axis=0) - means[1:-1, :, None]
    return within, offsets.var(axis=-1, ddof=1)


def _is_shaken_or_tilting(segments: Segments, samples: int) -> Mask:
    within, between = (v.sum(axis=1) for v in _variances(segments.accel, segments.accel_variance))
    allowed = _CHANCE * within / samples + (_STILL_TILT_RAD * GRAVITY) ** 2
    return np.asarray((within > 3.0 * _LOUDEST_M_S2**2) | (between > allowed))


def is_yaw(rate: Floats, accel: Floats) -> bool:
    """A bias points anywhere, so a large rate that lies along gravity is a turn."""
    size = np.linalg.norm(rate)
    if len(rate) != 3 or size < UNKNOWN_STD_RAD_S:
        return False
    across = np.linalg.norm(np.cross(rate, accel))
    return bool(across < _ALONG_RAD * size * np.linalg.norm(accel))


def _is_quietest(within: Floats, between: Floats, calm: Mask) -> Mask:
    total = within.sum(axis=1)
    quietest = calm & (total <= _LOUDER * np.percentile(total[calm], 2))
    # An axis that rarely leaves one count has a usual variance of 0; the other axes stand in.
    usual_within, usual_between = (
        np.maximum(usual, 0.1 * usual.mean())
        for usual in (within[quietest].mean(axis=0), np.median(between[quietest], axis=0))
    )
    is_quiet = (within <= _LOUDER * usual_within) & (between <= 2.0 * _CHANCE * usual_between)
    return np.asarray(is_quiet.all(axis=1))


def _drop_steady_turns(rest: Mask, segments: Segments, density: Floats) -> None:
    """From the first sure rest whose rate is about the smallest, follow the bias both ways."""
    stretches = [np.arange(span.start, span.stop) for span in spans(rest)]
    sizes = np.array([np.linalg.norm(segments.gyro[s].mean(axis=0)) for s in stretches])
    sizes[[len(s) < _SURE_SEGMENTS for s in stretches]] = np.inf
    first = int(np.argmax(sizes <= sizes.min() + _USUAL_BIAS_RAD_S))
    for chain in (stretches[first:], [s[::-1] for s in stretches[first::-1]]):
        known, turn = chain[0][-_END_SEGMENTS:], None
        for stretch in chain[1:]:
            rate = segments.gyro[stretch[:_END_SEGMENTS]].mean(axis=0)
            change = rate - segments.gyro[known].mean(axis=0)
            turns_on = turn is not None and np.linalg.norm(rate - turn) < np.linalg.norm(change)
            if turns_on or (np.abs(change) > _room(segments, known[-1], stretch[0], density)).any():
                rest[stretch], turn = False, segments.gyro[stretch[-_END_SEGMENTS:]].mean(axis=0)
            else:
                known, turn = stretch[-_END_SEGMENTS:], None


def _room(segments: Segments, one: int, other: int, density: Floats) -> Floats:
    """How far the bias may differ between two segments, rad/s."""
    apart_s = min(abs(segments.time[other] - segments.time[one]), _LONGEST_DRIFT_S)
    apart_c = np.nan_to_num(abs(segments.temperature[other] - segments.temperature[one]))
    densities = _JUMP_DENSITIES + _DRIFT_DENSITIES_PER_S * apart_s
    room = np.maximum(density, 0.3 * density.mean()) * densities + _DRIFT_RAD_S_PER_C * apart_c
    return np.asarray(room + 1e-12)  # Rounding, in a signal with no noise.
