"""The report: one HTML file, with no scripts and nothing to fetch."""

import base64
import dataclasses
import html
from collections.abc import Iterator, Sequence

from gyro_denoise import __version__
from gyro_denoise.evaluate.noise_model import SensorNoise
from gyro_denoise.recordings import Recording
from gyro_denoise.report import tables
from gyro_denoise.report.evidence import Evidence
from gyro_denoise.report.tables import Table
from gyro_denoise.report.terms import ACCEL_TERMS, GYRO_TERMS

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c222b; background: #fff; margin: 0 auto;
       max-width: 70rem; padding: 1.5rem; }
h1 { margin: 0; } h1, h3, li, p { overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5dae1; } h3 { font-size: 1rem; }
nav a { margin-right: 1rem; color: #0b62c4; white-space: nowrap; }
img { width: 100%; height: auto; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .2rem 1.4rem .2rem 0; }
th { border-bottom: 1px solid #1c222b; } td { border-bottom: 1px solid #eceef2; }
.note { color: #566070; margin: .4rem 0; }
.warnings { background: #fff5e0; border-left: 4px solid #d1590b; padding: .6rem 1rem .6rem 2rem; }
.verdict { font-weight: 600; } pre { background: #f3f5f8; padding: .8rem; overflow-x: auto; }
"""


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


class _Markup(str):
    """Text that is HTML already. Any other text is escaped on its way into a tag."""


def _tag(name: str, *content: str, **attributes: str) -> _Markup:
    inner = "".join(c if isinstance(c, _Markup) else html.escape(c) for c in content)
    pairs = "".join(f' {key.rstrip("_")}="{html.escape(v)}"' for key, v in attributes.items())
    return _Markup(f"<{name}{pairs}>" if name == "img" else f"<{name}{pairs}>{inner}</{name}>\n")


def render(recording: Recording, evidence: Evidence, findings: Findings) -> str:
    sections = dict(_sections(recording, evidence, findings))
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    title = f"Gyro report: {recording.path.absolute().name}"
    body = _tag(
        "body",
        _tag("h1", title),
        _note(f"Made by gyro-denoise {__version__} with {evidence.denoiser.settings.entry.name}."),
        _tag("nav", *(_tag("a", name, href=f"#{anchor}") for name, anchor in anchors.items())),
        *(_tag("section", _tag("h2", n), *parts, id=anchors[n]) for n, parts in sections.items()),
    )
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{_tag('title', title)}<style>{_STYLE}</style>\n</head>\n{body}</html>\n"
    )


def _sections(
    recording: Recording, evidence: Evidence, findings: Findings
) -> Iterator[tuple[str, list[_Markup]]]:
    from gyro_denoise.report import figures  # Needs matplotlib.

    warnings = [_tag("li", warning) for warning in findings.warnings]
    summary = [_table(tables.recording_table(recording))]
    yield "Input", summary + ([_tag("ul", *warnings, class_="warnings")] if warnings else [])
    if findings.ranking:
        verdict = _tag("p", findings.verdict, class_="verdict")
        yield "Comparison", [verdict, _tag("pre", findings.parameters), _table(findings.ranking)]
    yield (
        "Signals",
        _figure(figures.signals(evidence), "The whole recording, and a close-up at rest."),
    )
    spectra = _figure(figures.spectra(evidence.spectrum, evidence.axes), "The whole recording.")
    if 0 < evidence.quiet.samples < 0.9 * recording.survey.samples:
        spectra += _figure(figures.spectra(evidence.rest_spectrum, evidence.axes), "At rest.")
    yield "Spectra", spectra
    yield "Allan deviation", _allan(evidence, findings)
    if evidence.predicted.any():
        caption = (
            "Each rate less the filter's prediction of it. Where the filter's model holds, "
            "they stay within the lines and follow the bell curve. Motion widens the lines."
        )
        yield "Innovations", _figure(figures.innovations(evidence), caption)
    else:
        yield "Innovations", [_note("The filter made no predictions, so there are none.")]
    yield "Settings", [_table(tables.settings_table(evidence.denoiser.settings))]


def _allan(evidence: Evidence, findings: Findings) -> list[_Markup]:
    from gyro_denoise.report import figures

    quiet, axes, rate_hz = evidence.quiet, evidence.axes, evidence.rate_hz
    gyro = findings.gyro or SensorNoise(
        {axis: quiet.axis(i, rate_hz) for i, axis in enumerate(axes)}, quiet.stretches, rate_hz
    )
    if not gyro.stretches:
        return [_note("No quiet stretch was found, so every term is not identifiable.")]
    denoised = {axis: quiet.axis(len(axes) + i, rate_hz) for i, axis in enumerate(axes)}
    caption = "Gyro. A filter lowers the curve at short times; it cannot remove drift."
    parts = _figure(figures.allan(gyro.axes, denoised, "rad/s"), caption)
    parts.append(_table(tables.terms_table(gyro, GYRO_TERMS)))
    if findings.accel:
        parts += _figure(figures.allan(findings.accel.axes, {}, "m/s²"), "Accelerometer.")
        parts.append(_table(tables.terms_table(findings.accel, ACCEL_TERMS)))
    return [*parts, _table(tables.stretch_table(gyro, findings.use_all))]


def _figure(png: bytes, caption: str) -> list[_Markup]:
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    return [_note(caption), _tag("img", src=source, alt=caption)]


def _note(text: str) -> _Markup:
    return _tag("p", text, class_="note")


def _table(table: Table) -> _Markup:
    head = [_tag("tr", *(_tag("th", cell) for cell in table.header))] if table.header else []
    rows = [_tag("tr", *(_tag("td", cell) for cell in row)) for row in table.rows]
    grid = _tag("div", _tag("table", *head, *rows), class_="scroll")
    return _tag("div", _tag("h3", table.title), grid, *map(_note, table.notes))
