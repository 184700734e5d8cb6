"""Everything that a user's program can name, as lines. `released.txt` holds those released."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import numpy as np

import gyro_denoise as gd
from gyro_denoise.block import Cell, Tick
from gyro_denoise.cli.main import COMMANDS, build_parser

DOCUMENTED_MODULES = (
    "block",
    "filters",
    "filters.base",
    "filters.tracker_bank",
    "kernel",
    "params",
    "simulate",
    "simulate.car",
)


def _callable(name, function):
    yield f"name {name}"
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        position = place if argument.kind == argument.POSITIONAL_OR_KEYWORD else "keyword"
        yield f"argument {name} {argument.name} {position}"


def _library():
    for name in gd.__all__:
        value = getattr(gd, name)
        if inspect.isfunction(value):
            yield from _callable(name, value)
        elif inspect.isclass(value) and not issubclass(value, Exception):
            for member, method in vars(value).items():
                if inspect.isfunction(method) and not member.startswith("_"):
                    yield from _callable(f"{name}.{member}", method)
                elif not member.startswith("_"):
                    yield f"name {name}.{member}"
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            yield from (f"name {name}.{f.name}" for f in fields if not f.name.startswith("_"))
        yield f"name {name}"
    yield from _callable("Denoiser", gd.Denoiser)
    for record in (Tick, Cell):
        yield from (f"field {record.__name__}.{name}" for name in dir(record()))
    for path in DOCUMENTED_MODULES:
        module = importlib.import_module(f"gyro_denoise.{path}")
        yield from (f"name {path}.{name}" for name in vars(module))


def _parameters(node_specs):
    for filter in gd.FILTERS:
        for name, spec in node_specs(filter).items():
            yield f"parameter {name} {type(spec.default).__name__} {'live' * spec.live}".strip()
            yield from (f"choice {name} {choice}" for choice in spec.choices)


def _commands():
    for command in COMMANDS:
        parser = build_parser([command])._subparsers._group_actions[0].choices[command]
        yield from (f"flag {command} {flag}" for flag in parser._option_string_actions)


def _diagnostics():
    denoiser = gd.Denoiser("shakf", rate_hz=100.0, remove_bias=True)
    denoiser.process(np.random.default_rng(0).normal(0.0, 1e-3, (2000, 1)))
    yield from (f"key {key}" for key, _ in denoiser.stats.items() if "allan_" not in key)


def _shipped(root):
    yield from (f"file {path.relative_to(root)}" for path in root.glob("config/*.yaml"))
    yield from (f"file {path.relative_to(root)}" for path in root.glob("launch/*.launch.py"))
    entry_points = vars(importlib.import_module("gyro_denoise.ros.main"))
    yield from (f"executable {name}" for name in entry_points if name.endswith("_node"))


def surface(node_specs, root=Path(__file__).parent.parent):
    return {*_library(), *_parameters(node_specs), *_commands(), *_diagnostics(), *_shipped(root)}
