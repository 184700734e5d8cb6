"""What the storage formats have in common."""

import abc
import dataclasses
import operator
from collections.abc import Iterator, Mapping
from pathlib import Path

IMU = "sensor_msgs/msg/Imu"
RAW_TOPIC = "/imu/data_raw"
TRUTH_TOPIC = "/imu/truth"
"""The Imu topic on which a simulation gives the true rate."""
BATCH_BYTES = 1 << 20

Message = tuple[int, int, bytes]
"""Topic id, receive time in ns, and the serialized message."""
by_time = operator.itemgetter(1)


@dataclasses.dataclass(frozen=True)
class Topic:
    name: str
    type: str
    serialization: str = "cdr"
    qos: str = ""
    """The offered profiles, as YAML."""
    definition_encoding: str = ""
    """`ros2msg` or `ros2idl`; empty when the bag has no definition."""
    definition: str = ""
    type_hash: str = ""


class Storage(abc.ABC):
    """One file of a bag. It reads as far as it can, and says if that was not to the end."""

    format: str

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damaged = False
        self.topics = self._read_topics()

    @abc.abstractmethod
    def _read_topics(self) -> dict[int, Topic]:
        """The topics, by this file's own ids."""

    @abc.abstractmethod
    def batches(self, wanted: Mapping[int, int]) -> Iterator[tuple[list[Message], float]]:
        """Messages, about `BATCH_BYTES` at a time, with the share of the file read so far.

        `wanted` maps the ids of the topics to read to the ids that their messages shall carry.
        """
