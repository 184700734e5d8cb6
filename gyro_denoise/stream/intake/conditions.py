"""What is wrong with the stamps and the readings, in words."""

from collections.abc import Iterator

from gyro_denoise.block import ERROR, OK, WARN, Condition
from gyro_denoise.stream.axes import Flags, each, on_axes
from gyro_denoise.stream.intake.artefacts import Readings
from gyro_denoise.stream.intake.check import RateCheck
from gyro_denoise.stream.intake.clock import Clock
from gyro_denoise.units import LARGEST_BIAS

_WRONG_RATE = 0.1  # `rate_hz` is reported if it is off by this share.
_CONSTANT_S = 2.0  # A rate that has not changed for this long is reported,
_TELLING_SAMPLES = 50  # and no pattern means anything in fewer samples.


def dead_axes(checks: list[RateCheck], hold_samples: int) -> Flags:
    return each(checks, "bad") > max(_TELLING_SAMPLES, hold_samples)


def constant_axes(axes: list[Readings], period: float) -> Flags:
    longest = max(_TELLING_SAMPLES, _CONSTANT_S / period if period else 0.0)
    return each(axes, "unchanged") >= longest


def noiseless_axes(axes: list[Readings]) -> Flags:
    """Those that have been constant and then moved: rounding or a dead band hides their noise."""
    return each(axes, "longest") >= _TELLING_SAMPLES


def of_stamps(clock: Clock) -> Iterator[Condition]:
    given, measured = clock.given_period, clock.meter.period
    if not given and not measured:
        yield Condition(
            WARN,
            "no_rate",
            "passing samples through: the sample rate is not known yet; "
            "if the stamps are zero or stuck, set rate_hz",
        )
    elif given and measured and abs(given / measured - 1.0) > _WRONG_RATE:
        message = f"rate_hz is {1.0 / given:g}, but the stamps say {1.0 / measured:.4g} Hz"
        yield Condition(WARN, "wrong_rate", message)


def of_readings(axes: list[Readings], dead: Flags, constant: Flags) -> Iterator[Condition]:
    yield from on_axes(dead, ERROR, "dead_axis", "nothing but bad samples on {}")
    coarse = (each(axes, "quantum") > 0.0) & (each(axes, "repeats") > 1.0)
    if constant.any():
        yield from _of_constants(axes, constant & ~dead & ~each(axes, "saturated"), any(coarse))
    message = "rates on {} are rounded to steps larger than their noise"
    yield from on_axes(coarse, OK, "quantized", message)
    alternating = each(axes, "alternating") >= _TELLING_SAMPLES
    message = "every other rate is exactly zero on {}: gyro and accelerometer take turns"
    yield from on_axes(alternating, WARN, "alternating_zeros", message)


def _of_constants(axes: list[Readings], constant: Flags, coarse: bool) -> Iterator[Condition]:
    """A constant is no fault on an axis that is not measured, or where rest has no noise."""
    last, changed, rested = each(axes, "last"), each(axes, "step") > 0.0, noiseless_axes(axes)
    zero = last == 0.0
    returned = rested & (abs(last - each(axes, "rested")) <= 1.5 * each(axes, "quantum"))
    idle = ~changed & (rested.any() | (zero & changed.any()))
    usual = constant & (returned | idle | (coarse & (abs(last) < LARGEST_BIAS)))
    message = "rate is exactly zero on {}: a dead band, or no such axis is measured"
    yield from on_axes(usual & zero, OK, "zero_axis", message)
    message = "the driver seems to send zero for small rates on {}"
    jumped = each(axes, "step") > 2.0 * each(axes, "least_step")
    yield from on_axes(constant & zero & jumped & returned, OK, "dead_band", message)
    message = "rate is exactly zero on {}: check the sensor, unless its driver has a dead band"
    yield from on_axes(constant & ~usual & zero, WARN, "zero_axis", message)
    message = "the rate on {} does not change: check the sensor, unless it is coarsely rounded"
    yield from on_axes(constant & ~usual & ~zero, WARN, "frozen_axis", message)
