"""Results as tables of text, which the terminal and the HTML page both show."""

import dataclasses
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gyro_denoise.recordings import Recording
from gyro_denoise.recordings.param_file import literal
from gyro_denoise.recordings.survey import count
from gyro_denoise.report.terms import SYMBOLS, SensorTerms
from gyro_denoise.stream.settings import Settings
from gyro_denoise.stream.statistics.stats import NOT_IDENTIFIABLE
from gyro_denoise.units import DEG

if TYPE_CHECKING:
    from gyro_denoise.evaluate.advice.finding import Finding
    from gyro_denoise.evaluate.comparison import Comparison
    from gyro_denoise.evaluate.noise_model import SensorNoise
    from gyro_denoise.evaluate.ranking import Score

_MOST_STRETCHES = 12
_TEXT_COLUMNS = 86  # With its label, a line fits a terminal of 100.


@dataclasses.dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()


def recording_table(recording: Recording) -> Table:
    samples, rate_hz = recording.survey.samples, recording.rate_hz
    extent = ["samples", f"{samples:,} at {rate_hz:.5g} Hz, {samples / rate_hz:,.1f} s"]
    return Table(f"Recording {recording.path}", [], [*recording.facts.items(), extent])


def stretch_table(sensor: "SensorNoise", use_all: bool = False) -> Table:
    """The longest stretches, in the order of the recording."""
    longest = sorted(sensor.stretches, key=lambda stretch: -stretch.samples)[:_MOST_STRETCHES]
    rows = [
        [f"{samples / sensor.rate_hz:.1f}" for samples in (s.first, s.first + s.samples, s.samples)]
        for s in sorted(longest, key=lambda stretch: stretch.first)
    ]
    others = len(sensor.stretches) - len(longest)
    notes = [f"and {count(others, 'shorter one')}, which --json lists"] if others else []
    title = f"{'Stretches' if use_all else 'Quiet stretches'} used: {sensor.quiet_s:,.1f} s"
    return Table(title, ["from (s)", "to (s)", "length (s)"], rows, notes)


def curve_table(sensor: "SensorNoise", kind: SensorTerms) -> Table:
    """The deviation at each octave."""
    first = next(iter(sensor.axes.values()))
    rows = [
        [f"{first.tau[i]:.4g}"]
        + [f"{a.adev[i]:.3e} ({a.low[i]:.2e} to {a.high[i]:.2e})" for a in sensor.axes.values()]
        for i in np.flatnonzero(np.log2(np.round(first.tau * sensor.rate_hz)) % 1 == 0)
    ]
    title = (
        f"{kind.name}: overlapping Allan deviation in {kind.unit}, {first.confidence:.1%} bounds"
    )
    return Table(title, ["tau (s)", *sensor.axes], rows)


def terms_table(sensor: "SensorNoise", kind: SensorTerms) -> Table:
    rows = []
    for symbol, term, *values in zip(
        SYMBOLS, kind.terms, *(dataclasses.astuple(axis.terms) for axis in sensor.axes.values())
    ):
        name = f"{symbol} {term.key.replace('_', ' ')}"
        rows.append(
            [name, term.unit, *(_figure(v, ".3e", missing=NOT_IDENTIFIABLE) for v in values)]
        )
        if any(values):
            converted = (_figure(v, ".4g", 1 / term.datasheet_factor, "") for v in values)
            rows.append(["", term.datasheet_unit, *converted])
    stds = (_figure(a.sample_std, ".3e", missing=NOT_IDENTIFIABLE) for a in sensor.axes.values())
    rows.append(["deviation of one sample", kind.unit, *stds])
    title = f"{kind.name}: noise terms, from {sensor.quiet_s:,.1f} s"
    return Table(title, ["term", "unit", *sensor.axes], rows)


def comparison_table(scores: Sequence["Score"], comparison: "Comparison") -> Table:
    columns = {
        "filter": [s.candidate.label for s in scores],
        "true error": [_figure(s.true_error_ratio, ".3g") for s in scores],
        "est. error": [_figure(s.estimated_error_ratio, ".3g") for s in scores],
        "rest noise": [_figure(s.rest_noise_ratio, ".3f") for s in scores],
        "gain": [_figure(s.gain, ".3f") for s in scores],
        "lag (ms)": [_figure(s.lag_s, ".1f", 1e3).replace("-0.0", "0.0") for s in scores],
        "angle (deg)": [_figure(s.angle_difference_rad, ".3g", 1 / DEG) for s in scores],
        "us/sample": [_figure(s.time_per_sample_s, ".2f", 1e6) for s in scores],
        "objection": [s.objection for s in scores],
    }
    if all(score.true_error_ratio is None for score in scores):
        del columns["true error"]
    noise = ", ".join(f"{std:.3g}" for std in comparison.noise_std)
    source = f"over {comparison.rest_s:.1f} s at rest"
    if comparison.noise_is_guessed:
        source = "by a rough guess, as no rest shows it: est. error is rough too"
    notes = [
        "Errors and rest noise are ratios to the raw signal's: below 1 is a gain.",
        f"The raw noise is {noise} rad/s, {source}.",
        "Angle: the largest difference between the integrals of the output and of the raw signal.",
    ]
    if comparison.vibration:
        edge_hz = comparison.vibration.edge_hz
        notes[1] = f"Est. error is the distance from the motion below {edge_hz:.0f} Hz."
    if comparison.removes_bias and "true error" in columns:
        notes.append("True error is with the same bias removed for every filter.")
    if not comparison.has_motion:
        notes.append("No motion stands out, so gain, lag and est. error use an added test motion.")
    return Table("Filters, best first", list(columns), list(zip(*columns.values())), notes)


def findings_table(findings: Sequence["Finding"]) -> Table:
    rows = [
        ["" if index else finding.subject, line]
        for finding in findings
        for index, line in enumerate(textwrap.wrap(finding.seen, _TEXT_COLUMNS))
    ]
    return Table("What the recording shows", [], rows)


def settings_table(settings: Settings) -> Table:
    rows = [
        [key, literal(value), "" if value == spec.default else literal(spec.default), spec.help]
        for key, value in settings.values.items()
        if key != "statistics" and (spec := settings.specs[key])
    ]
    title = f"{settings.entry.name}: {settings.entry.summary}"
    return Table(title, ["parameter", "value", "default, if different", "meaning"], rows)


def _figure(value: float | None, form: str, factor: float = 1.0, missing: str = "-") -> str:
    return missing if value is None else format(value * factor, form)
