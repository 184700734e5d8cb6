"""What is asked of the bias stage between samples: to remember, to recall, and to calibrate."""

import math

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.stream.axes import each
from gyro_denoise.stream.bias.stage import Bias
from gyro_denoise.stream.memory import Memory, Values
from gyro_denoise.units import DEG, LARGEST_BIAS

_LARGEST_JUMP = 8.0 * DEG  # of a bias that has been learnt
_STILL_STD = 0.01  # rad/s. A robot whose rates sway by more is plainly not still.


def _present_bias(stage: Bias) -> Values:
    return tuple(axis.estimate.bias[axis.index] for axis in stage.axes)


def remember_bias(stage: Bias) -> dict[str, Values]:
    """Nothing, unless the bias is more than the prior, and from a gyro that has shown life."""
    is_known = any(one.judge.learnt or one.proven for one in stage.estimates)
    if not (each(stage.axes, "varied").any() if is_known else stage.recalled):
        return {}
    found = {"bias_rad_s": _present_bias(stage)}
    if not math.isnan(stage.temperature):
        slopes, stds = zip(*(pair for one in stage.estimates for pair in one.judge.coefficients()))
        found["temperature_c"] = (stage.temperature,)
        found["bias_slope_rad_s_c"], found["bias_slope_std_rad_s_c"] = slopes, stds
    return found


def recall_bias(stage: Bias, memory: Memory) -> None:
    """Start from an earlier run's bias, unless the parameters fix it."""
    if not memory.bias_rad_s or stage.params.freeze_bias:
        return
    stage.start(list(memory.bias_rad_s))
    if memory.temperature_c and memory.bias_slope_rad_s_c:
        (stage.temperature,) = memory.temperature_c
        slopes = zip(stage.axes, memory.bias_slope_rad_s_c, memory.bias_slope_std_rad_s_c)
        for axis, slope, std in slopes:
            axis.estimate.judge.recall_coefficient(axis.index, slope, std)


def calibrate(stage: Bias) -> None:
    """Take the present interval for rest, or raise an `InputError` that says why it cannot be."""
    if not stage.params.remove_bias or stage.params.freeze_bias:
        raise InputError("no bias is being learnt; set remove_bias, and not freeze_bias")
    now = stage.interval
    if each(stage.axes, "stuck").any() and not now.extent.segments:
        raise InputError("the readings have frozen; check the sensor and its driver")
    if not now.extent.segments or each(now.gyro, "variance").max() > _STILL_STD**2:
        raise InputError("the robot has moved in the last two seconds; keep it still")
    rate = np.abs(each(now.gyro, "mean") - _present_bias(stage)).max()
    if rate > (_LARGEST_JUMP if stage.learnt else LARGEST_BIAS):
        raise InputError(f"the robot is turning, at {rate / DEG:.0f} deg/s; stop it first")
    now.ordered = True
