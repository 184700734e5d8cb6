"""A node's parameters, from its YAML file and from the command line."""

import argparse
import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from gyro_denoise.errors import InputError
from gyro_denoise.filters import DEFAULT_FILTER, FILTERS, find_filter
from gyro_denoise.messages.node_params import (
    ROS_KEYS,
    NodeParams,
    every_spec,
    is_near_miss,
    node_specs,
)
from gyro_denoise.params import Spec, build, validate
from gyro_denoise.recordings import Recording, param_file
from gyro_denoise.recordings.param_file import Entry, ParamFile, Problem
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.settings import parameter_specs

_WITH_OWN_NODE = ("auto", "shakf", "irwe_akf", "ama_dwt_dmkf", "fusion_kf", "wiener")
NODE_FILTERS: dict[str, str | None] = {
    "denoise_node": None,
    **{f"{name}_node": name for name in _WITH_OWN_NODE},
}
"""The default name of each denoising node, and the filter that it is bound to."""
ANY_NODE = "/denoise_node"


@dataclasses.dataclass(frozen=True)
class Config:
    filter: str
    values: dict[str, Any]
    """Validated; only those that were given."""
    warnings: list[str]

    @property
    def node(self) -> NodeParams:
        return build(NodeParams, self.values)

    def denoiser(self, recording: Recording) -> Denoiser:
        return Denoiser(self.filter, **self.stream_params(recording))

    def stream_params(self, recording: Recording, known: Iterable[str] = ()) -> dict[str, Any]:
        """The `Denoiser`'s share. Like a node, it learns the rate unless that has to be given."""
        names = {*parameter_specs(self.filter), *known}
        params = {key: value for key, value in self.values.items() if key in names}
        if recording.options.rate_hz or not recording.trusts_stamps:
            params["rate_hz"] = recording.rate_hz
        if len(stds := params.get("noise_std_rad_s", ())) == 3:
            params["noise_std_rad_s"] = tuple(stds["xyz".index(axis)] for axis in recording.axes)
        return params


def load(args: argparse.Namespace, also_known: Mapping[str, Spec] | None = None) -> Config:
    """The command line overrides the file."""
    entries: list[Entry] = []
    problems: list[str] = []
    node = ""
    if args.params:
        file = param_file.read(args.params)
        problems += _tolerate(args.params, file.problems)
        node = _choose_node(file, args.node, args.filter)
        entries = own_entries(file, node)
        if not args.node and base_name(node) not in ("*", "**", *NODE_FILTERS):
            problems.append(f"{file.path} only reaches a node that is named {node}")

    settings = dict(map(split_setting, args.set))
    name = args.filter or settings.get("filter") or filter_of(node, entries) or DEFAULT_FILTER
    known = {**(also_known or {}), **node_specs(find_filter(name).name)}
    for entry in entries:
        if problem := fault(entry, known):
            fatal = problem.fatal and not _may_be_foreign(entry, known)
            problems += _tolerate(args.params, [dataclasses.replace(problem, fatal=fatal)])
    values = validate({entry.key: entry.value for entry in entries if entry.key in known}, known)
    values |= typed_settings(settings, known)
    if values.get("state_file"):
        problems.append(
            "state_file is neither read nor written here: the run starts with nothing learnt, "
            "as a node's first start does"
        )
    return Config(name, values, problems)


def _tolerate(path: Path, problems: Iterable[Problem]) -> Iterator[str]:
    """The warnings among these problems; the first fatal one is raised."""
    for problem in problems:
        if problem.fatal:
            raise InputError(f"{path}:{problem.line}: {problem.text}")
        yield f"{path}:{problem.line}: {problem.text}"


def base_name(node: str) -> str:
    return node.rpartition("/")[2]


def own_entries(file: ParamFile, node: str) -> list[Entry]:
    return [entry for entry in file.entries_for(node) if not entry.key.startswith(ROS_KEYS)]


def filter_of(node: str, entries: list[Entry]) -> str | None:
    """The filter that a node's name or its `filter` parameter selects."""
    named = [str(entry.value) for entry in entries if entry.key == "filter"]
    return NODE_FILTERS.get(base_name(node)) or (named[-1] if named else None)


def fault(entry: Entry, known: Mapping[str, Spec]) -> Problem | None:
    """What a node with these parameters would say of the entry."""
    if entry.key not in known and entry.key in every_spec():
        owners = ", ".join(name for name in FILTERS if entry.key in node_specs(name))
        return Problem(entry.line, f"{entry.key} is ignored: it belongs to {owners}", fatal=False)
    try:
        validate({entry.key: entry.value}, known)
    except InputError as error:
        is_word = isinstance(entry.value, bool) and entry.key in known
        hint = "; ROS reads y, n, on and off as booleans unless quoted" * is_word
        return Problem(entry.line, f"{error}{hint}")
    return None


def _may_be_foreign(entry: Entry, known: Mapping[str, Spec]) -> bool:
    return "*" in entry.node and not is_near_miss(entry.key, known)


def _choose_node(file: ParamFile, wanted: str | None, filter_name: str | None) -> str:
    named = [node for node in file.nodes if base_name(node) not in ("*", "**")]
    if wanted:
        full = "/" + wanted.strip("/")
        same_name = [node for node in named if base_name(node) == wanted]
        choices = [full] if full in named or not same_name else same_name
        choices = [node for node in choices if file.entries_for(node)]
    else:
        ours = [node for node in named if base_name(node) in NODE_FILTERS]
        suitable = [n for n in ours if filter_of(n, file.entries_for(n)) in (filter_name, None)]
        choices = (suitable if filter_name else ours) or ours
        choices = choices or [node for node in named if is_ours(file, node)]
        choices = choices or ([ANY_NODE] if file.entries_for(ANY_NODE) else file.nodes)
    if len(choices) != 1:
        listed = ", ".join(file.nodes)
        raise InputError(f"{file.path} has parameters for {listed}; choose one with --node")
    return choices[0]


def is_ours(file: ParamFile, node: str) -> bool:
    """Whether most keys under this very name are a denoising node's, whatever it is called."""
    keys = [entry.key for entry in own_entries(file, node) if entry.node == node]
    return 2 * sum(key in every_spec() for key in keys) > len(keys)


def split_setting(setting: str) -> tuple[str, str]:
    key, equals, text = setting.partition("=")
    if not equals:
        raise InputError(f"--set {setting} has no value; write --set KEY=VALUE")
    return key.strip().removesuffix(":"), text.strip()  # ROS users type KEY:=VALUE.


def typed_settings(settings: Mapping[str, str], known: Mapping[str, Spec]) -> dict[str, Any]:
    """Validated values from their text. Lists may be written `1,2,3` or `[1, 2, 3]`."""
    values: dict[str, Any] = {}
    for key, text in settings.items():
        kind = type(known[key].default) if key in known else str
        if kind is tuple:
            values[key] = [param_file.scalar(item.strip()) for item in text.strip("[]").split(",")]
        else:
            values[key] = text.strip("\"'") if kind is str else param_file.scalar(text)
    return validate(values, known)
