"""`gyro-denoise allan`: a sensor's noise, from the quiet stretches of a recording."""

import argparse
import dataclasses
from typing import Any

from gyro_denoise.analysis.confidence import ONE_SIGMA
from gyro_denoise.cli import config, console, kalibr, options, reporting
from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.noise_model import AxisNoise, ImuNoise, SensorNoise
from gyro_denoise.recordings import Recording, param_file
from gyro_denoise.report import tables
from gyro_denoise.report.terms import ACCEL_TERMS, GYRO_TERMS, SensorTerms
from gyro_denoise.stream.statistics.stats import NOT_IDENTIFIABLE


def declare(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    add = parser.add_argument
    add("--all", action="store_true", help="use every sample, quiet or not")
    add(
        "--confidence",
        type=options.number_in(0.0, 1.0),
        default=ONE_SIGMA,
        metavar="LEVEL",
        help="of the bounds (default: %(default).3f)",
    )
    options.add_results(parser, "write a parameter file that gives a node this sensor's noise")
    kalibr.declare(parser)
    options.add_parameters(parser, "the filter that --report shows")


def run(args: argparse.Namespace) -> None:
    settings = config.load(args)
    with options.job(args, settings) as (recording, outputs):
        targets = [args.kalibr, args.save_params, args.report]
        kalibr_path, params_path, report = outputs.stage_given(targets)
        gyro, accel = noise = _measure(recording, args)
        warnings = [*settings.warnings, *recording.warnings, *_doubts(recording, gyro, args.all)]
        if kalibr_path:
            text, cautions = kalibr.imu_yaml(args, recording.topic, gyro, accel)
            kalibr_path.write_text(text, encoding="utf-8")
            warnings += cautions
        if params_path:
            params_path.write_text(_node_parameters(recording, gyro), encoding="utf-8")
        if report:
            denoiser = settings.denoiser(recording)
            reporting.write_page(args, report, recording, denoiser, warnings, args.all, noise=noise)

    if args.json:
        about = {"recording": reporting.recording_json(recording), "confidence": args.confidence}
        found = {"gyro": _json(gyro, GYRO_TERMS), "accel": accel and _json(accel, ACCEL_TERMS)}
        console.show_json({**about, **found, "warnings": warnings})
    else:
        _show(recording, gyro, accel, args.all)
        for path in filter(None, targets):
            console.say(f"Wrote {path}.")
    console.warn(warnings)


def _measure(
    recording: Recording, args: argparse.Namespace
) -> tuple[SensorNoise, SensorNoise | None]:
    noise = ImuNoise(recording.rate_hz, recording.axes, args.all)
    with console.progress("allan", args.quiet) as progress:
        for chunk in recording.chunks():
            noise.add(chunk.stamp, chunk.gyro, chunk.accel)
            progress(chunk.done)
    rate_hz = recording.rate_hz  # Now measured over the whole recording.
    return noise.gyro(rate_hz, args.confidence), noise.accel(rate_hz, args.confidence)


def _doubts(recording: Recording, gyro: SensorNoise, use_all: bool) -> list[str]:
    if use_all:
        return []
    if not gyro.stretches:
        return [
            "no quiet stretch found: the sensor moved, its rates are constant, or the recording "
            "is too short; record it at rest, or pass --all to analyse every sample"
        ]
    share = gyro.quiet_s * recording.rate_hz / recording.survey.samples
    return [f"only {share:.0%} of the recording is quiet; the rest is left out"] * (share < 0.5)


def _show(
    recording: Recording, gyro: SensorNoise, accel: SensorNoise | None, use_all: bool
) -> None:
    console.show(tables.recording_table(recording))
    if gyro.stretches:
        console.show(tables.stretch_table(gyro, use_all))
        console.show(tables.curve_table(gyro, GYRO_TERMS))
    console.show(tables.terms_table(gyro, GYRO_TERMS))
    if accel:
        console.show(tables.terms_table(accel, ACCEL_TERMS))


def _node_parameters(recording: Recording, gyro: SensorNoise) -> str:
    measured = {axis: noise.sample_std for axis, noise in gyro.axes.items() if noise.sample_std}
    if not measured:
        raise InputError("no noise to save: no quiet stretch was found; record the sensor at rest")
    values = {
        "rate_hz": float(f"{gyro.rate_hz:.6g}"),
        "noise_std_rad_s": [float(f"{measured.get(axis, 0.0):.4g}") for axis in "xyz"],
        **reporting.message_units(recording),
    }
    remarks = [
        f"Noise of {recording.path.name}, from {gyro.quiet_s:.1f} s at rest.",
        "It holds at this sample rate only. A node learns the axes that are 0.",
    ]
    return param_file.dump(values, remarks)


def _json(sensor: SensorNoise, kind: SensorTerms) -> dict[str, Any]:
    return {
        "unit": kind.unit,
        "quiet_s": sensor.quiet_s,
        "stretches": [
            {
                "first_sample": stretch.first,
                "samples": stretch.samples,
                "start_s": stretch.first / sensor.rate_hz,
                "end_s": (stretch.first + stretch.samples) / sensor.rate_hz,
                "start_stamp_s": stretch.stamp,
            }
            for stretch in sensor.stretches
        ],
        "axes": {axis: _axis_json(noise, kind) for axis, noise in sensor.axes.items()},
    }


def _axis_json(noise: AxisNoise, kind: SensorTerms) -> dict[str, Any]:
    terms = {
        term.key: {
            "status": NOT_IDENTIFIABLE if value is None else "identified",
            "value": value,
            "unit": term.unit,
            "datasheet_value": None if value is None else value / term.datasheet_factor,
            "datasheet_unit": term.datasheet_unit,
        }
        for term, value in zip(kind.terms, dataclasses.astuple(noise.terms))
    }
    return {
        "sample_std": noise.sample_std,
        "terms": terms,
        "tau_s": noise.tau,
        "adev": noise.adev,
        "adev_low": noise.low,
        "adev_high": noise.high,
    }
