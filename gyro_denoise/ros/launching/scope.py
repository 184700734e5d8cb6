"""Keeps an include's arguments from reaching its parent, and other includes.

`launch` holds all arguments in one table. An include writes its own over the parent's, and leaves
them there. Nothing tells the included file which were meant for it, so we look for the include
action among our callers. Where there is none, the whole table counts as given.
"""

import inspect
from collections.abc import Iterable
from typing import Any

from launch.actions import IncludeLaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from launch import LaunchContext


class Scope:
    """Make it while the launch file is loaded, which is before the include writes anything."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)
        context = _held_by_a_caller(LaunchContext)
        self._parents = dict(context.launch_configurations) if context else None

    def take(self, context: Any) -> dict[str, str]:
        """The arguments that the include passed. The parent gets its own values back."""
        table, include = context.launch_configurations, _held_by_a_caller(IncludeLaunchDescription)
        if include is None:
            return {name: table[name] for name in self._names if name in table}
        passed = [
            perform_substitutions(context, normalize_to_list_of_substitutions(name))
            for name, _ in include.launch_arguments
        ]
        given = {name: table[name] for name in passed}
        if self._parents is not None:
            for name in given.keys() & self._names:
                del table[name]
                if name in self._parents:
                    table[name] = self._parents[name]
        return given


def has_parent(context: Any) -> bool:
    """False when the file is all that was launched, as by `ros2 launch gyro_denoise FILE`."""
    launched = getattr(getattr(context.locals, "event", None), "launch_description", None)
    include = _held_by_a_caller(IncludeLaunchDescription)
    return launched is None or list(launched.entities) != [include]


def _held_by_a_caller(kind: type) -> Any:
    """The nearest object of this class in a variable of the functions that led here."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for value in frame.f_locals.values():
            if isinstance(value, kind):
                return value
    return None
