"""`gyro-denoise calibrate`: a parameter file with one gyro's noise, bias, scale and axes."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from gyro_denoise.cli import config, console, options, reporting
from gyro_denoise.evaluate.calibration import Calibration, Calibrator
from gyro_denoise.evaluate.calibration.held_out import SPAN_S
from gyro_denoise.recordings import Recording
from gyro_denoise.report import calibration_tables, tables


def declare(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE.yaml", help="the parameter file to write")
    add("--json", action="store_true", help="print JSON in place of tables")
    add(
        "--temperature-topic",
        metavar="NAME",
        help="the bag's topic with the gyro's temperature (default: its only Temperature topic)",
    )
    options.add_results(parser)
    options.add_parameters(parser)


def run(args: argparse.Namespace) -> None:
    settings = config.load(args)
    with (
        options.open_input(args, settings) as recording,
        options.outputs_for(args, recording) as outputs,
    ):
        output, report = options.stage_all(outputs, [args.output, args.report])
        wanted = args.temperature_topic or settings.node.temperature_topic
        thermometer = _follow_temperature(recording, wanted)
        found = _measure(recording, args.quiet)
        warnings = [*settings.warnings, *recording.warnings, *found.advice]
        inputs = reporting.message_units(recording) | (thermometer if found.curve else {})
        text = calibration_tables.parameter_file(found, recording.path.name, recording.axes, inputs)
        if output:
            output.write_text(text, encoding="utf-8")
        if report:
            from gyro_denoise.report.calibration_page import render  # Needs matplotlib.

            page = render(recording, found, warnings, text)
            report.write_text(page, encoding="utf-8", errors="replace")

    if args.json:
        about = {"recording": reporting.recording_json(recording), "axes": list(recording.axes)}
        params = found.params | inputs
        console.show_json({**about, **_json(found), "params": params, "warnings": warnings})
    else:
        console.show(tables.recording_table(recording))
        for table in calibration_tables.tables(found, recording.axes):
            console.show(table)
        for path in filter(None, [args.output, args.report]):
            console.say(f"Wrote {path}.")
        if not args.output:
            console.say("To save this as a parameter file, pass -o FILE.yaml.")
    console.warn(warnings)


def _follow_temperature(recording: Recording, wanted: str) -> dict[str, str]:
    """Read the wanted topic, or else a bag's only one. Returns the parameter that names it."""
    topics = [wanted] if wanted else recording.temperature_topics()
    if len(topics) > 1:
        choose = "for a temperature curve, choose the gyro's with --temperature-topic NAME"
        recording.warn("temperature_topic", f"the bag has {', '.join(topics)}; {choose}")
    values = {"temperature_topic": topics[0]} if len(topics) == 1 else {}
    recording.follow(values)
    return values


def _measure(recording: Recording, quiet: bool) -> Calibration:
    calibrator = Calibrator(recording.rate_hz, len(recording.axes))
    with console.progress("calibrate", quiet) as progress:
        for chunk in recording.chunks():
            gyro = np.full_like(chunk.gyro, np.nan)
            gyro[chunk.present] = chunk.gyro[chunk.present]
            calibrator.add(gyro, chunk.stamp, chunk.accel, chunk.temperature)
            progress(chunk.done)
        return calibrator.finish()


def _json(found: Calibration) -> dict[str, Any]:
    held_out, curve = found.held_out, found.curve
    return {
        "rest_s": found.rest_s,
        "noise_level_rad_s": found.noise_level.tolist(),
        "noise_level_std_rad_s": found.noise_level_std.tolist(),
        "bias_rad_s": found.bias.tolist(),
        "bias_std_rad_s": found.bias_std.tolist(),
        "matrix": found.matrix.tolist(),
        "matrix_std": found.matrix_std.tolist(),
        "shown": found.shown.tolist(),
        "held_out": held_out
        and {
            "duration_s": held_out.duration_s,
            "span_s": SPAN_S,
            "tilt_error_before_rad": held_out.before,
            "tilt_error_after_rad": held_out.after,
        },
        "curve": curve
        and {
            "temperatures_c": curve.temperatures_c.tolist(),
            "offsets_rad_s": curve.offsets.tolist(),
            "reference_c": curve.reference_c,
            "error_before_rad_s": curve.flat_std.tolist(),
            "error_after_rad_s": curve.std.tolist(),
        },
    }
