"""What is asked of the bias stage between samples: to remember, to recall, and to calibrate."""

import math

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.stream.axes import each
from gyro_denoise.stream.bias.stage import Bias
from gyro_denoise.stream.memory import Memory, Values
from gyro_denoise.units import DEG, LARGEST_BIAS

_TURN_ON_STD = 0.005  # rad/s by which a MEMS gyro's bias differs from one start to the next
_LARGEST_JUMP = 8.0 * DEG  # of a bias that has been learnt
_STILL_STD = 0.01  # rad/s. A robot whose rates sway by more is plainly not still.


def remember_bias(stage: Bias) -> dict[str, Values]:
    """Nothing, unless the bias is more than the seed."""
    if not (stage.recalled or stage.belief.learnt or stage.estimate.proven):
        return {}
    found = {"bias_rad_s": tuple(out.bias for out in stage.estimate.axes)}
    if not math.isnan(stage.temperature):
        slopes, stds = zip(*(axis.drift.coefficient() for axis in stage.belief.axes))
        found["temperature_c"] = (stage.temperature,)
        found["bias_slope_rad_s_c"], found["bias_slope_std_rad_s_c"] = slopes, stds
    return found


def recall_bias(stage: Bias, memory: Memory) -> None:
    """Start from an earlier run's bias, unless the parameters fix it."""
    if not memory.bias_rad_s or stage.params.freeze_bias:
        return
    stage.recalled = True
    for axis, out, bias in zip(stage.belief.axes, stage.estimate.axes, memory.bias_rad_s):
        out.bias = bias
        out.std = out.start_std = min(axis.seed_std, _TURN_ON_STD)
    if memory.temperature_c and memory.bias_slope_rad_s_c:
        (stage.temperature,) = memory.temperature_c
        slopes = zip(memory.bias_slope_rad_s_c, memory.bias_slope_std_rad_s_c)
        for axis, slope in zip(stage.belief.axes, slopes):
            axis.drift.recall(*slope)


def calibrate(stage: Bias) -> None:
    """Take the present interval for rest, or raise an `InputError` that says why it cannot be."""
    if not stage.params.remove_bias or stage.params.freeze_bias:
        raise InputError("no bias is being learnt; set remove_bias, and not freeze_bias")
    now = stage.belief.interval
    if not now.extent.segments or each(now.gyro, "variance").max() > _STILL_STD**2:
        raise InputError("the robot has moved in the last two seconds; keep it still")
    rate = np.abs(each(now.gyro, "mean") - each(stage.estimate.axes, "bias")).max()
    if rate > (_LARGEST_JUMP if stage.belief.learnt else LARGEST_BIAS):
        raise InputError(f"the robot is turning, at {rate / DEG:.0f} deg/s; stop it first")
    stage.belief.vouched = True
