"""The launch files' arguments, and how their text is read."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from gyro_denoise.errors import InputError
from gyro_denoise.ros import INPUT, OUTPUT

PAIR_TOPICS = {"accel_1": "imu_accel_1/data_raw", "accel_2": "imu_accel_2/data_raw"}
"""The node's names for the accelerometer pair, by the argument that remaps each."""

_PART = r"[A-Za-z_][A-Za-z0-9_]*"
_NAME_RULE = "letters, digits and underscores, not starting with a digit"


class Argument(NamedTuple):
    """Each has a default. A required one would make `launch` end a parent that forgets it."""

    default: str
    help: str


_SHARED = {
    "input": Argument(INPUT, "Topic of the raw sensor_msgs/Imu"),
    "output": Argument(OUTPUT, "Topic for the denoised one"),
    "params_file": Argument("", "YAML file of parameters, or a shipped one by name, such as mems"),
    "remove_bias": Argument("", "true or false; empty takes it from params_file"),
    "use_sim_time": Argument("", "true or false; empty takes it from params_file"),
    "name": Argument("denoise_node", "Name of the node"),
    "namespace": Argument("", "Namespace of the node and its relative topics"),
    "respawn": Argument("false", "true starts the node again, unless its settings are bad"),
    "plot": Argument("false", "true also opens rqt_plot on the x rate, before and after"),
    "panel": Argument("false", "true also opens the live panel"),
}
_PAIR = {
    "accel_1": Argument(PAIR_TOPICS["accel_1"], "Imu topic that reads g sin θ + d α"),
    "accel_2": Argument(PAIR_TOPICS["accel_2"], "Imu topic that reads g sin θ - d α"),
}

DENOISE = {"filter": Argument("", "Filter to run; empty takes it from params_file")} | _SHARED
GIMBAL = {
    "lever_arm_m": Argument("", "The accelerometers' distance d from the gimbal's axis (required)"),
    "gimbal_axis": Argument("", "The gyro's axis: 0 is x, 1 is y, 2 is z"),
    "pair_axis": Argument("", "The accelerometers' tangential axis, counted the same way"),
    **_PAIR,
    **_SHARED,
}
REPLAY = {
    "bag": Argument("", "The bag to play (required)"),
    "rate": Argument("1.0", "Playback speed"),
    "topics": Argument("", "Topics to play besides those that the node reads: a,b or all"),
    **DENOISE,
    **_PAIR,
}
DEMO = {
    "preset": Argument("mems", "fog or mems"),
    "motion": Argument("mixed", "mixed, rest, sine or steps"),
    "duration_s": Argument("0", "Stop after this long; 0 runs until Ctrl-C"),
    **DENOISE,
}


class Arguments(dict[str, str]):
    """Every declared argument's text: what was given, or else its default."""

    def __init__(self, declared: Mapping[str, Argument], given: Mapping[str, str]) -> None:
        super().__init__({name: given.get(name, each.default) for name, each in declared.items()})

    def flag(self, name: str) -> bool:
        if self[name].lower() not in ("true", "false"):
            raise InputError(f"{name} must be true or false, not '{self[name]}'")
        return self[name].lower() == "true"

    def number(self, name: str) -> float:
        try:
            if math.isfinite(value := float(self[name])):
                return value
        except ValueError:
            pass
        raise InputError(f"{name} must be a number, not '{self[name]}'")

    def path(self, name: str) -> Path:
        """launch_ros only logs a missing parameter file, and runs on without it."""
        if not self[name]:
            raise InputError(f"{name} is required; add {name}:=PATH")
        path = Path(self[name]).expanduser()
        if not path.exists():
            raise InputError(f"{name} '{self[name]}' does not exist")
        return path.resolve()

    def node(self, pushed: str) -> str:
        """The node's full name. A relative namespace lies inside the one that a parent pushed."""
        name, namespace = self["name"], self["namespace"]
        if not re.fullmatch(_PART, name):
            raise InputError(f"name '{name}' is no valid node name; use {_NAME_RULE}")
        full = (namespace if namespace.startswith("/") else f"{pushed}/{namespace}").strip("/")
        return f"{checked_name('namespace', f'/{full}') if full else ''}/{name}"


def checked_name(what: str, text: str) -> str:
    """A topic or namespace that ROS will accept."""
    if not re.fullmatch(rf"(~?/)?{_PART}(/{_PART})*", text):
        raise InputError(f"{what} '{text}' is no valid name; between slashes, use {_NAME_RULE}")
    return text
