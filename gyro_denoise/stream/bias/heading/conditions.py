"""What is wrong with an outside heading, in words."""

from collections.abc import Iterator

from gyro_denoise.block import OK, WARN, Condition
from gyro_denoise.stream.bias.heading.aiding import Heading

_PATIENCE_S = 10.0


def of_heading(heading: Heading) -> Iterator[Condition]:
    if not heading.given:
        return
    if heading.silent_s > _PATIENCE_S:
        message = f"no heading has come for {heading.silent_s:.0f} s; the bias goes on without it"
        yield Condition(OK, "no_heading", message)
    elif heading.blind_s > _PATIENCE_S:
        yield Condition(
            WARN,
            "heading_needs_vertical",
            "the heading is not used, because the vertical is unknown; give the accelerometer's "
            "readings too, in m/s2",
        )
    elif heading.frozen:
        yield Condition(
            WARN,
            "heading_frozen",
            f"the heading is not used: it has not changed for {heading.unchanged_s:.0f} s, though "
            "the gyro has turned; check that its source is still tracking",
        )
    elif heading.reference.doubted_s > _PATIENCE_S:
        message = f"the heading is not used: {_mismatch(heading.reference.wrong_gain)}"
        yield Condition(WARN, "heading_mismatch", message)
    elif not heading.reference.trusted:
        message = "the heading is not used yet; a turn will show whether it agrees with the gyro"
        yield Condition(OK, "heading_unconfirmed", message)


def _mismatch(gain: float) -> str:
    if not abs(gain) < 10.0:
        return "it does not follow the gyro; check that it is this body's yaw, in rad, not degrees"
    if gain < -0.5:
        return (
            "it turns the opposite way to the gyro; it must grow anticlockwise seen from above, "
            "so negate a compass bearing or a yaw in a north-east-down frame"
        )
    if gain < 0.1:
        return "it hardly moves when the gyro turns; check that its source is still tracking"
    return f"it turns {gain:.2f} times as far as the gyro; check the unit and the scale of both"
