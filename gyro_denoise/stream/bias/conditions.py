"""What is wrong with the bias and the temperature, in words."""

from collections.abc import Iterator

import numpy as np

from gyro_denoise.block import OK, WARN, Condition
from gyro_denoise.stream.axes import each
from gyro_denoise.stream.bias.heading.conditions import of_heading
from gyro_denoise.stream.bias.stage import Bias
from gyro_denoise.stream.bias.temperature import Thermometer
from gyro_denoise.units import COLDEST_C, DEG, HOTTEST_C

_USEFUL_STD = 0.1 * DEG  # A bias that is known this well without rest is no cause for a warning.
_PATIENCE_S = 10.0  # Readings have stopped after this long, and a fault is reported this long.


def of_bias(stage: Bias) -> Iterator[Condition]:
    yield from _of_temperature(stage.thermometer)
    if stage.params.freeze_bias:
        return
    yield from of_heading(stage.heading)
    s, outs = stage.belief, stage.estimate.axes
    if not s.learnt:
        yield Condition(
            OK if stage.recalled or each(outs, "std").max() < _USEFUL_STD else WARN,
            "bias_not_learnt",
            "the bias has not been learnt at rest yet; keep still for a few seconds",
        )
    elif stage.judge.rival.is_serious():
        rate = np.linalg.norm(each(s.axes, "rival")) / DEG
        yield Condition(
            WARN,
            "bias_in_doubt",
            f"the bias is in doubt: a steady {rate:.2g} deg/s was kept as a turn, and cannot "
            "be told from a change of bias; if the robot was still, call the calibrate "
            "service or set still_topic",
        )
    elif s.jumped:
        yield Condition(
            OK,
            "bias_unconfirmed",
            "the bias seems to have jumped, and is in doubt if the robot has instead made the "
            "same slow turn at every stop; call the calibrate service when it is still",
        )
    elif not s.confirmed and (
        (each(outs, "bias") != each(outs, "start")).any() or each(outs, "constant").all()
    ):
        yield Condition(
            OK,
            "bias_unconfirmed",
            "the bias comes from a single stop, and is in doubt if that was a slow turn",
        )


def _of_temperature(s: Thermometer) -> Iterator[Condition]:
    if s.sane_s < _PATIENCE_S:
        yield Condition(
            WARN,
            "absurd_temperature",
            f"ignoring temperatures that jump, or lie outside {COLDEST_C:g} to "
            f"{HOTTEST_C:g} degrees Celsius; check their unit",
        )
    elif s.silent_s > _PATIENCE_S and s.running:
        message = f"temperature readings have stopped; going on with {s.reading_c:.1f} C"
        yield Condition(WARN, "no_temperature", message)
    elif s.silent_s > _PATIENCE_S and np.array(s.curve)[:, 1:].any():
        message = "no temperature has come, so bias_curve_rad_s is not applied"
        yield Condition(WARN, "no_temperature", message)
