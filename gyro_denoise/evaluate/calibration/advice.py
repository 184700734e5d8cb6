"""What to tell the user about the parts of a calibration that the recording did not give."""

from collections.abc import Iterator

import numpy as np

from gyro_denoise.evaluate.calibration.bias import UNKNOWN_STD_RAD_S, Bias
from gyro_denoise.evaluate.calibration.curve import SMALLEST_SPAN_C, Curve
from gyro_denoise.evaluate.calibration.digest import Digest, Segments
from gyro_denoise.evaluate.calibration.held_out import HeldOut
from gyro_denoise.evaluate.calibration.rest import is_yaw
from gyro_denoise.evaluate.calibration.turns import Mask
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.survey import count
from gyro_denoise.units import DEG

_LARGE_BIAS_RAD_S = 0.05  # Few gyros are further off, and a steady turn looks just the same.
_ADD_REST = "start the recording with 30 s in which the sensor lies still"


def on_rest(segments: Segments, rest: Mask, bias: Bias, noise_level: Floats) -> Iterator[str]:
    if not rest.any():
        from_gravity = (bias.std < UNKNOWN_STD_RAD_S).any()
        source = "the bias comes from gravity alone" if from_gravity else "so is the bias"
        yield f"no rest was found, so the noise level is unknown, and {source}; {_ADD_REST}"
        rates, accel = np.nan_to_num(segments.gyro), np.nan_to_num(segments.accel)
        is_steady = np.ptp(rates, axis=0).max() < UNKNOWN_STD_RAD_S
        if is_steady and is_yaw(rates.mean(axis=0), accel.mean(axis=0)):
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


def on_temperature(at_rest_c: Floats, curve: Curve | None, digest: Digest) -> Iterator[str]:
    if absurd := digest.absurd_temperatures:
        yield f"ignored {count(absurd, 'impossible temperature')}; they must be in °C"
    if curve or not len(at_rest_c):
        return
    if (span := np.ptp(at_rest_c)) < SMALLEST_SPAN_C:
        yield (
            f"there is no temperature curve, since the temperature at rest changed by only "
            f"{span:.1f} °C; for one, record the sensor at rest while it warms up"
        )
    else:
        yield f"there is no temperature curve, since {span:.0f} °C did not clearly move the bias"


def on_fault(fault: str) -> str:
    return (
        f"the matrix stays at identity, since {fault}; a vehicle's accelerations do that, and so "
        "do rates in the wrong unit or axes that differ from the accelerometer's; check those, "
        "then turn the sensor by hand about x, y and z, with each axis held level"
    )


def on_no_gain(held_out: HeldOut | None) -> str:
    if not held_out:
        return "the matrix stays at identity, since there was too little motion to test it on"
    return (
        "the matrix stays at identity, since it gave no clear gain on motion that it was not "
        f"fitted to (a tilt error of {held_out.after / DEG:.2f}° with it, and "
        f"{held_out.before / DEG:.2f}° without); the gyro is good already, or the motion too rough"
    )


def on_motion(shown: Mask, clipped: int) -> Iterator[str]:
    """Turning about an axis shows its column of the matrix, as long as the axis is not vertical."""
    if clipped:
        yield f"left out {count(clipped, 'sample')} beyond the gyro's range; turn more slowly"
    # An axis that was never turned also hides how the others lie against it.
    is_done = np.asarray(shown.all(axis=0)) if shown.diagonal().all() else shown.diagonal()
    if missing := [axis for axis, done in zip("xyz", is_done) if not done]:
        what = "part of the matrix" if shown.any() else "the matrix"
        axes = " and ".join(filter(None, [", ".join(missing[:-1]), missing[-1]]))
        yield (
            f"the motion did not show {what}, which stays at identity; add a full turn each "
            f"way about {axes}, with {'each' if missing[1:] else 'that'} axis held level while "
            "you turn about it, and a pause of 2 s after every quarter turn"
        )
