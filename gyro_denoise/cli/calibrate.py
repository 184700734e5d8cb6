"""`gyro-denoise calibrate`: a parameter file with one gyro's noise, bias, scale and axes."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from gyro_denoise.cli import config, console, options, reporting
from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.calibration import Calibration, Calibrator
from gyro_denoise.evaluate.calibration.held_out import SPAN_S
from gyro_denoise.recordings import Recording
from gyro_denoise.recordings.table.temperature import is_the_gyros
from gyro_denoise.report import calibration_tables, tables


def declare(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE.yaml", help="the parameter file to write")
    add(
        "--temperature-topic",
        metavar="NAME",
        help="the bag's topic with the gyro's temperature (default: its only one, if so named)",
    )
    options.add_results(parser)
    options.add_parameters(parser)


def run(args: argparse.Namespace) -> None:
    settings = config.load(args)
    with options.job(args, settings) as (recording, outputs):
        output, report = outputs.stage_given([args.output, args.report])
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
    """Read the wanted topic, or a bag's only one if its name fits. Returns its parameter."""
    topics = [wanted] if wanted else recording.temperature_topics()
    is_clear = len(topics) == 1 and (wanted or is_the_gyros(topics[0], str(recording.topic)))
    if topics and not is_clear:
        choose = "for a temperature curve, name the gyro's own with --temperature-topic NAME"
        recording.warn("temperature_topic", f"left out {', '.join(topics)}; {choose}")
    values = {"temperature_topic": topics[0]} if is_clear else {}
    recording.follow(values)
    return values


def _measure(recording: Recording, quiet: bool) -> Calibration:
    """Where the source changed its own calibration, only the last one holds for later runs."""
    calibrator, scope = Calibrator(recording.rate_hz, len(recording.axes)), ""
    with console.progress("calibrate", quiet) as progress:
        for chunk in recording.chunks():
            if chunk.recalibrated:
                calibrator = Calibrator(recording.rate_hz, len(recording.axes))
                scope = "only the samples since PX4 last changed its calibration are used"
                recording.warn("calibration", scope)
            gyro = np.full_like(chunk.gyro, np.nan)
            gyro[chunk.present] = chunk.gyro[chunk.present]
            calibrator.add(gyro, chunk.stamp, chunk.accel, chunk.temperature)
            progress(chunk.done)
        try:
            found = calibrator.finish()
            if not (found.rest_s or found.bias.any() or found.shown.any()):
                raise InputError(f"nothing could be measured: {'; '.join(found.advice)}")
        except InputError as error:
            raise InputError(f"{error} ({scope})" if scope else str(error)) from None
    return found


def _json(found: Calibration) -> dict[str, Any]:
    held_out, curve = found.held_out, found.curve
    return {
        "rest_s": found.rest_s,
        "noise_level_rad_s": found.noise_level,
        "noise_level_std_rad_s": found.noise_level_std,
        "bias_rad_s": found.bias,
        "bias_std_rad_s": found.bias_std,
        "matrix": found.matrix,
        "matrix_std": found.matrix_std,
        "shown": found.shown,
        "held_out": held_out
        and {
            "duration_s": held_out.duration_s,
            "span_s": SPAN_S,
            "tilt_error_before_rad": held_out.before,
            "tilt_error_after_rad": held_out.after,
        },
        "curve": curve
        and {
            "temperatures_c": curve.temperatures_c,
            "offsets_rad_s": curve.offsets,
            "reference_c": curve.reference_c,
            "error_before_rad_s": curve.flat_std,
            "error_after_rad_s": curve.std,
        },
    }
