"""Writing a ROS 2 bag: a folder with `metadata.yaml`, or a bare .db3 or .mcap file."""

import collections
import operator
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.bag.definitions import portable
from gyro_denoise.recordings.bag.mcap_writer import McapWriter
from gyro_denoise.recordings.bag.sqlite import SqliteWriter
from gyro_denoise.recordings.bag.storage import Message, Topic, by_time

METADATA_VERSION = 8
"""The last with QoS as numbers, which is all that Humble reads."""
SUFFIXES = {"sqlite3": ".db3", "mcap": ".mcap"}


class BagWriter:
    def __init__(
        self, path: Path, topics: Mapping[int, Topic], storage: str, compressed: bool = False
    ) -> None:
        self.topics = {id_: portable(topic) for id_, topic in topics.items()}
        self._storage = storage
        self._is_folder = path.suffix.lower() != SUFFIXES[storage]
        self._path = path / f"{path.name}_0{SUFFIXES[storage]}" if self._is_folder else path
        self._path.parent.mkdir(exist_ok=True)
        self._counts: collections.Counter[int] = collections.Counter()
        self._pending: list[Message] = []
        self._span_ns: tuple[int, ...] = ()
        self._writer = (
            McapWriter(self._path, self.topics, compressed)
            if storage == "mcap"
            else SqliteWriter(self._path, self.topics)
        )

    def add(self, messages: Sequence[Message]) -> None:
        self._pending += messages

    def flush(self) -> None:
        """Write what was added, in the order of its times."""
        messages, self._pending = sorted(self._pending, key=by_time), []
        if not messages:
            return
        times = messages[0][1], messages[-1][1], *self._span_ns
        self._span_ns = min(times), max(times)
        if min(times) < 0 or max(times) >= 2**63:
            raise InputError("a receive time is out of range, so the bag is corrupt; write a .csv")
        self._counts.update(map(operator.itemgetter(0), messages))
        self._writer.write(messages)

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: Any) -> None:
        try:
            if failure is None:
                self._finish()
        finally:
            self._writer.close()

    def _finish(self) -> None:
        self.flush()
        metadata = self._metadata()
        self._writer.finish(METADATA_VERSION, yaml.safe_dump(metadata, sort_keys=False))
        if self._is_folder:
            text = yaml.safe_dump({"rosbag2_bagfile_information": metadata}, sort_keys=False)
            self._path.with_name("metadata.yaml").write_text(text, encoding="utf-8")

    def _metadata(self) -> dict[str, Any]:
        first_ns, last_ns = self._span_ns or (0, 0)

        def extent() -> dict[str, Any]:  # Built twice, or YAML would write an alias.
            return {
                "starting_time": {"nanoseconds_since_epoch": first_ns},
                "duration": {"nanoseconds": last_ns - first_ns},
                "message_count": sum(self._counts.values()),
            }

        return {
            "version": METADATA_VERSION,
            "storage_identifier": self._storage,
            **extent(),
            "topics_with_message_count": [
                {
                    "topic_metadata": {
                        "name": topic.name,
                        "type": topic.type,
                        "serialization_format": topic.serialization,
                        "offered_qos_profiles": topic.qos,
                        "type_description_hash": topic.type_hash,
                    },
                    "message_count": self._counts[id_],
                }
                for id_, topic in self.topics.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
            "custom_data": None,
            "ros_distro": "",
        }
