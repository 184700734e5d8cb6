"""What is wrong with a stream right now, gathered from its stages."""

from collections.abc import Iterator

from gyro_denoise.block import OK, WARN
from gyro_denoise.block import Condition as Condition
from gyro_denoise.stream.axes import on_axes
from gyro_denoise.stream.pipeline import Pipeline


def find_conditions(pipeline: Pipeline) -> tuple[Condition, ...]:
    """Worst first."""
    period, settings = pipeline.intake.period, pipeline.settings
    found = [condition for stage in pipeline.reporters for condition in stage.conditions(period)]
    found += _passing_through(pipeline, period)
    if settings.caution:
        level = WARN if settings.values.get("mode") == "paper" else OK
        found.append(Condition(level, "mode", settings.caution))
    return tuple(sorted(found, key=lambda condition: -condition.level))


def _passing_through(pipeline: Pipeline, period: float) -> Iterator[Condition]:
    """Why a filter leaves healthy axes alone. That takes several stages to tell."""
    intake = pipeline.intake
    idle = ~intake.habits.constant(period) & ~intake.check.dead & (not pipeline.delay_samples)
    if pipeline.monitor:
        idle &= ~pipeline.monitor.filtering
    known, settings = pipeline.noise.level > 0.0, pipeline.settings
    yield from on_axes(
        idle & ~known & settings.entry.needs_noise_level,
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
