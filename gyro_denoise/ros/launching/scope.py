"""Tells an include's arguments from its parent's, and keeps them from reaching anything else.

`launch` holds all arguments in one table. An include writes its own over the parent's, and leaves
them there. Nothing tells the included file which were meant for it, so we look for the include
action among our callers. Where the file has no include to itself, the table is left as it is.
"""

import inspect
from collections.abc import Callable
from typing import Any

from launch.actions import IncludeLaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from launch import Action, LaunchContext

Start = Callable[[dict[str, str] | None, dict[str, str], bool], list[Any]]
"""Takes what the include passed (None if unknown), the parent's table, and whether there is a
parent. There is none when the file is all that was launched: `ros2 launch gyro_denoise FILE`."""


class Scope(Action):
    """A launch file's only action. `launch` may load it at any time, and run it many times."""

    def __init__(self, declarations: list[Any], start: Start) -> None:
        super().__init__()
        self._declarations, self._start = declarations, start
        self._before: dict[str, str] | None = None

    def get_sub_entities(self) -> list[Any]:
        """The declarations serve --show-args, and never run, so their defaults reach nobody.

        Every include also asks for them just before it writes its arguments, which makes this the
        last moment at which the parent's values can be seen.
        """
        context = _held_by_a_caller(LaunchContext)
        self._before = dict(context.launch_configurations) if context else None
        return self._declarations

    def execute(self, context: Any) -> list[Any]:
        table, before, self._before = context.launch_configurations, self._before, None
        include = _held_by_a_caller(IncludeLaunchDescription)
        file = include and include.launch_description_source.get_launch_description(context)
        if not _holds_only(file, self):
            return self._start(None, table, True)
        names = [
            perform_substitutions(context, normalize_to_list_of_substitutions(name))
            for name, _ in include.launch_arguments
        ]
        passed = {name: table[name] for name in names}
        if before is not None:
            for name in passed.keys() & {each.name for each in self._declarations}:
                del table[name]
                if name in before:
                    table[name] = before[name]
        launched = getattr(getattr(context.locals, "event", None), "launch_description", None)
        return self._start(passed, table, not _holds_only(launched, include))


def _holds_only(description: Any, action: Any) -> bool:
    return description is not None and list(description.entities) == [action]


def _held_by_a_caller(kind: type) -> Any:
    """The nearest object of this class in a variable of the functions that led here."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for value in frame.f_locals.values():
            if isinstance(value, kind):
                return value
    return None
