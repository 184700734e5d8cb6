"""What is wrong with a stream right now, gathered from its stages."""

from collections.abc import Iterator

from gyro_denoise.block import OK, WARN
from gyro_denoise.block import Condition as Condition
from gyro_denoise.filters.base import Reporter
from gyro_denoise.stream.axes import Flags, each, on_axes
from gyro_denoise.stream.bias.conditions import of_bias
from gyro_denoise.stream.intake.conditions import (
    constant_axes,
    dead_axes,
    noiseless_axes,
    of_readings,
    of_stamps,
)
from gyro_denoise.stream.pipeline import Pipeline
from gyro_denoise.stream.statistics.conditions import of_monitor

_NO_NOISE = 1e-10**2  # rad²/s². Only a simulator is as quiet.


def find_conditions(pipeline: Pipeline) -> tuple[Condition, ...]:
    """Worst first."""
    period, settings = pipeline.period, pipeline.settings
    dead = dead_axes([lane.check for lane in pipeline.lanes], settings.check.hold_samples)
    constant = constant_axes(pipeline.hold.axes, period)
    found = [*of_stamps(pipeline.clock), *of_readings(pipeline.hold.axes, dead, constant)]
    found += of_bias(pipeline.bias) if settings.bias.remove_bias else ()
    found += settings.conditions(period)
    found += pipeline.filter.conditions(period) if isinstance(pipeline.filter, Reporter) else ()
    found += of_monitor(pipeline.monitor, settings, period)
    found += () if pipeline.delay_samples else _passing_through(pipeline, ~dead & ~constant)
    if settings.caution:
        level = WARN if settings.values.get("mode") == "paper" else OK
        found.append(Condition(level, "mode", settings.caution))
    return tuple(sorted(found, key=lambda condition: -condition.level))


def _passing_through(pipeline: Pipeline, healthy: Flags) -> Iterator[Condition]:
    """Why a filter leaves healthy axes alone. That takes several stages to tell."""
    idle = healthy & ~each(pipeline.monitor.axes, "filtering")
    if not idle.any():
        return
    known, settings = each(pipeline.noise.axes, "variance") > 0.0, pipeline.settings
    waiting = idle & ~known & settings.entry.needs_noise_level
    noiseless = each(pipeline.noise.axes, "least_energy1") < _NO_NOISE
    noiseless |= noiseless_axes(pipeline.hold.axes)
    message = "passing samples through on {}: at rest, the rate has shown no noise to remove"
    yield from on_axes(waiting & noiseless, OK, "no_noise_level", message)
    yield from on_axes(
        waiting & ~noiseless,
        WARN,
        "no_noise_level",
        "passing samples through on {}: the noise level is not trusted yet; "
        "keep still for a few seconds, or set noise_std_rad_s",
    )
    yield from on_axes(
        idle & known & (settings.values.get("mode") == "paper"),
        WARN,
        "calibrating",
        "passing samples through on {} while the model is calibrated; keep still",
    )
