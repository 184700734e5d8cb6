"""The options that several commands share."""

import argparse
import contextlib
import math
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from gyro_denoise.cli.config import Config
from gyro_denoise.filters import DEFAULT_FILTER, FILTERS
from gyro_denoise.messages import pair
from gyro_denoise.recordings import InputOptions, Recording, open_recording
from gyro_denoise.recordings.output import Outputs
from gyro_denoise.recordings.table.clock import TIME_UNITS
from gyro_denoise.recordings.table.units import split_multiple
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS


def number_in(low: float, high: float = math.inf) -> Callable[[str], float]:
    """An argument's type: a number above `low` and below `high`."""

    def number(text: str) -> float:
        if not low < float(text) < high:
            below = f" and below {high:g}" if math.isfinite(high) else ""
            raise argparse.ArgumentTypeError(f"must be above {low:g}{below}, not {text}")
        return float(text)

    return number


def _unit_among(units: Collection[str]) -> Callable[[str], str]:
    """An argument's type: one of these units, or a multiple of one."""

    def unit(text: str) -> str:
        text = text.replace("^", "").replace("²", "2").strip()
        if split_multiple(text)[1] not in units:
            raise argparse.ArgumentTypeError(
                f"invalid choice: {text!r}; give {', '.join(units)}, or a multiple such as "
                f"0.01{next(iter(units))}"
            )
        return text

    return unit


def add_input(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    parser.add_argument(
        "input",
        type=Path,
        nargs="?" if optional else None,
        metavar="INPUT",
        help="a ROS 2 bag (folder, .db3 or .mcap), a ROS 1 bag, a PX4 .ulg, or a text table",
    )
    add = parser.add_argument_group("input, where the recording does not say").add_argument
    add("--topic", help="the IMU's topic, if there are several; COLUMN=TEXT picks a table's rows")
    add("--rate", type=number_in(0.0, 1e6), metavar="HZ", help="the sample rate")
    for flag, units, text in (
        ("--gyro-unit", GYRO_UNITS, "the unit of the rates; for raw counts, such as 0.061deg/s"),
        ("--accel-unit", ACCEL_UNITS, "the unit of the accelerations"),
        ("--time-unit", TIME_UNITS, "the unit of a table's time column"),
    ):
        add(flag, type=_unit_among(units), metavar=f"{{{','.join(units)}}}", help=text)
    add(
        "--gyro-zero",
        type=number_in(-math.inf),
        metavar="COUNT",
        help="what a table of raw counts holds for a rate of 0, such as 32768",
    )
    add(
        "--columns",
        metavar="LIST",
        help="a table's columns, by name or by number from 1: [TIME,]X[,Y,Z[,AX,AY,AZ]], "
        "or by role, as in time=1,wz=5; TIME may be seconds and nanoseconds, as in 1+2",
    )
    add(
        "--temperature-column",
        metavar="NAME",
        help="a table's column with the gyro's temperature, by name or by number from 1",
    )


def add_parameters(parser: argparse.ArgumentParser, purpose: str | None = None) -> None:
    """`purpose` says what the filter is for; without one, the filter cannot be chosen."""
    add = parser.add_argument_group("parameters").add_argument
    if purpose:
        listed = ", ".join(FILTERS)
        add("--filter", metavar="NAME", help=f"{purpose}: {listed} (default: {DEFAULT_FILTER})")
    else:
        parser.set_defaults(filter=None)
    add("--params", type=Path, metavar="FILE.yaml", help="a node's parameter file")
    add("--node", metavar="NAME", help="whose parameters to take, if the file has several nodes")
    add_set(add)


def add_set(add: Callable[..., object]) -> None:
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="one parameter; repeatable")


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-f", "--force", "--overwrite", action="store_true", help="replace outputs that exist"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress bar")


def add_pair_topics(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pair-topics",
        nargs=2,
        default=pair.TOPICS,
        metavar="NAME",
        help=f"the bag's two accelerometers, for lever_arm_m (default: {' '.join(pair.TOPICS)})",
    )


def add_results(parser: argparse.ArgumentParser, params_help: str | None = None) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")
    if params_help:
        parser.add_argument("--save-params", type=Path, metavar="FILE.yaml", help=params_help)
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a page with plots and settings"
    )
    add_output_flags(parser)


def open_input(args: argparse.Namespace, config: Config, truth: bool = False) -> Recording:
    """The recording, read as a node with this configuration would receive it."""
    options = InputOptions(
        topic=args.topic,
        rate_hz=args.rate,
        nominal_rate_hz=config.values.get("rate_hz") or None,
        gyro_unit=args.gyro_unit,
        gyro_zero=args.gyro_zero,
        accel_unit=args.accel_unit,
        time_unit=args.time_unit,
        columns=args.columns,
        temperature_column=args.temperature_column,
        message_gyro_unit=config.node.gyro_unit,
        message_accel_unit=config.node.accel_unit,
        ignore_invalid_covariance=config.node.ignore_invalid_covariance,
        truth=truth,
    )
    return open_recording(args.input, options)


@contextlib.contextmanager
def job(
    args: argparse.Namespace, config: Config, truth: bool = False
) -> Iterator[tuple[Recording, Outputs]]:
    """The input, and the outputs that spare it. Stage those first, so that a fault shows early."""
    with (
        open_input(args, config, truth) as recording,
        Outputs([*recording.files, *filter(None, [args.params])], args.force) as outputs,
    ):
        yield recording, outputs
