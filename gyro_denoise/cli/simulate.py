"""`gyro-denoise simulate`: a recording whose truth is known."""

import argparse
from collections.abc import Callable, Iterator

from gyro_denoise.cli import config, console, destination, options
from gyro_denoise.params import build, specs, validate
from gyro_denoise.recordings.bag import imu_batch
from gyro_denoise.recordings.bag.storage import IMU, RAW_TOPIC, TRUTH_TOPIC, Topic
from gyro_denoise.recordings.csv_writer import SIMULATED_COLUMNS, CsvWriter
from gyro_denoise.recordings.output import Outputs
from gyro_denoise.recordings.survey import count
from gyro_denoise.simulate import ImuSimulator, SimChunk, SimParams

_CHUNK_SAMPLES = 4096
_BAG_START_S = 1.0
"""ROS takes a stamp of 0 for no stamp."""
_FLAGS = {"rate_hz": "--rate"}


def declare(parser: argparse.ArgumentParser) -> None:
    destination.declare(parser)
    parser.add_argument(
        "--duration",
        type=options.number_in(0.0, 1e7),
        default=60.0,
        metavar="SECONDS",
        help="length of the recording (default: %(default)g)",
    )
    for key, spec in specs(SimParams).items():
        parser.add_argument(
            _FLAGS.get(key, "--" + key.replace("_", "-")),
            dest=key,
            type=type(spec.default),
            choices=spec.choices or None,
            default=spec.default,
            help=f"{spec.help} (default: %(default)s)",
        )
    options.add_set(parser.add_argument)
    options.add_output_flags(parser)


def run(args: argparse.Namespace) -> None:
    if not args.output:
        args.usage_error("-o OUTPUT is required")
    known = specs(SimParams)
    values = validate({key: getattr(args, key) for key in known}, known)
    values |= config.typed_settings(dict(map(config.split_setting, args.set)), known)
    params = build(SimParams, values)
    samples = max(1, round(args.duration * params.rate_hz))
    with Outputs(replace=args.force) as outputs:
        target = destination.stage(args, outputs)
        with console.progress("simulate", args.quiet) as progress:
            write = _write_csv if target.format == "csv" else _write_bag
            write(target, _chunks(ImuSimulator(params), samples, progress))
    console.say(
        f"Wrote {args.output}: {count(samples, 'sample')} at {params.rate_hz:g} Hz "
        f"of a {params.preset} sensor, motion '{params.motion}', seed {params.seed}."
    )


def _chunks(
    simulator: ImuSimulator, samples: int, progress: Callable[[float], None]
) -> Iterator[SimChunk]:
    for start in range(0, samples, _CHUNK_SAMPLES):
        progress(start / samples)
        yield simulator.draw(min(_CHUNK_SAMPLES, samples - start))


def _write_csv(target: destination.Destination, chunks: Iterator[SimChunk]) -> None:
    with target.path.open("w", encoding="ascii") as file:
        writer = CsvWriter(file, SIMULATED_COLUMNS)
        for chunk in chunks:
            writer.write(chunk.time, chunk.gyro, chunk.accel, chunk.truth)


def _write_bag(target: destination.Destination, chunks: Iterator[SimChunk]) -> None:
    raw, truth = 1, 2
    topics = {raw: Topic(RAW_TOPIC, IMU), truth: Topic(TRUTH_TOPIC, IMU)}
    with target.bag_writer(topics) as writer:
        for chunk in chunks:
            stamp = _BAG_START_S + chunk.time
            writer.add(imu_batch.messages(raw, stamp, chunk.gyro, chunk.accel))
            writer.add(imu_batch.messages(truth, stamp, chunk.truth, None))
            writer.flush()
