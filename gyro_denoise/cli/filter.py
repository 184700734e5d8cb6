"""`gyro-denoise filter`: a recording in, the node's output out."""

import argparse
import math
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from gyro_denoise.cli import config, console, destination, options, reporting
from gyro_denoise.errors import InputError
from gyro_denoise.filters import DEFAULT_FILTER, FILTERS, find_filter
from gyro_denoise.messages import pair
from gyro_denoise.messages.node_params import NodeParams, node_specs
from gyro_denoise.params import specs
from gyro_denoise.recordings import Recording
from gyro_denoise.recordings.csv_writer import RATE_COLUMNS, CsvWriter, three_axes
from gyro_denoise.recordings.denoising import Cleaned, Cleaner, denoise_chunks, smooth_chunks
from gyro_denoise.recordings.param_file import literal
from gyro_denoise.recordings.recording import Chunk
from gyro_denoise.report.effect import SMOOTH, Effect
from gyro_denoise.report.tables import Table, recording_table
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.settings import STREAM_GROUPS

_LASTING_CONDITIONS = (
    *("no_rate", "wrong_rate", "no_noise_level", "alternating_zeros", "mode"),
    *("wrong_axes", "wrong_scale", "wrong_gravity"),
)
"""Those of a node's conditions that the recording's own warnings do not cover."""


def declare(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser, optional=True)
    destination.declare(parser)
    parser.add_argument(
        "--output-topic", metavar="NAME", help="the added topic (default: /imu/data_denoised)"
    )
    options.add_pair_topics(parser)
    parser.add_argument(
        "--smooth",
        action="store_true",
        help="use later samples too: less noise than any live filter, and no lag",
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
    if args.smooth and args.filter:
        args.usage_error("--smooth takes the place of a filter; drop --filter")
    if args.smooth and args.report:
        args.usage_error("--report shows a live filter, and cannot show --smooth; drop one")
    settings = config.load(args)
    _spare_state_file(settings, [args.output, args.report])
    settings = _for_smoothing(settings) if args.smooth else settings
    with options.job(args, settings) as (recording, outputs):
        recording.follow(settings.values, dict(zip(pair.TOPICS, args.pair_topics)))
        denoiser = None if args.smooth else settings.denoiser(recording)
        effect = Effect(SMOOTH if args.smooth else settings.filter, recording.axes)
        target = destination.stage(args, outputs, recording.format)
        (report,) = outputs.stage_given([args.report])

        def clean(chunks: Iterable[Chunk]) -> Cleaned:
            if denoiser:
                cleaned = denoise_chunks(denoiser, chunks)
            else:  # The samples wait beside the output, since /tmp may be memory.
                params = {"folder": target.path.parent, **settings.stream_params(recording)}
                cleaned = smooth_chunks(params, _first_half(recording, progress), chunks)
            for chunk, rates in cleaned:
                effect.add(chunk.gyro, rates)
                progress(chunk.done if denoiser else (1 + chunk.done) / 2)
                yield chunk, rates

        with console.progress("filter", args.quiet) as progress:
            topic = _write(target, recording, clean, args.output_topic, settings)
        warnings = [*settings.warnings, *recording.warnings]
        warnings += [*(_conditions(denoiser) if denoiser else ()), *effect.advice()]
        if report:
            reporting.write_page(args, report, recording, settings.denoiser(recording), warnings)

    if args.json:
        about = {"recording": reporting.recording_json(recording), "filter": effect.method}
        output = {"path": str(args.output), "topic": topic}
        result = {"denoised": effect.denoised, "unchanged_share": effect.unchanged}
        console.show_json({**about, "output": output, **result, "warnings": warnings})
    else:
        console.show(recording_table(recording))
        added = f", with {topic} added" if topic else ""
        console.say(f"{effect.verdict} Wrote {args.output}{added}.")
        console.say(effect.shares)
    console.warn(warnings)


def _list_parameters(name: str | None) -> None:
    if name is None:
        rows = [[entry.name, entry.summary] for entry in FILTERS.values()]
        console.show(Table("Filters", [], rows, ["Add --filter NAME for its parameters."]))
    entry = find_filter(name or DEFAULT_FILTER)
    rows = [
        [key, literal(spec.default), f"{spec.help} ({spec.allowed})"]
        for key, spec in node_specs(entry.name).items()
    ]
    console.show(Table(f"Parameters of {entry.name}", ["name", "default", "meaning"], rows))


def _spare_state_file(settings: config.Config, outputs: Iterable[Path | None]) -> None:
    state = settings.node.state_path
    for output in filter(None, outputs):
        if state and os.path.realpath(output) == os.path.realpath(state):
            raise InputError(f"{output} is the state_file, never overwritten; choose another")


def _for_smoothing(settings: config.Config) -> config.Config:
    """Without the settings that belong to one live filter."""
    shared = specs(*STREAM_GROUPS, NodeParams).keys() - {"filter"}
    values = {key: value for key, value in settings.values.items() if key in shared}
    unused = ", ".join(key for key in settings.values if key not in shared)
    warnings = [f"--smooth runs no live filter, so it ignores {unused}"] if unused else []
    return config.Config(DEFAULT_FILTER, values, settings.warnings + warnings)


def _first_half(recording: Recording, progress: Callable[[float], None]) -> Iterator[Chunk]:
    for chunk in recording.chunks():
        yield chunk
        progress(chunk.done / 2)


def _write(
    target: destination.Destination,
    recording: Recording,
    clean: Cleaner,
    topic: str | None,
    settings: config.Config,
) -> str | None:
    """Returns the name of the added topic, if the output is a bag."""
    if target.format == "csv":
        with target.path.open("w", encoding="ascii") as file:
            table = CsvWriter(file, RATE_COLUMNS)
            for chunk, rates in clean(recording.chunks()):
                table.write(chunk.stamp, three_axes(rates, recording.axes, absent=math.nan))
        return None
    from gyro_denoise.recordings.bag.denoised import topics_with, write_denoised

    topics = topics_with(recording, topic)
    with target.bag_writer(topics) as writer:
        write_denoised(recording, writer, clean, settings.node.angular_velocity_stddev)
    return topics[max(topics)].name


def _conditions(denoiser: Denoiser) -> list[str]:
    """What the node's diagnostics would say at the end of the recording."""
    return [c.message for c in denoiser.stats.conditions if c.name in _LASTING_CONDITIONS]
