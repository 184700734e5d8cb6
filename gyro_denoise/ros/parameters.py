"""Declares our parameters on a node, with descriptors, and checks what the user gave.

The node must be made with `automatically_declare_parameters_from_overrides`: that is the public
way to see a key that nobody declared, such as a misspelt one.
"""

import array
import contextlib
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from gyro_denoise.errors import InputError
from gyro_denoise.messages.node_params import ROS_KEYS, every_spec, is_near_miss
from gyro_denoise.params import Spec, nearest


def given_values(node: Node) -> dict[str, Any]:
    """What parameter files and the command line set for this node."""
    given = node.get_parameters_by_prefix("").items()
    return {name: value.value for name, value in given if not name.startswith(ROS_KEYS)}


def declare(node: Node, known: Mapping[str, Spec]) -> tuple[dict[str, Any], list[str]]:
    """Declare `known`. Returns every value, and a warning for each setting that is ignored.

    A bad value or a likely typo raises `InputError`. Other unknown keys only warn, because a file
    keyed `/**` may hold the settings of other nodes too.
    """
    given = given_values(node)
    warnings = list(_files_that_missed(node))
    for name in sorted(given.keys() - known.keys()):
        ours = name in every_spec()
        if not ours and is_near_miss(name, known):
            raise InputError(f"unknown parameter '{name}'{nearest(name, known)}")
        why = "belongs to another filter" if ours else "is unknown"
        warnings.append(f"parameter '{name}' {why} and is ignored{nearest(name, known)}")

    values = {}
    for name, spec in known.items():
        values[name] = value = spec.convert(name, given.get(name, spec.default))
        if name in given:
            node.undeclare_parameter(name)
        node.declare_parameter(name, _listed(value), _descriptor(spec), ignore_override=True)
    return values, warnings


def as_meant(node: Node, changes: list[Parameter], known: Mapping[str, Spec]) -> list[Parameter]:
    """What `ros2 param set` or `load` sent, with numbers as numbers, and less what changes nothing.

    Those commands read 1e-4 as text, and likewise a list that mixes 1 and 0.5. Loading a dump
    also sets every read-only parameter, to the value that it has.
    """
    meant = []
    for change in changes:
        if not node.has_parameter(change.name):
            meant.append(change)
            continue
        spec, present = known.get(change.name), _listed(node.get_parameter(change.name).value)
        value = _listed(change.value)
        if not isinstance(present, str):
            value = _numbers_in(value)
        if spec:
            with contextlib.suppress(InputError):  # The node's own check gives the reason.
                value = _listed(spec.convert(change.name, value))
                change = Parameter(change.name, value=value)
        unchanged = value == present and isinstance(value, bool) == isinstance(present, bool)
        if not unchanged or (spec and spec.live):
            meant.append(change)
    return meant


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple | array.array) else value


def _numbers_in(value: Any) -> Any:
    """The number or the list of numbers that text spells. Anything else is returned as it is."""
    with contextlib.suppress(ValueError):
        if isinstance(value, str) and value.strip().startswith("["):
            return [float(item) for item in value.strip().strip("[]").split(",")]
        if isinstance(value, str):
            return float(value)
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            return [float(item) for item in value]
    return value


def _descriptor(spec: Spec) -> ParameterDescriptor:
    """Dynamic typing lets an integer stand for a float; `Spec.convert` does the real check."""
    descriptor = ParameterDescriptor(
        description=spec.help,
        additional_constraints=spec.allowed,
        read_only=not spec.live,
        dynamic_typing=True,
    )
    if math.isfinite(spec.low) and math.isfinite(spec.high):
        if type(spec.default) is int:
            bounds = IntegerRange(from_value=int(spec.low), to_value=int(spec.high))
            descriptor.integer_range = [bounds]
        elif type(spec.default) is float:
            bounds = FloatingPointRange(from_value=float(spec.low), to_value=float(spec.high))
            descriptor.floating_point_range = [bounds]
    return descriptor


def _files_that_missed(node: Node) -> Iterator[str]:
    """ROS silently skips settings that are keyed to another node's name or namespace."""
    name = node.get_fully_qualified_name()
    for flag, path in zip(sys.argv, sys.argv[1:]):
        if flag != "--params-file":
            continue
        from gyro_denoise.recordings import param_file

        try:
            file = param_file.read(Path(path))
        except (OSError, InputError):
            continue  # rcl has read the file, and its word counts.
        if _has_settings(file.entries) and not _has_settings(file.entries_for(name)):
            yield (
                f"no setting in {Path(path).name} reached {name}; "
                "start the file with /**: or with that name"
            )


def _has_settings(entries: Iterable[Any]) -> bool:
    """Those that every node has, such as use_sim_time, do not count."""
    return any(not entry.key.startswith(ROS_KEYS) for entry in entries)
