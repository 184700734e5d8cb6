"""`gyro-denoise check`: a parameter file's faults, found before launch."""

import argparse
import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path

from gyro_denoise.cli import config, console
from gyro_denoise.errors import InputError
from gyro_denoise.filters import FILTERS, find_filter
from gyro_denoise.messages.node_params import node_specs
from gyro_denoise.params import Spec, nearest, specs
from gyro_denoise.recordings import param_file
from gyro_denoise.recordings.param_file import Entry, ParamFile, Problem
from gyro_denoise.recordings.survey import count
from gyro_denoise.simulate.imu import SimNodeParams, SimParams
from gyro_denoise.stream.pipeline import Pipeline
from gyro_denoise.stream.settings import Settings, parameter_specs

_SIMULATOR = "imu_sim_node"
_NODE_NAME = re.compile(r"(/([A-Za-z_]\w*|\*\*?))+", re.ASCII)


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE.yaml", help="parameter files")
    add("--node", metavar="NAME", help="the node's full name at launch, such as /left/auto_node")
    add("--filter", metavar="NAME", help="the filter, if neither the file nor the name says")


def run(args: argparse.Namespace) -> int:
    if args.filter:
        find_filter(args.filter)
    failed = False
    for path in args.files:
        file = param_file.read(path)
        own = [dataclasses.replace(p, fatal=p.fatal or p.stops_a_node) for p in file.problems]
        problems = sorted({*own, *_problems(file, args.node, args.filter)})
        for problem in problems:
            kind = "error" if problem.fatal else "warning"
            console.tell(f"{kind}: {path}:{problem.line}: {problem.text}")
        if any(problem.fatal for problem in problems):
            failed = True
        else:
            console.say(f"{path}: {count(len(file.entries), 'parameter')}, no errors")
    return int(failed)


def _problems(file: ParamFile, node: str | None, filter_name: str | None) -> Iterator[Problem]:
    yield from _repeats(file)
    if node:
        nodes = ["/" + node.strip("/")]
        if file.entries and not file.entries_for(nodes[0]):
            listed = ", ".join(file.nodes)
            yield Problem(1, f"nothing reaches {nodes[0]}: the file is for {listed}; use '/**'")
    else:
        yield from (problem for name in file.nodes for problem in _naming(file, name))
        nodes = [name for name in file.nodes if _concerns_us(file, name)]
        if file.entries and not nodes:
            yield Problem(1, "no section is for a gyro_denoise node; start the file with '/**:'")
        if any(name != "/**" for name in nodes):  # Its entries are checked with each named node.
            nodes = [name for name in nodes if name != "/**"]
    for name in nodes:
        yield from _values(name, config.own_entries(file, name), filter_name)


def _concerns_us(file: ParamFile, node: str) -> bool:
    ours = ("*", "**", _SIMULATOR, *config.NODE_FILTERS)
    return config.base_name(node) in ours or config.is_ours(file, node)


def _naming(file: ParamFile, node: str) -> Iterator[Problem]:
    """Keys that will not match the node that they are meant for."""
    line = min(entry.line for entry in file.entries if entry.node == node)
    name, known = config.base_name(node), [*config.NODE_FILTERS, _SIMULATOR]
    if not _NODE_NAME.fullmatch(node):
        yield Problem(line, f"'{node}' can match no node: * and ** must be whole parts; use '/**'")
    elif name not in ("*", "**", *known) and config.is_ours(file, node):
        text = f"no node is called {name} unless launched so; use '/**', or confirm it with --node"
        yield Problem(line, text + nearest(name, known, cutoff=0.6))
    elif "*" not in node and name in known:
        yield Problem(line, f"{node} stops matching once renamed or in a namespace", fatal=False)


def _repeats(file: ParamFile) -> Iterator[Problem]:
    first: dict[tuple[str, str], int] = {}
    for entry in file.entries:
        if (line := first.setdefault((entry.node, entry.key), entry.line)) != entry.line:
            yield Problem(entry.line, f"{entry.key} replaces its value of line {line}", fatal=False)


def _values(node: str, entries: list[Entry], filter_name: str | None) -> Iterator[Problem]:
    name = filter_name or config.filter_of(node, entries)
    if config.base_name(node) == _SIMULATOR:
        name = _SIMULATOR
    choices: dict[str, dict[str, Spec]] = {f: node_specs(f) for f in FILTERS}
    choices[_SIMULATOR] = specs(SimParams, SimNodeParams)
    if name not in choices:  # Any node may get this file: judge it as the one that it suits best.
        ours = [entry for entry in entries if any(entry.key in c for c in choices.values())]
        name = min(choices, key=lambda c: sum(bool(config.fault(e, choices[c])) for e in ours))
    faults = [fault for entry in entries if (fault := config.fault(entry, choices[name]))]
    yield from faults
    if name in FILTERS and not any(fault.fatal for fault in faults):
        yield from _trial(name, entries)


def _trial(filter_name: str, entries: list[Entry]) -> Iterator[Problem]:
    """Build the filter: some values are only wrong together."""
    values = {entry.key: entry.value for entry in entries}
    params = {key: values[key] for key in parameter_specs(filter_name) if key in values}
    try:
        settings = Settings(filter_name, params)
        Pipeline(settings, axes=3)
    except InputError as error:
        lines = [entry.line for entry in entries if entry.key in str(error)]
        yield Problem(max(lines, default=1), str(error))
    else:
        if caution := settings.caution:
            lines = [entry.line for entry in entries if entry.key in ("filter", "mode")]
            yield Problem(max(lines, default=1), caution, fatal=False)
