"""A bag as one stream of messages, whatever its format, splits, compression or damage."""

import contextlib
import operator
import os
import shlex
import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.bag import files
from gyro_denoise.recordings.bag.compression import ZSTD_MAGIC, decompress, unpack_file
from gyro_denoise.recordings.bag.mcap import McapStorage
from gyro_denoise.recordings.bag.sqlite import SqliteStorage, page_layout
from gyro_denoise.recordings.bag.storage import Message, Storage, Topic

by_time = operator.itemgetter(1)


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
        self._ids = {key: id_ for id_, key in enumerate(unique, 1)}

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
        """Another program's command that may save more of a damaged file than is read here."""
        for file, storage in self._storages.items():
            if storage and storage.damaged and storage.repair:
                plain = shlex.quote(str(file).removesuffix(".zstd"))
                # Given a file to write, zstd would delete it on meeting the damage.
                unpack = f"zstd -dc {shlex.quote(str(file))} > {plain}; " * (file.suffix == ".zstd")
                return unpack + storage.repair.format(plain)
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
            ids = {own: self._ids[t.name, t.type] for own, t in storage.topics.items()}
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
            return SqliteStorage(self._settled(path))
        return McapStorage(path) if kind == "mcap" else None

    def _settled(self, path: Path) -> Path:
        """A database as a power loss leaves it, made safe to read in a copy.

        Its last messages may still be in a write-ahead log, and half a page would read as zeros.
        """
        log = path.with_name(f"{path.name}-wal")
        has_log = log.is_file() and log.stat().st_size > 0
        size, (page_size, _) = path.stat().st_size, page_layout(path)
        if not has_log and size % page_size == 0:
            return path
        copy = Path(shutil.copyfile(path, self._scratch()))
        os.truncate(copy, size - size % page_size)
        if has_log:
            shutil.copyfile(log, f"{copy}-wal")
            with contextlib.closing(sqlite3.connect(copy)) as database:
                try:
                    database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                except sqlite3.DatabaseError as error:
                    raise InputError(f"{log} cannot be applied ({error}); move it away") from None
        return copy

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
