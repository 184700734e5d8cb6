"""The node that a launch file's arguments ask for."""

from pathlib import Path
from typing import Any

from gyro_denoise.errors import InputError
from gyro_denoise.ros import INPUT, OUTPUT
from gyro_denoise.ros.launching.arguments import PAIR_TOPICS, Arguments, checked_name

SIDE_TOPICS = ("still_topic", "temperature_topic", "heading_topic")
"""The parameters that name a topic for the node to read."""
_REMAPPED = {"input": INPUT, "output": OUTPUT, **PAIR_TOPICS}
_FLAGS = ("remove_bias", "use_sim_time")
_GEOMETRY = ("lever_arm_m", "gimbal_axis", "pair_axis")


class FilterNode:
    def __init__(self, args: Arguments, shipped: Path, pushed: str = "") -> None:
        """`shipped` is the folder of the package's own parameter files."""
        self.overrides: dict[str, Any] = {"filter": args["filter"]} if args.get("filter") else {}
        """Parameters that win over the file's."""
        self.overrides |= {name: args.flag(name) for name in _FLAGS if args[name]}
        self.overrides |= {name: args.number(name) for name in _GEOMETRY if args.get(name)}
        self.full_name = args.node(pushed)
        self.namespace = self.full_name.rpartition("/")[0] or "/"
        self.remappings = {_REMAPPED[n]: checked_name(n, args[n]) for n in _REMAPPED if n in args}
        self.params_file = _find_params_file(args["params_file"], shipped)
        self.respawn, self.plot, self.panel = map(args.flag, ("respawn", "plot", "panel"))
        if "lever_arm_m" in args:
            self.overrides["filter"] = "fusion_kf"
            if not args["lever_arm_m"] and not self.settings().get("lever_arm_m"):
                raise InputError("lever_arm_m is required; add lever_arm_m:=METRES")

    def topic(self, name: str) -> str:
        """The full name of a topic as the node uses it, after remapping."""
        remapped = {self.expand(old): self.expand(new) for old, new in self.remappings.items()}
        return remapped.get(self.expand(name), self.expand(name))

    def expand(self, name: str) -> str:
        if name.startswith("~"):
            return self.full_name + name[1:]
        return name if name.startswith("/") else f"{self.namespace.rstrip('/')}/{name}"

    def settings(self) -> dict[str, Any]:
        """The parameters that will reach the node."""
        from gyro_denoise.recordings import param_file  # Slow to import, and seldom needed.

        file = param_file.read(self.params_file) if self.params_file else None
        entries = file.entries_for(self.full_name) if file else []
        return {entry.key: entry.value for entry in entries} | self.overrides

    def topics_read(self) -> list[str]:
        """The input first, then every side topic that the settings turn on."""
        settings = self.settings()
        sides = [checked_name(key, str(settings[key])) for key in SIDE_TOPICS if settings.get(key)]
        if settings.get("filter") == "fusion_kf" and settings.get("lever_arm_m"):
            sides += PAIR_TOPICS.values()
        return list(dict.fromkeys(self.topic(name) for name in (INPUT, *sides)))


def _find_params_file(text: str, shipped: Path) -> Path | None:
    """The user's file if there is one at that path, or else the shipped one of that name."""
    if not text:
        return None
    if (own := Path(text).expanduser()).is_file():
        return own.resolve()
    files = {path.stem: path for path in sorted(shipped.glob("*.yaml"))}
    if found := files.get(text.removesuffix(".yaml")):
        return found
    problem = "is not a file" if own.exists() else "does not exist"
    raise InputError(f"params_file '{text}' {problem}; the shipped ones are {', '.join(files)}")
