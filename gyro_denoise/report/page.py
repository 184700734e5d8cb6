"""The report on a recording and what a filter makes of it."""

from collections.abc import Sequence

from gyro_denoise import __version__
from gyro_denoise.evaluate.noise_model import SensorNoise
from gyro_denoise.recordings import Recording
from gyro_denoise.report import figures, tables
from gyro_denoise.report.evidence import Evidence
from gyro_denoise.report.markup import Markup, document, figure, grid, note, tag, warning_list
from gyro_denoise.report.tables import Table
from gyro_denoise.report.terms import ACCEL_TERMS, GYRO_TERMS


def render(
    recording: Recording,
    evidence: Evidence,
    warnings: Sequence[str],
    advice: tuple[str, str, Table] | None = None,
    noise: tuple[SensorNoise, SensorNoise | None] | None = None,
) -> str:
    """`advice` is a verdict, its parameters and the ranking. `noise` is gyro and accelerometer."""
    sections = {}
    if advice:
        verdict, parameters, ranking = advice
        folded = tag("details", tag("summary", f"All {len(ranking.rows)} filters"), grid(ranking))
        sections["Comparison"] = [
            tag("p", verdict, class_="verdict"),
            tag("pre", parameters),
            folded,
        ]
    sections |= {
        "Input": [grid(tables.recording_table(recording)), *warning_list(warnings)],
        "Signals": figure(
            figures.signals(evidence), "The whole recording, and a close-up at rest."
        ),
        "Spectra": _spectra(evidence, recording.survey.samples),
        "Allan deviation": _allan(evidence, *noise or (None, None)),
        "Innovations": _innovations(evidence),
        "Settings": [grid(tables.settings_table(evidence.settings))],
    }
    subtitle = f"Made by gyro-denoise {__version__} with {evidence.settings.entry.name}."
    return document(f"Gyro report: {recording.path.absolute().name}", subtitle, sections)


def _spectra(evidence: Evidence, samples: int) -> list[Markup]:
    parts = figure(figures.spectra(evidence.spectrum, evidence.axes), "The whole recording.")
    if 0 < evidence.quiet.samples < 0.9 * samples:
        parts += figure(figures.spectra(evidence.rest_spectrum, evidence.axes), "At rest.")
    return parts


def _innovations(evidence: Evidence) -> list[Markup]:
    if not evidence.predicted.any():
        return [note("The filter made no predictions, so there are none.")]
    caption = (
        "Each rate less the filter's prediction of it. Where the filter's model holds, "
        "they stay within the lines and follow the bell curve. Motion widens the lines."
    )
    return figure(figures.innovations(evidence), caption)


def _allan(evidence: Evidence, gyro: SensorNoise | None, accel: SensorNoise | None) -> list[Markup]:
    quiet, axes, rate_hz = evidence.quiet, evidence.axes, evidence.rate_hz
    gyro = gyro or SensorNoise(
        {axis: quiet.axis(i, rate_hz) for i, axis in enumerate(axes)}, quiet.stretches, rate_hz
    )
    if not gyro.stretches:
        return [note("No quiet stretch was found, so every term is not identifiable.")]
    denoised = {axis: quiet.axis(len(axes) + i, rate_hz) for i, axis in enumerate(axes)}
    caption = "Gyro. A filter lowers the curve at short times; it cannot remove drift."
    parts = figure(figures.allan(gyro.axes, denoised, "rad/s"), caption)
    parts.append(grid(tables.terms_table(gyro, GYRO_TERMS)))
    if accel:
        parts += figure(figures.allan(accel.axes, {}, "m/s²"), "Accelerometer.")
        parts.append(grid(tables.terms_table(accel, ACCEL_TERMS)))
    return [*parts, grid(tables.stretch_table(gyro, evidence.use_all))]
