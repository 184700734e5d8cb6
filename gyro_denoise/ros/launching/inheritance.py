"""Which of a parent launch's arguments an include takes, when both use the same name.

`launch` hands on all of them, whatever the parent meant by them. So we leave out those that are
plainly for something else, and name every one that is used or left out.
"""

import contextlib
from collections.abc import Callable, Mapping
from pathlib import Path

from gyro_denoise.errors import InputError
from gyro_denoise.params import nearest
from gyro_denoise.ros.launching.arguments import Argument, Arguments

_ONLY_IF_PASSED = ("name", "respawn", "remove_bias", "use_sim_time", "panel", "topics")
_OF_LAUNCH_ITSELF = ("launch-prefix", "launch-prefix-filter")
_LOG_DESTINATIONS = ("screen", "log", "both", "own_log", "full")
_TYPO_LIKENESS = 0.6  # difflib's own default for "close".


def settle(
    declared: Mapping[str, Argument],
    passed: Mapping[str, str] | None,
    around: Mapping[str, str],
    pushed: str,
    warn: Callable[[str], None],
) -> Arguments:
    """`around` is the parent's arguments, and `pushed` the namespace that it has pushed.

    `passed` is None where there is no include to pass anything, so that any may be inherited.
    """
    given = passed or {}
    for name, text in given.items():
        if name not in declared and name not in _OF_LAUNCH_ITSELF:
            hint = nearest(name, declared, _TYPO_LIKENESS) or "; parameters go in params_file"
            warn(f"argument '{name}' is unknown and is ignored{hint}")
        elif doubt := _other_meaning(name, text, pushed):
            warn(f"using {name}:={text} as it was passed, although {doubt}")

    args = Arguments(declared, given)
    offered = [n for n in declared if n not in given and around.get(n) not in (None, "", args[n])]
    for name in sorted(offered, key="params_file".__eq__):  # Last, as it needs the node's name.
        text = around[name]
        if name in _ONLY_IF_PASSED and passed is not None:
            doubt = "the include must pass it on"
        elif name == "params_file":
            doubt = _for_other_nodes(Path(text), args.node(pushed))
        else:
            doubt = _other_meaning(name, text, pushed)
        if doubt:
            warn(f"not using the parent launch's {name}:={text}, since {doubt}")
        else:
            warn(f"using the parent launch's {name}:={text}, since none was passed")
            args[name] = text
    return args


def _other_meaning(name: str, text: str, pushed: str) -> str:
    if name == "output" and text in _LOG_DESTINATIONS:
        return "that is a place for logs, and this output is a topic"
    if name == "namespace" and text.strip("/") and f"/{text.strip('/')}/" in f"{pushed}/":
        return f"the namespace {pushed} is pushed already"
    return ""


def _for_other_nodes(path: Path, node: str) -> str:
    """A file that is missing or broken may well be meant for the node, which then refuses it."""
    from gyro_denoise.recordings import param_file  # Slow to import, and seldom needed.

    with contextlib.suppress(InputError, OSError):
        file = param_file.read(path.expanduser())
        if file.entries and not file.entries_for(node):
            return f"it has no settings for {node}"
    return ""
