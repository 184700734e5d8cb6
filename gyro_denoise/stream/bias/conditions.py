"""What is wrong with the bias and the temperature, in words."""

import math
from collections.abc import Iterator

import numpy as np

from gyro_denoise.block import OK, WARN, Condition
from gyro_denoise.stream.bias.heading.conditions import of_heading
from gyro_denoise.stream.bias.stage import Bias
from gyro_denoise.stream.bias.temperature import Thermometer
from gyro_denoise.units import COLDEST_C, DEG, HOTTEST_C

_USEFUL_STD = 0.1 * DEG  # A bias that is known this well without rest is no cause for a warning.
_UNCONFIRMED = 1e-4  # the weight of other hypotheses that is worth a note
_NAME_ODOMETRY = (
    "the gyro was steady, but odometry said that the robot was moving; if it stood still, check "
    "still_topic, or raise still_speed_m_s and still_rate_rad_s"
)
_PATIENCE_S = 10.0  # Readings have stopped after this long, and a fault is reported this long.


def of_bias(stage: Bias) -> Iterator[Condition]:
    yield from _of_temperature(stage.thermometer)
    if stage.params.freeze_bias:
        return
    yield from of_heading(stage.heading)
    judge = max((one.judge for one in stage.estimates), key=lambda judge: judge.doubt)
    if not stage.learnt:
        is_useful = max(max(one.std) for one in stage.estimates) < _USEFUL_STD
        is_useful |= stage.heading.trusted  # It will be, with no rest.
        advice = _NAME_ODOMETRY if stage.interval.still < 0.0 else "keep still for a few seconds"
        message = f"the bias has not been learnt at rest yet; {advice}"
        yield Condition(OK if stage.recalled or is_useful else WARN, "bias_not_learnt", message)
    elif judge.is_in_doubt():
        yield Condition(
            WARN,
            "bias_in_doubt",
            f"the bias is in doubt: a steady {math.sqrt(judge.dispute) / DEG:.2g} deg/s cannot be "
            "told from a change of bias; if the robot is still, call the calibrate service",
        )
    elif judge.doubt > _UNCONFIRMED or min(one.judge.stops for one in stage.estimates) < 2:
        message = "there is a small chance that a slow turn was taken for rest, or the reverse"
        yield Condition(OK, "bias_unconfirmed", f"{message}; the next stop will tell")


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
