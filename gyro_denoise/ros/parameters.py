"""Declares our parameters on a node, with descriptors, and checks what the user gave.

The node must be made with `automatically_declare_parameters_from_overrides`: that is the public
way to see a key that nobody declared, such as a misspelt one.
"""

import math
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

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
        as_ros = list(value) if isinstance(value, tuple) else value
        node.declare_parameter(name, as_ros, _descriptor(spec), ignore_override=True)
    return values, warnings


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
    arrived = {name.split(".")[0] for name in node.get_parameters_by_prefix("")}
    for flag, path in zip(sys.argv, sys.argv[1:]):
        if flag != "--params-file":
            continue
        try:
            names = set(_setting_names(yaml.safe_load(Path(path).read_bytes())))
        except (OSError, yaml.YAMLError):
            continue  # rcl has read the file, and its word counts.
        if names and not names & arrived:
            yield (
                f"no setting in {Path(path).name} reached {node.get_fully_qualified_name()}; "
                "key the file with /** or with that name"
            )


def _setting_names(tree: Any) -> Iterator[str]:
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters" and isinstance(branch, dict):
            yield from (str(name).split(".")[0] for name in branch)
        else:
            yield from _setting_names(branch)
