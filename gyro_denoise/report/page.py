"""The report on a recording and what a filter makes of it."""

import dataclasses
from collections.abc import Iterator, Sequence

from gyro_denoise import __version__
from gyro_denoise.evaluate.noise_model import SensorNoise
from gyro_denoise.recordings import Recording
from gyro_denoise.report import tables
from gyro_denoise.report.evidence import Evidence
from gyro_denoise.report.markup import Markup, document, figure, grid, note, tag, warning_list
from gyro_denoise.report.tables import Table
from gyro_denoise.report.terms import ACCEL_TERMS, GYRO_TERMS


@dataclasses.dataclass(frozen=True)
class Findings:
    """What a command has found, beyond what every report shows."""

    warnings: Sequence[str] = ()
    gyro: SensorNoise | None = None
    accel: SensorNoise | None = None
    use_all: bool = False
    ranking: Table | None = None
    verdict: str = ""
    parameters: str = ""


def render(recording: Recording, evidence: Evidence, findings: Findings) -> str:
    sections = dict(_sections(recording, evidence, findings))
    subtitle = f"Made by gyro-denoise {__version__} with {evidence.denoiser.settings.entry.name}."
    return document(f"Gyro report: {recording.path.absolute().name}", subtitle, sections)


def _sections(
    recording: Recording, evidence: Evidence, findings: Findings
) -> Iterator[tuple[str, list[Markup]]]:
    from gyro_denoise.report import figures  # Needs matplotlib.

    if ranking := findings.ranking:
        verdict = tag("p", findings.verdict, class_="verdict")
        folded = tag("details", tag("summary", f"All {len(ranking.rows)} filters"), grid(ranking))
        yield "Comparison", [verdict, tag("pre", findings.parameters), folded]
    yield "Input", [grid(tables.recording_table(recording)), *warning_list(findings.warnings)]
    yield (
        "Signals",
        figure(figures.signals(evidence), "The whole recording, and a close-up at rest."),
    )
    spectra = figure(figures.spectra(evidence.spectrum, evidence.axes), "The whole recording.")
    if 0 < evidence.quiet.samples < 0.9 * recording.survey.samples:
        spectra += figure(figures.spectra(evidence.rest_spectrum, evidence.axes), "At rest.")
    yield "Spectra", spectra
    yield "Allan deviation", _allan(evidence, findings)
    if evidence.predicted.any():
        caption = (
            "Each rate less the filter's prediction of it. Where the filter's model holds, "
            "they stay within the lines and follow the bell curve. Motion widens the lines."
        )
        yield "Innovations", figure(figures.innovations(evidence), caption)
    else:
        yield "Innovations", [note("The filter made no predictions, so there are none.")]
    yield "Settings", [grid(tables.settings_table(evidence.denoiser.settings))]


def _allan(evidence: Evidence, findings: Findings) -> list[Markup]:
    from gyro_denoise.report import figures

    quiet, axes, rate_hz = evidence.quiet, evidence.axes, evidence.rate_hz
    gyro = findings.gyro or SensorNoise(
        {axis: quiet.axis(i, rate_hz) for i, axis in enumerate(axes)}, quiet.stretches, rate_hz
    )
    if not gyro.stretches:
        return [note("No quiet stretch was found, so every term is not identifiable.")]
    denoised = {axis: quiet.axis(len(axes) + i, rate_hz) for i, axis in enumerate(axes)}
    caption = "Gyro. A filter lowers the curve at short times; it cannot remove drift."
    parts = figure(figures.allan(gyro.axes, denoised, "rad/s"), caption)
    parts.append(grid(tables.terms_table(gyro, GYRO_TERMS)))
    if findings.accel:
        parts += figure(figures.allan(findings.accel.axes, {}, "m/s²"), "Accelerometer.")
        parts.append(grid(tables.terms_table(findings.accel, ACCEL_TERMS)))
    return [*parts, grid(tables.stretch_table(gyro, findings.use_all))]
