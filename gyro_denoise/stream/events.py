"""Things that go wrong in a stream. Stages flag them on a tick; the statistics count them."""

from typing import NamedTuple

from gyro_denoise.block import ERROR as ERROR
from gyro_denoise.block import OK as OK
from gyro_denoise.block import WARN as WARN

NOT_FINITE = 1 << 0
ABSURD = 1 << 1
IMPLAUSIBLE_RATE = 1 << 2
IMPLAUSIBLE_ACCEL = 1 << 3
ZERO_STAMP = 1 << 4
REPEATED_STAMP = 1 << 5
RESENT = 1 << 6
LATE = 1 << 7
GAP = 1 << 8  # a long interval, which may be a stall that the host will make up for
STEP_BACK = 1 << 9
STAMP_OUTLIER = 1 << 10
RATE_CHANGE = 1 << 11
SPIKE = 1 << 12
FILTER_FAULT = 1 << 13
HELD = 1 << 14
CLIPPED = 1 << 15
LOST = 1 << 16  # an earlier gap has not been made up for
WRAPPED = 1 << 17

BAD = NOT_FINITE | ABSURD
"""An axis of such a sample is not `good`."""
REPEATS = RESENT | HELD
"""Such a sample gets the last output, and nothing learns from it."""


class Event(NamedTuple):
    bit: int
    name: str
    level: int
    cause: str


HARMLESS_IF_RARE = ZERO_STAMP | REPEATED_STAMP | RESENT | LATE | LOST | HELD
"""A few of these are only a note."""


EVENTS = (
    Event(NOT_FINITE, "bad_samples", WARN, "NaN or infinite rates"),
    Event(ABSURD, "absurd_samples", WARN, "absurd rates, beyond max_rate_rad_s"),
    Event(
        IMPLAUSIBLE_RATE,
        "implausible_rates",
        WARN,
        "implausible rates, beyond 2000 deg/s; if the driver sends deg/s, set gyro_unit",
    ),
    Event(
        IMPLAUSIBLE_ACCEL,
        "implausible_accels",
        WARN,
        "acceleration stays near 1; if the driver sends g, set accel_unit",
    ),
    Event(ZERO_STAMP, "zero_stamps", WARN, "zero or missing stamps"),
    Event(REPEATED_STAMP, "repeated_stamps", WARN, "new values under a repeated stamp"),
    Event(RESENT, "resent_samples", WARN, "samples sent twice"),
    Event(LATE, "late_stamps", WARN, "late samples: stamps stepped back a little"),
    Event(LOST, "gaps", WARN, "samples are missing from the stream"),
    Event(STEP_BACK, "time_resets", WARN, "time stepped back, so the filter was reset"),
    Event(STAMP_OUTLIER, "stamp_outliers", WARN, "single stamps far from their neighbours"),
    Event(RATE_CHANGE, "rate_changes", WARN, "the sample rate changed"),
    Event(SPIKE, "spikes_removed", OK, "single-sample spikes removed"),
    Event(FILTER_FAULT, "filter_faults", ERROR, "the filter failed; raw samples were passed on"),
    Event(HELD, "held_samples", WARN, "readings repeated under new stamps"),
    Event(CLIPPED, "clipped_samples", WARN, "clipped rates, so angle was lost; raise the range"),
    Event(
        WRAPPED,
        "wrapped_samples",
        WARN,
        "rates overflowed and changed sign, so angle was lost; raise the range",
    ),
)
