"""The node that a launch file's arguments ask for."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gyro_denoise.errors import InputError
from gyro_denoise.ros.launching.arguments import INPUT, OUTPUT, PAIR_TOPICS, Arguments, checked_name

SIDE_TOPICS = ("still_topic", "temperature_topic", "heading_topic")
"""The parameters that name a topic for the node to read."""
_REMAPPED = {"input": INPUT, "output": OUTPUT, **PAIR_TOPICS}
_GEOMETRY = ("lever_arm_m", "gimbal_axis", "pair_axis")


@dataclass
class FilterNode:
    full_name: str
    remappings: dict[str, str]
    params_file: Path | None
    overrides: dict[str, Any]
    """Parameters that win over the file's."""
    respawn: bool
    plot: bool
    panel: bool

    @property
    def namespace(self) -> str:
        """In full, such as `/` or `/robot/left`."""
        return self.full_name.rpartition("/")[0] or "/"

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


def filter_node(args: Arguments, shipped: Path, pushed: str = "") -> FilterNode:
    """`shipped` is the folder of the package's own parameter files."""
    overrides: dict[str, Any] = {"filter": args["filter"]} if args.get("filter") else {}
    overrides |= {name: args.flag(name) for name in ("remove_bias", "use_sim_time") if args[name]}
    overrides |= {name: args.number(name) for name in _GEOMETRY if args.get(name)}
    node = FilterNode(
        full_name=args.node(pushed),
        remappings={old: checked_name(n, args[n]) for n, old in _REMAPPED.items() if n in args},
        params_file=find_params_file(args["params_file"], shipped),
        overrides=overrides,
        respawn=args.flag("respawn"),
        plot=args.flag("plot"),
        panel=args.flag("panel"),
    )
    if "lever_arm_m" in args:
        node.overrides["filter"] = "fusion_kf"
        if not args["lever_arm_m"] and not node.settings().get("lever_arm_m"):
            raise InputError("lever_arm_m is required; add lever_arm_m:=METRES")
    return node


def find_params_file(text: str, shipped: Path) -> Path | None:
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
