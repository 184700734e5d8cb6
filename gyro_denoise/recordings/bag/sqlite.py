"""rosbag2's sqlite3 storage, in and out."""

import contextlib
import itertools
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.bag.storage import BATCH_BYTES, Message, Storage, Topic

# Not .recover: some distributions' builds of sqlite3 answer it with an empty database.
REPAIR = "sqlite3 {} .dump | sed 's/^ROLLBACK.*/COMMIT;/' | sqlite3 recovered.db3"
_ROWS_PER_INSERT = 256
_SCHEMA = """
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
CREATE TABLE schema(schema_version INTEGER PRIMARY KEY, ros_distro TEXT NOT NULL);
CREATE TABLE metadata(id INTEGER PRIMARY KEY, metadata_version INTEGER NOT NULL,
    metadata TEXT NOT NULL);
CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL,
    serialization_format TEXT NOT NULL, offered_qos_profiles TEXT NOT NULL,
    type_description_hash TEXT NOT NULL);
CREATE TABLE message_definitions(id INTEGER PRIMARY KEY, topic_type TEXT NOT NULL,
    encoding TEXT NOT NULL, encoded_message_definition TEXT NOT NULL,
    type_description_hash TEXT NOT NULL);
CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER NOT NULL,
    timestamp INTEGER NOT NULL, data BLOB NOT NULL);
CREATE INDEX timestamp_idx ON messages (timestamp ASC);
INSERT INTO schema VALUES (4, '');
"""


def _page_layout(path: Path) -> tuple[int, int]:
    """The page size, and the number of pages that the file's header announces."""
    with path.open("rb") as file:
        header = file.read(32)
    size = int.from_bytes(header[16:18], "big")
    return (size if size >= 512 else 1 << 16), int.from_bytes(header[28:32], "big")


def settled(path: Path, scratch: Callable[[], Path]) -> Path:
    """A database as a power loss leaves it, made safe to read in a copy.

    Its last messages may still be in a write-ahead log, and half a page would read as zeros.
    """
    log = path.with_name(f"{path.name}-wal")
    has_log = log.is_file() and log.stat().st_size > 0
    size, (page_size, _) = path.stat().st_size, _page_layout(path)
    if not has_log and size % page_size == 0:
        return path
    copy = Path(shutil.copyfile(path, scratch()))
    os.truncate(copy, size - size % page_size)
    if has_log:
        shutil.copyfile(log, f"{copy}-wal")
        with contextlib.closing(sqlite3.connect(copy)) as database:
            try:
                database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            except sqlite3.DatabaseError as error:
                raise InputError(f"{log} cannot be applied ({error}); move it away") from None
    return copy


class SqliteStorage(Storage):
    format = "sqlite3"

    @contextlib.contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        """A connection that cannot change the file. Damage ends the block quietly."""
        uri = f"{self.path.absolute().as_uri()}?mode=ro&immutable=1"
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as database:
            try:
                database.execute("PRAGMA writable_schema = ON")  # Or a short file is refused whole.
                yield database
            except (sqlite3.DatabaseError, UnicodeDecodeError, TypeError, KeyError):
                self.damaged = True

    def _read_topics(self) -> dict[int, Topic]:
        page_size, pages = _page_layout(self.path)
        self.damaged = self.path.stat().st_size < page_size * pages
        self._rows = self.path.stat().st_size // 400 + 1  # For progress only.
        topics = {}
        with self._connect() as database:
            database.row_factory = sqlite3.Row
            definitions = {}
            if database.execute("PRAGMA table_info(message_definitions)").fetchall():
                query = "SELECT topic_type, encoding, encoded_message_definition"
                for name, encoding, text in database.execute(f"{query} FROM message_definitions"):
                    definitions[name] = (encoding, text) if text else ("", "")
            for row in map(dict, database.execute("SELECT * FROM topics")):
                encoding, definition = definitions.get(row["type"], ("", ""))
                topics[row["id"]] = Topic(
                    name=row["name"],
                    type=row["type"],
                    serialization=row["serialization_format"],
                    qos=row.get("offered_qos_profiles") or "",
                    definition_encoding=encoding,
                    definition=definition,
                    type_hash=row.get("type_description_hash") or "",
                )
            # This also meets a damaged end now, before the order of reading is chosen.
            self._rows = database.execute("SELECT max(id) FROM messages").fetchone()[0] or 1
        return topics

    def batches(self, wanted: Mapping[int, int]) -> Iterator[tuple[list[Message], float]]:
        batch: list[Message] = []
        size = 0
        with self._connect() as database:
            # Playback order needs the index; of a damaged file, only the rows can be trusted.
            order = "id" if self.damaged else "timestamp, id"
            ids = ",".join(map(str, wanted))
            for row, topic, time, data in database.execute(
                "SELECT id, topic_id, CAST(timestamp AS INTEGER), CAST(data AS BLOB) FROM messages "
                f"WHERE +topic_id IN ({ids}) ORDER BY {order}"
            ):
                size += len(data) + 32
                batch.append((wanted[topic], time, data))
                if size >= BATCH_BYTES:
                    yield batch, min(row / self._rows, 1.0)
                    batch, size = [], 0
        yield batch, 1.0


class SqliteWriter:
    def __init__(self, path: Path, topics: Mapping[int, Topic]) -> None:
        self._database = sqlite3.connect(path.absolute())
        self._database.executescript(_SCHEMA)
        self._database.executemany(
            "INSERT INTO topics VALUES (?, ?, ?, ?, ?, ?)",
            [
                (id_, t.name, t.type, t.serialization, t.qos, t.type_hash)
                for id_, t in topics.items()
            ],
        )
        types = {topic.type: topic for topic in topics.values() if topic.definition_encoding}
        self._database.executemany(
            "INSERT INTO message_definitions VALUES (NULL, ?, ?, ?, ?)",
            [(t.type, t.definition_encoding, t.definition, t.type_hash) for t in types.values()],
        )

    def write(self, messages: Sequence[Message]) -> None:
        """Many rows to a statement, which takes half the time of one each."""
        for start in range(0, len(messages), _ROWS_PER_INSERT):
            rows = messages[start : start + _ROWS_PER_INSERT]
            statement = "INSERT INTO messages VALUES " + ",".join(["(NULL,?,?,?)"] * len(rows))
            self._database.execute(statement, list(itertools.chain.from_iterable(rows)))

    def finish(self, version: int, metadata: str) -> None:
        self._database.execute("INSERT INTO metadata VALUES (NULL, ?, ?)", (version, metadata))
        self._database.commit()

    def close(self) -> None:
        self._database.close()
