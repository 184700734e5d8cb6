"""`gyro-denoise filter`: a recording in, the node's output out."""

import argparse
import math
import re
from collections.abc import Callable

from gyro_denoise.cli import config, console, destination, options, reporting
from gyro_denoise.errors import InputError
from gyro_denoise.filters import DEFAULT_FILTER, FILTERS, find_filter
from gyro_denoise.messages import pair
from gyro_denoise.messages.node_params import node_specs
from gyro_denoise.recordings import Recording
from gyro_denoise.recordings.csv_writer import RATE_COLUMNS, CsvWriter, three_axes
from gyro_denoise.recordings.denoising import denoise_chunks
from gyro_denoise.report.page import Findings
from gyro_denoise.report.tables import Table, recording_table
from gyro_denoise.stream.denoiser import Denoiser

_TOPIC_NAME = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)
_LASTING_CONDITIONS = ("no_rate", "wrong_rate", "no_noise_level", "alternating_zeros", "mode")
"""Those of a node's conditions that the recording's own warnings do not cover."""


def declare(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, optional=True)
    destination.declare(parser)
    parser.add_argument(
        "--output-topic", metavar="NAME", help="the added topic (default: /imu/data_denoised)"
    )
    parser.add_argument(
        "--pair-topics",
        nargs=2,
        default=pair.TOPICS,
        metavar="NAME",
        help=f"the bag's two accelerometers, for lever_arm_m (default: {' '.join(pair.TOPICS)})",
    )
    options.add_results(parser)
    options.add_parameters(parser, "the filter to run")
    parser.add_argument(
        "--list-params", action="store_true", help="list the filters and parameters, and stop"
    )


def run(args: argparse.Namespace) -> None:
    if args.list_params:
        _list_parameters(args.filter)
        return
    if not (args.input and args.output):
        args.usage_error("INPUT and -o OUTPUT are required")
    settings = config.load(args)
    with options.open_input(args, settings) as recording:
        recording.follow(settings.values, dict(zip(pair.TOPICS, args.pair_topics)))
        denoiser = settings.denoiser(recording)
        with options.outputs_for(args, recording) as outputs:
            target = destination.stage(args, outputs, recording.format)
            (report,) = options.stage_all(outputs, [args.report])
            with console.progress("filter", args.quiet) as progress:
                if target.format == "csv":
                    _write_csv(target, recording, denoiser, progress)
                    written = str(args.output)
                else:
                    topic = _write_bag(target, recording, denoiser, progress, args, settings)
                    written = f"{args.output}, with {topic} added"
            warnings = [*settings.warnings, *recording.warnings, *_conditions(denoiser)]
            if report:
                reporting.write(report, recording, denoiser, Findings(warnings), args.quiet)
    console.show(recording_table(recording))
    console.say(f"Denoised with {settings.filter}. Wrote {written}.")
    console.warn(warnings)


def _list_parameters(name: str | None) -> None:
    if name is None:
        rows = [[entry.name, entry.summary] for entry in FILTERS.values()]
        console.show(Table("Filters", [], rows, ["Add --filter NAME for its parameters."]))
    entry = find_filter(name or DEFAULT_FILTER)
    console.show(config.parameter_table(f"Parameters of {entry.name}", node_specs(entry.name)))


def _write_csv(
    target: destination.Destination,
    recording: Recording,
    denoiser: Denoiser,
    progress: Callable[[float], None],
) -> None:
    with target.path.open("w", encoding="ascii") as file:
        writer = CsvWriter(file, RATE_COLUMNS)
        for chunk, _, rates in denoise_chunks(denoiser, ((c, None) for c in recording.chunks())):
            writer.write(chunk.stamp, three_axes(rates, recording.axes, absent=math.nan))
            progress(chunk.done)


def _write_bag(
    target: destination.Destination,
    recording: Recording,
    denoiser: Denoiser,
    progress: Callable[[float], None],
    args: argparse.Namespace,
    settings: config.Config,
) -> str:
    """Returns the name of the added topic."""
    from gyro_denoise.recordings.bag.denoised import DenoisedBag, default_topic

    topic = "/" + args.output_topic.lstrip("/") if args.output_topic else default_topic(recording)
    if args.output_topic and not _TOPIC_NAME.fullmatch(topic):
        raise InputError(f"{topic} is not a ROS name; use letters, digits and _ between slashes")
    bag = DenoisedBag(recording, topic, settings.node.angular_velocity_stddev)
    with target.bag_writer(bag.topics) as writer:
        bag.write(writer, denoiser, progress)
    return topic


def _conditions(denoiser: Denoiser) -> list[str]:
    """What the node's diagnostics would say at the end of the recording."""
    return [c.message for c in denoiser.stats.conditions if c.name in _LASTING_CONDITIONS]
