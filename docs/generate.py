"""Writes docs/parameters.md and config/<filter>.yaml from the parameters' declarations."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gyro_denoise.filters import FILTERS
from gyro_denoise.messages.node_params import NodeParams, PairParams
from gyro_denoise.params import Spec, specs
from gyro_denoise.recordings.param_file import literal
from gyro_denoise.simulate.imu import SimNodeParams, SimParams
from gyro_denoise.stream.settings import STREAM_GROUPS

ROOT = Path(__file__).parent.parent
_INTRODUCTION = """\
# Parameters

<!-- Written by `make docs` from the declarations in the source. -->

The same names work in a node's YAML, with `gyro-denoise filter --set`, and as keywords in Python.
`ros2 param set` changes them while a node runs, and nothing learnt is lost. Those marked † can
only be set at the start.

A value has the type of its default. A list may also be a single number. An integer is accepted for
a float, but ROS refuses a list that mixes them: write `[80.0, 120.5]`.
"""
_EXAMPLES = """\
    # A sensor that never rests can be given its noise; `gyro-denoise allan` measures it.
    # FOG example: 0.012 deg/sqrt(h) at 1 kHz.
    # rate_hz: 1000.0
    # noise_std_rad_s: 0.00011
    # MEMS example: 1.2 deg/sqrt(h) at 200 Hz, with its turn-on bias removed.
    # rate_hz: 200.0
    # noise_std_rad_s: 0.0049
    # remove_bias: true
"""


def _literal(value: Any) -> str:
    """Text is always quoted here, so that a user's edit cannot turn it into a boolean."""
    return json.dumps(value) if isinstance(value, str) else literal(value)


def _range(spec: Spec) -> str:
    if spec.choices:
        return ", ".join(spec.choices)
    bounded = math.isfinite(spec.low) or math.isfinite(spec.high)
    return f"{spec.low:.10g}…{spec.high:.10g}" if bounded else ""


def _table(title: str, known: Mapping[str, Spec], note: str = "") -> Iterator[str]:
    yield f"\n## {title}\n"
    if note:
        yield f"{note}\n"
    if known:
        yield "| Name | Default | Range | Meaning |\n|---|---|---|---|"
    for name, spec in known.items():
        mark = "" if spec.live else "†"
        yield f"| `{name}`{mark} | `{_literal(spec.default)}` | {_range(spec)} | {spec.help} |"


def _manual() -> Iterator[str]:
    yield _INTRODUCTION.rstrip()
    yield from _table("Every filter", specs(*STREAM_GROUPS))
    yield from _table("Nodes only", specs(NodeParams))
    for name, entry in FILTERS.items():
        notes = [f"{entry.summary[0].upper()}{entry.summary[1:]}."]
        notes += [f"Here `{key}` defaults to `{_literal(v)}`." for key, v in entry.defaults.items()]
        yield from _table(f"`{name}`", specs(entry.params), " ".join(notes))
    yield from _table("`fusion_kf` nodes: the accelerometer pair", specs(PairParams))
    yield from _table("`imu_sim_node`", specs(SimParams, SimNodeParams))


def _config(name: str) -> Iterator[str]:
    entry = FILTERS[name]
    yield f"# {name}: {entry.summary}."
    yield "# Copy this file and uncomment what you want to change."
    yield "# docs/parameters.md lists the settings that all filters share."
    yield f'/**:\n  ros__parameters:\n    filter: "{name}"\n'
    yield _EXAMPLES.rstrip()
    for key, spec in specs(entry.params).items():
        yield ""
        text = f"{spec.help}. Allowed: {spec.allowed}. Default:"
        yield from textwrap.wrap(text, 100, initial_indent="    # ", subsequent_indent="    # ")
        yield f"    # {key}: {_literal(spec.default)}"


def generated() -> dict[Path, str]:
    """The text of every generated file."""
    files = {ROOT / "config" / f"{name}.yaml": _config(name) for name in FILTERS}
    files[ROOT / "docs" / "parameters.md"] = _manual()
    return {path: "\n".join(lines) + "\n" for path, lines in files.items()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
