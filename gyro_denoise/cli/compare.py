"""`gyro-denoise compare`: every filter on the user's own recording, and what to set."""

import argparse
import dataclasses
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from gyro_denoise.cli import config, console, options, reporting
from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.advice.advisor import DECIDED_BY, Advice, advise
from gyro_denoise.evaluate.advice.finding import Line
from gyro_denoise.evaluate.ranking import Score
from gyro_denoise.filters import DEFAULT_FILTER
from gyro_denoise.messages import pair
from gyro_denoise.messages.node_params import every_spec, node_specs
from gyro_denoise.recordings import Chunk, Recording, param_file
from gyro_denoise.report import tables

_TEXT_COLUMNS = 92
_BEST_ROWS = 3
MAX_SAMPLES = 300_000
"""Each filter runs two or three times, on samples that are held in memory."""


def declare(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    add, seconds = parser.add_argument, options.number_in(-1e-9, 1e9)
    add("--start", type=seconds, default=0.0, metavar="S", help="skip this many seconds")
    add(
        "--duration",
        type=seconds,
        metavar="S",
        help=f"use this many (default: {MAX_SAMPLES:,} samples)",
    )
    add("--all", action="store_true", help="list every filter, not only the best")
    options.add_pair_topics(parser)
    options.add_results(parser, "write the recommended parameter file")
    options.add_parameters(parser)


def run(args: argparse.Namespace) -> None:
    settings = _open_to_advice(config.load(args, also_known=every_spec()), args.set)
    with options.job(args, settings, truth=True) as (recording, outputs):
        params_path, report = outputs.stage_given([args.save_params, args.report])
        recording.follow(settings.values, dict(zip(pair.TOPICS, args.pair_topics)))
        samples = _load(recording, args.start, args.duration)
        given = settings.stream_params(recording, known=every_spec())
        with console.progress("compare", args.quiet) as progress:
            advice = advise(samples, recording.rate_hz, given, progress)
        lines = _lines(advice, settings, recording)
        parameters = param_file.dump({k: v for k, v, _ in lines}, (), {k: [r] for k, _, r in lines})
        warnings = [*settings.warnings, *recording.warnings, *advice.failures]
        summary = tables.recording_table(recording)
        about = reporting.recording_json(recording)
        table = tables.comparison_table(advice.scores, advice.comparison)
        seen = [f"{finding.subject.capitalize()}: {finding.seen}" for finding in advice.findings]
        explained = param_file.comment(seen) + parameters
        if params_path:
            params_path.write_text(param_file.comment([advice.verdict]) + explained, "utf-8")
        if report:
            denoiser, shown = advice.candidate.denoiser(), (advice.verdict, explained, table)
            reporting.write_page(args, report, recording, denoiser, warnings, advice=shown)

    if args.json:
        content = _advice_json(advice, lines, parameters)
        console.show_json({"recording": about, **content, "warnings": warnings})
    else:
        print(f"{textwrap.fill(advice.verdict, _TEXT_COLUMNS)}\n\n{parameters}")
        console.show(tables.findings_table(advice.findings))
        console.show(table if args.all else _folded(table))
        console.show(summary)
    console.warn(warnings)


def _folded(table: tables.Table) -> tables.Table:
    more = f"--all lists the other {len(table.rows[_BEST_ROWS:])}."
    return dataclasses.replace(table, rows=table.rows[:_BEST_ROWS], notes=[more, *table.notes])


def _open_to_advice(settings: config.Config, typed: Sequence[str]) -> config.Config:
    """Without the filter, and without the switches that a file merely lists at their defaults."""
    switches = {key for keys in DECIDED_BY.values() for key in keys}
    switches -= {config.split_setting(setting)[0] for setting in typed}
    defaults = node_specs(DEFAULT_FILTER)
    values = {
        key: value
        for key, value in settings.values.items()
        if key not in ("filter", "mode")
        and not (key in switches and value == defaults[key].default)
    }
    return dataclasses.replace(settings, values=values)


def _load(recording: Recording, start_s: float, duration_s: float | None) -> Chunk:
    first = round(start_s * recording.rate_hz)
    stop = first + (math.ceil(duration_s * recording.rate_hz) if duration_s else MAX_SAMPLES)
    spans: list[list[Chunk]] = []  # A new one begins wherever the source's calibration changes.
    seen = 0
    for chunk in recording.chunks():
        if part := chunk[max(first - seen, 0) : stop - seen]:
            if part.recalibrated or not spans:
                spans.append([])
            spans[-1].append(part)
        seen += len(chunk)
        if seen > stop:
            if not duration_s:
                text = f"compared {MAX_SAMPLES:,} samples only; choose with --start and --duration"
                recording.warn("excerpt", text)
            break
    if not spans:
        raise InputError(f"the recording ends at {seen / recording.rate_hz:g} s; lower --start")
    if len(spans) > 1:
        recording.warn("calibration", "compared only the longest part with one PX4 calibration")
    return max(map(join, spans), key=len)


def join(chunks: Sequence[Chunk]) -> Chunk:
    """The samples that a node would filter. Where some chunks lack a column, it is NaN."""
    parts = [chunk[chunk.present].columns for chunk in chunks]
    shapes = {name: column.shape[1:] for part in parts for name, column in part.items()}
    shapes.pop("marked_absent", None)
    for part in parts:
        for name in shapes.keys() - part.keys():
            part[name] = np.full((len(part["stamp"]), *shapes[name]), np.nan)
    columns: dict[str, Any] = {name: np.concatenate([p[name] for p in parts]) for name in shapes}
    return Chunk(**columns)


def _lines(advice: Advice, settings: config.Config, recording: Recording) -> list[Line]:
    """The advice, then what the user gave and what the recording needs."""
    takes = node_specs(advice.candidate.filter)
    lines = {line.key: line for line in advice.lines}
    for key, value in settings.values.items():
        if key in takes:
            lines.setdefault(key, Line(key, value, "As you set it."))
    rate_hz = advice.candidate.params.get("rate_hz")
    if rate_hz not in (None, settings.values.get("rate_hz")):
        lines["rate_hz"] = Line("rate_hz", rate_hz, "The rate that was used, in place of stamps.")
    for key, unit in reporting.message_units(recording).items():
        lines[key] = Line(key, unit, "The unit in which the messages were read.")
    return list(lines.values())


def _advice_json(advice: Advice, lines: Sequence[Line], parameters: str) -> dict[str, Any]:
    return {
        "rest_s": advice.comparison.rest_s,
        "test_motion_added": not advice.comparison.has_motion,
        "filters": [_score_json(score) for score in advice.scores],
        "findings": {finding.subject: finding.seen for finding in advice.findings},
        "recommendation": {
            "filter": advice.candidate.filter,
            "reason": advice.verdict,
            "yaml": parameters,
            "helps": advice.helps,
            "parameters": {line.key: line.value for line in lines},
            "reasons": {line.key: line.reason for line in lines},
            "true_error_ratio": advice.true_error_ratio,
        },
    }


def _score_json(score: Score) -> dict[str, Any]:
    figures = {f.name: getattr(score, f.name) for f in dataclasses.fields(score)}
    candidate = figures.pop("candidate")
    mode = candidate.denoiser().settings.values.get("mode")
    return {"filter": candidate.filter, "mode": mode, **figures, "objection": score.objection}
