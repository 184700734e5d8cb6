"""A bag as one stream of messages, whatever its format, splits, compression or damage."""

import contextlib
import shlex
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.bag import files, sqlite
from gyro_denoise.recordings.bag.compression import ZSTD_MAGIC, decompress, unpack_file
from gyro_denoise.recordings.bag.mcap import McapStorage
from gyro_denoise.recordings.bag.storage import Message, Storage, Topic, by_time


class Bag:
    """`resources` removes the scratch copies that compressed and damaged files need."""

    def __init__(self, path: Path, resources: contextlib.ExitStack) -> None:
        self._resources = resources
        self.files = files.storage_files(path)
        self.metadata = {} if self.files == [path] else files.read_metadata(self.files[0].parent)
        self._storages = {file: self._open(file) for file in self.files}
        opened = [storage for storage in self._storages.values() if storage]
        if not opened:
            raise InputError(f"{self.files[0]} is empty or not a bag; check how it was copied")
        self.format = opened[0].format
        unique: dict[tuple[str, str], Topic] = {}
        for topic in (topic for storage in opened for topic in storage.topics.values()):
            unique.setdefault((topic.name, topic.type), topic)
        self.topics = dict(enumerate(unique.values(), 1))
        self.ids = {key: id_ for id_, key in enumerate(unique, 1)}
        """By name and type."""

    @property
    def damage(self) -> str:
        """What is wrong with the first file that is cut off or corrupt; or nothing."""
        for file, storage in self._storages.items():
            if storage is None:
                return f"{file} is empty or not a bag"
            if storage.damaged:
                return f"{file} is cut off or damaged"
        return ""

    @property
    def repair(self) -> str:
        """Another program's command that may save more of a damaged file than is read here.

        MCAP and ROS 1 have none. `pymcap-cli recover` and `rosbag reindex` save no more than is
        read here, often less, and the latter ruins a bag that rosbags wrote.
        """
        for file, storage in self._storages.items():
            if isinstance(storage, sqlite.SqliteStorage) and storage.damaged:
                plain = shlex.quote(str(file).removesuffix(".zstd"))
                # Given a file to write, zstd would delete it on meeting the damage.
                unpack = f"zstd -dc {shlex.quote(str(file))} > {plain}; " * (file.suffix == ".zstd")
                return unpack + sqlite.REPAIR.format(plain)
        return ""

    @property
    def missing_files(self) -> list[str]:
        """Splits that `metadata.yaml` lists, and the folder lacks."""
        present = {file.name.removesuffix(".zstd") for file in self.files}
        return [
            n for n in files.listed_files(self.metadata) if n.removesuffix(".zstd") not in present
        ]

    def recorded_count(self, topic: str) -> int | None:
        """How many messages `metadata.yaml` says that a topic had."""
        with contextlib.suppress(KeyError, TypeError, ValueError):
            for entry in self.metadata["topics_with_message_count"]:
                if entry["topic_metadata"]["name"] == topic:
                    return int(entry["message_count"])
        return None

    def batches(self, topics: Collection[int]) -> Iterator[tuple[list[Message], float]]:
        """The messages of these topics, with the share of the bag read so far."""
        storages = [storage for storage in self._storages.values() if storage]
        for index, storage in enumerate(storages):
            ids = {own: self.ids[t.name, t.type] for own, t in storage.topics.items()}
            wanted = {own: id_ for own, id_ in ids.items() if id_ in topics}
            for batch, done in storage.batches(wanted) if wanted else ():
                if batch and batch[0][2].startswith(ZSTD_MAGIC):
                    batch = list(_unpack_messages(batch, storage))
                if batch:
                    yield sorted(batch, key=by_time), (index + done) / len(storages)

    def _open(self, path: Path) -> Storage | None:
        kind = files.format_of(path)
        if kind == "zstd":
            plain = self._scratch()
            is_whole = unpack_file(path, plain)
            storage = self._open(plain) if files.format_of(plain) != "zstd" else None
            if storage:
                storage.damaged |= not is_whole
            return storage
        if kind == "ros1":
            from gyro_denoise.recordings.bag.ros1 import Ros1Storage  # Slow to import.

            return Ros1Storage(path)
        if kind == "sqlite3":
            return sqlite.SqliteStorage(sqlite.settled(path, self._scratch))
        return McapStorage(path) if kind == "mcap" else None

    def _scratch(self) -> Path:
        folder = self._resources.enter_context(tempfile.TemporaryDirectory(prefix="gyro-denoise-"))
        return Path(folder, "storage")


def _unpack_messages(batch: list[Message], storage: Storage) -> Iterator[Message]:
    """rosbag2's `message` compression."""
    for topic, time, data in batch:
        try:
            yield topic, time, decompress(data, "zstd")
        except ValueError:
            storage.damaged = True
