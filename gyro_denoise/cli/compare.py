"""`gyro-denoise compare`: every filter on the user's own recording."""

import argparse
import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gyro_denoise.cli import config, console, options, reporting
from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.comparison import Comparison, Samples
from gyro_denoise.evaluate.ranking import Score, candidates, ranked, recommend
from gyro_denoise.messages.node_params import every_spec
from gyro_denoise.recordings import Chunk, Recording, param_file
from gyro_denoise.report import tables
from gyro_denoise.report.page import Findings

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
    options.add_results(parser, "write the recommended parameter file")
    options.add_parameters(parser)


def run(args: argparse.Namespace) -> None:
    settings = config.load(args, also_known=every_spec())
    with (
        options.open_input(args, settings, truth=True) as recording,
        options.outputs_for(args, recording) as outputs,
    ):
        params_path, report = options.stage_all(outputs, [args.save_params, args.report])
        comparison = Comparison(_load(recording, args.start, args.duration), recording.rate_hz)
        given = settings.stream_params(recording, known=every_spec())
        with console.progress("compare", args.quiet) as progress:
            scores, failures = _score_all(comparison, given, progress)
        best = recommend(scores)
        verdict = _verdict(best, comparison)
        values = {"filter": best.candidate.filter, **best.candidate.params}
        parameters = param_file.dump(values | reporting.message_units(recording))
        warnings = [*settings.warnings, *recording.warnings, *failures]
        summary = tables.recording_table(recording)
        about = reporting.recording_json(recording)
        table = tables.comparison_table(ranked(scores), comparison)
        if params_path:
            params_path.write_text(param_file.comment([verdict]) + parameters, encoding="utf-8")
        if report:
            findings = Findings(warnings, ranking=table, verdict=verdict, parameters=parameters)
            reporting.write(report, recording, best.candidate.denoiser(), findings, args.quiet)

    if args.json:
        console.show_json(
            {
                "recording": about,
                "rest_s": comparison.rest_s,
                "test_motion_added": not comparison.has_motion,
                "filters": [_score_json(score) for score in ranked(scores)],
                "recommendation": {
                    "filter": best.candidate.filter,
                    "reason": verdict,
                    "yaml": parameters,
                },
                "warnings": warnings,
            }
        )
    else:
        console.show(summary)
        console.show(table)
        console.say(verdict)
        print(f"\n{parameters}", end="")
    console.warn(warnings)


def _load(recording: Recording, start_s: float, duration_s: float | None) -> Samples:
    first = round(start_s * recording.rate_hz)
    stop = first + (round(duration_s * recording.rate_hz) if duration_s else MAX_SAMPLES)
    chunks: list[Chunk] = []
    seen = skipped = 0
    for chunk in recording.chunks():
        seen += len(chunk)
        if seen <= first:
            skipped = seen
        else:
            chunks.append(chunk)
        if seen > stop:
            if not duration_s:
                text = f"compared {MAX_SAMPLES:,} samples only; choose with --start and --duration"
                recording.warn("excerpt", text)
            break
    if not chunks:
        raise InputError(f"the recording ends at {seen / recording.rate_hz:g} s; lower --start")

    def joined(field: str) -> Any:
        arrays = [getattr(chunk, field) for chunk in chunks]
        if all(array is None for array in arrays):
            return None
        blanks = (np.full((len(chunk), 3), math.nan) for chunk in chunks)
        whole = np.concatenate([b if a is None else a for a, b in zip(arrays, blanks)])
        return whole[first - skipped : stop - skipped]

    return Samples(*map(joined, ("stamp", "gyro", "accel", "truth")))


def _score_all(
    comparison: Comparison, given: dict[str, Any], progress: Callable[[float], None]
) -> tuple[list[Score], list[str]]:
    """The scores, and a warning for each filter that cannot run on this recording."""
    scores, failures = [], []
    todo = list(candidates(given))
    for index, candidate in enumerate(todo):
        progress(index / len(todo))
        try:
            scores.append(comparison.score(candidate))
        except InputError as error:
            failures.append(f"{candidate.label} is left out: {error}")
    if not scores:
        raise InputError(failures[0])
    return scores, failures


def _verdict(best: Score, comparison: Comparison) -> str:
    name = best.candidate.label
    if best.objection or best.error_ratio > 0.97:
        advice = "" if comparison.rest_s else " Start the recording with a few seconds at rest."
        return f"No filter clearly beats the raw signal here. Recommended, if any: {name}.{advice}"
    known = "error" if best.error_ratio == best.true_error_ratio else "estimated error"
    return f"Recommended: {name}. Its {known} is {best.error_ratio:.2f} of the raw signal's."


def _score_json(score: Score) -> dict[str, Any]:
    figures = {f.name: getattr(score, f.name) for f in dataclasses.fields(score)}
    candidate = figures.pop("candidate")
    mode = candidate.denoiser().settings.values.get("mode")
    return {"filter": candidate.filter, "mode": mode, **figures, "objection": score.objection}
