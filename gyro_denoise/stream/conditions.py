"""What is wrong with a stream right now, in words that name the cause."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.block import Condition as Condition
from gyro_denoise.kernel import snapshot
from gyro_denoise.stream.events import ERROR, EVENTS, OK, WARN
from gyro_denoise.stream.pipeline import Pipeline

_RECENT_S = 10.0  # An event is reported for this long; its count stays.
_FROZEN_S = 2.0
_TELLING_SAMPLES = 50  # A pattern must last this long to mean something.


def axis_names(axes: int) -> list[str]:
    return list("xyz"[:axes]) if axes <= 3 else [str(axis) for axis in range(axes)]


def find_conditions(pipeline: Pipeline) -> tuple[Condition, ...]:
    """Worst first."""
    measured = float(snapshot(pipeline.timing.clock)["period"][0])
    period = pipeline.settings.timing.given_period or measured
    found = [*_timing(pipeline, measured), *_axes(pipeline, period), *_events(pipeline, period)]
    if 2.0 * max(pipeline.settings.vibration.notch_hz, default=0.0) * period >= 1.0:
        message = "a notch is skipped: notch_hz must be below half the sample rate"
        found.append(Condition(WARN, "notch_too_high", message))
    if pipeline.settings.bias.remove_bias:
        found += pipeline.temperature.conditions(period)
    if hasattr(pipeline.filter, "conditions"):
        found += pipeline.filter.conditions(period)
    if pipeline.settings.caution:
        level = WARN if pipeline.settings.values.get("mode") == "paper" else OK
        found.append(Condition(level, "mode", pipeline.settings.caution))
    return tuple(sorted(found, key=lambda condition: -condition.level))


def _timing(pipeline: Pipeline, measured: float) -> Iterator[Condition]:
    given = pipeline.settings.timing.given_period
    if not given and not measured:
        yield Condition(
            WARN,
            "no_rate",
            "passing samples through: the sample rate is not known yet; "
            "if the stamps are zero or stuck, set rate_hz",
        )
    elif given and measured and abs(given / measured - 1.0) > 0.1:
        message = f"rate_hz is {1.0 / given:g}, but the stamps say {1.0 / measured:.4g} Hz"
        yield Condition(WARN, "wrong_rate", message)


def _axes(pipeline: Pipeline, period: float) -> Iterator[Condition]:
    health, levels = snapshot(pipeline.check.health), snapshot(pipeline.noise.levels)
    constant = health["unchanged"] >= max(_TELLING_SAMPLES, _FROZEN_S / period if period else 0)
    zero = constant & (health["last"] == 0.0)
    dead = health["bad"] > max(_TELLING_SAMPLES, pipeline.settings.check.hold_samples)
    untrusted = (levels["given"] == 0.0) & (levels["learnt"] == 0.0)
    idle = ~constant & ~dead & (not pipeline.delay_samples)
    if pipeline.monitor:
        idle &= ~snapshot(pipeline.monitor.running)["filtering"]
    values = pipeline.settings.values
    checks: list[tuple[NDArray[Any], int, str, str]] = [
        (dead, ERROR, "dead_axis", "dead axis {}: nothing but bad samples"),
        (zero, WARN, "zero_axis", "rate is exactly zero on {}: a dead axis, or none is measured"),
        (constant & ~zero, WARN, "frozen_axis", "frozen axis {}: the rate does not change"),
        (
            health["alternating"] >= _TELLING_SAMPLES,
            WARN,
            "alternating_zeros",
            "every other rate is exactly zero on {}: gyro and accelerometer alternate on the topic",
        ),
        (
            idle & untrusted & pipeline.settings.entry.needs_noise_level,
            WARN,
            "no_noise_level",
            "passing samples through on {}: the noise level is not trusted yet; "
            "keep still for a few seconds, or set noise_std_rad_s",
        ),
        (
            idle & ~untrusted & (values.get("mode") == "paper"),
            WARN,
            "calibrating",
            "passing samples through on {} while the model is calibrated; keep still",
        ),
        (
            idle & (2.0 * values.get("cutoff_hz", 0.0) * period >= 1.0),
            WARN,
            "cutoff_too_high",
            "passing samples through on {}: cutoff_hz must be below half the sample rate",
        ),
    ]
    names = np.array(axis_names(pipeline.axes))
    for affected, level, name, message in checks:
        if affected.any():
            yield Condition(level, name, message.format(", ".join(names[affected])))


def _events(pipeline: Pipeline, period: float) -> Iterator[Condition]:
    if pipeline.monitor is None:
        return
    tally = snapshot(pipeline.monitor.tally)
    since = tally["samples"][0] - (_RECENT_S / period if period else 1000)
    for event, count, latest in zip(EVENTS, tally["counts"][0], tally["latest"][0]):
        if count and latest > since and event.level != OK:
            yield Condition(event.level, event.name, f"{event.cause} ({count} so far)")
