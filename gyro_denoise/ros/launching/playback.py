"""What `ros2 bag play` is asked to play, and how, so that the node gets all of it."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from gyro_denoise.errors import InputError
from gyro_denoise.ros import OUTPUT
from gyro_denoise.ros.launching.arguments import Arguments, checked_name
from gyro_denoise.ros.launching.filter_node import FilterNode

QUEUE = 100_000  # Messages: the deepest queue that the node allows.
LOSSLESS = {"input_reliability": "reliable", "input_depth": QUEUE, "output_depth": QUEUE}
"""The node's parameters during a replay, when a late message is better than a lost one."""
RECORDED = "/recorded"
"""Where a recorded output is played, if it is asked for, so that it stays apart from the new."""
_DISCOVERY_S = 5.0
"""The player waits this long for the node to find it, which can take 2 s on a busy computer."""
_NO_TIME_LIMIT = "0"  # On its wait for receipts: DDS is slow to resend what a burst has lost.
_SURE_RATE_HZ = 2000.0  # Messages a second that a node keeps up with on a small computer.


class Playback:
    """Only what the node reads is played unless asked: a recorded command would drive the robot."""

    def __init__(self, args: Arguments, node: FilterNode) -> None:
        self.bag, self.rate, self.read = args.path("bag"), args.number("rate"), node.topics_read()
        if self.rate <= 0.0:
            raise InputError(f"rate must be above 0, not '{args['rate']}'")
        self.all = args["topics"] == "all"
        self.extra = [] if self.all else [t for t in _listed(args) if t not in self.read]
        self.output, self.clock = node.topic(OUTPUT), node.settings().get("use_sim_time") is True
        held = _contents(self.bag)
        self.warnings = list(self._check(*held)) if held else []

    def qos_overrides(self) -> str:
        """A bag replays each topic as it was published, which for a driver may be best effort."""
        profile = {"reliability": "reliable", "history": "keep_last", "depth": QUEUE}
        return yaml.safe_dump({topic: dict(profile) for topic in self.read})

    def command(self, qos_file: Path) -> list[str]:
        words = ["ros2", "bag", "play", str(self.bag), "--rate", str(self.rate)]
        words += ["--delay", str(_DISCOVERY_S), "--wait-for-all-acked", _NO_TIME_LIMIT]
        words += ["--qos-profile-overrides-path", str(qos_file)]
        if self.clock:
            words += ["--clock"]
        if self.all or self.output in self.extra:
            words += ["--remap", f"{self.output}:={RECORDED}{self.output}"]
        return words if self.all else [*words, "--topics", *self.read, *self.extra]

    def _check(self, counts: dict[str, int], imus: list[str], duration_s: float) -> Iterator[str]:
        if not counts.get(self.read[0]):
            choices = f"set input to {' or '.join(imus)}" if imus else "it has no Imu"
            raise InputError(f"the bag has no messages on {self.read[0]}; {choices}")
        for topic in self.read + self.extra:
            if not counts.get(topic):
                yield f"the bag has no messages on {topic}"
        count = sum(counts.get(topic, 0) for topic in self.read)
        if count - _SURE_RATE_HZ * duration_s / self.rate > QUEUE:
            yield (
                f"at this rate the node may fall more than {QUEUE:,} messages behind, and drop "
                "some; lower rate, or use `gyro-denoise filter` on the bag"
            )


def _listed(args: Arguments) -> list[str]:
    names = re.findall(r"[^\s,\[\]'\"]+", args["topics"])
    return [checked_name("topics", f"/{name.lstrip('/')}") for name in names]


def _contents(bag: Path) -> tuple[dict[str, int], list[str], float] | None:
    """By a bag's `metadata.yaml`: each topic's count, the Imu topics, and the duration in s.

    Nothing for a lone storage file, or for metadata that the player must judge for itself.
    """
    with contextlib.suppress(OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        about = yaml.safe_load((bag / "metadata.yaml").read_bytes())["rosbag2_bagfile_information"]
        counts: dict[str, int] = {}
        types: dict[str, Any] = {}
        for entry in about["topics_with_message_count"]:
            name = "/" + str(entry["topic_metadata"]["name"]).lstrip("/")
            counts[name], types[name] = int(entry["message_count"]), entry["topic_metadata"]["type"]
        imus = [name for name in counts if counts[name] and types[name] == "sensor_msgs/msg/Imu"]
        return counts, imus, 1e-9 * int(about["duration"]["nanoseconds"])
    return None
