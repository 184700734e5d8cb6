"""Writing MCAP: one indexed chunk per batch, then the summary."""

import collections
import struct
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from gyro_denoise.recordings.bag.compression import compress
from gyro_denoise.recordings.bag.mcap import CHUNK, FOOTER, MAGIC, MESSAGE, RECORD, Op
from gyro_denoise.recordings.bag.storage import Message, Topic


class McapWriter:
    def __init__(self, path: Path, topics: Mapping[int, Topic], compressed: bool = False) -> None:
        self._method = "zstd" if compressed else ""
        types = {topic.type: topic for topic in topics.values()}
        schema_ids = {name: id_ for id_, name in enumerate(types, 1)}
        self._schemas = [_schema(schema_ids[name], topic) for name, topic in types.items()]
        self._channels = [_channel(id_, schema_ids[t.type], t) for id_, t in topics.items()]
        self._chunk_indexes: list[bytes] = []
        self._counts = collections.Counter(dict.fromkeys(topics, 0))
        self._chunk_times: list[int] = []
        self._file = path.open("wb")
        self._file.write(MAGIC + _record(Op.HEADER, _text("ros2"), _text("gyro_denoise")))
        self._file.writelines(self._schemas + self._channels)

    def write(self, messages: Sequence[Message]) -> None:
        pack, op, fixed = MESSAGE.pack, int(Op.MESSAGE), MESSAGE.size - RECORD.size
        records = [pack(op, fixed + len(d), c, 0, t, t) + d for c, t, d in messages]
        channels = np.array([message[0] for message in messages])
        times = np.array([message[1] for message in messages], "<u8")
        sizes = np.array([len(record) for record in records], "<u8")
        entries = np.column_stack([times, np.cumsum(sizes) - sizes])
        span = int(times.min()), int(times.max())
        self._chunk_times += span

        plain = b"".join(records)
        packed = compress(plain) if self._method else plain
        start = self._append(
            Op.CHUNK,
            CHUNK.pack(*span, len(plain), zlib.crc32(plain)),
            _text(self._method),
            struct.pack("<Q", len(packed)),
            packed,
        )
        end = self._file.tell()

        offsets = b""
        for channel in np.unique(channels).tolist():
            own = entries[channels == channel]
            self._counts[channel] += len(own)
            offset = self._append(
                Op.MESSAGE_INDEX, struct.pack("<H", channel), _sized(own.tobytes())
            )
            offsets += struct.pack("<HQ", channel, offset)
        self._chunk_indexes.append(
            _record(
                Op.CHUNK_INDEX,
                struct.pack("<QQQQ", *span, start, end - start),
                _sized(offsets),
                struct.pack("<Q", self._file.tell() - end),
                _text(self._method),
                struct.pack("<QQ", len(packed), len(plain)),
            )
        )

    def finish(self, version: int, metadata: str) -> None:
        name = _text("rosbag2")
        start = self._append(Op.METADATA, name, _mapping({"serialized_metadata": metadata}))
        place = struct.pack("<QQ", start, self._file.tell() - start)
        self._append(Op.DATA_END, bytes(4))

        groups = {
            Op.SCHEMA: self._schemas,
            Op.CHANNEL: self._channels,
            Op.CHUNK_INDEX: self._chunk_indexes,
            Op.METADATA_INDEX: [_record(Op.METADATA_INDEX, place, name)],
            Op.STATISTICS: [self._statistics()],
        }
        summary_start, offsets = self._file.tell(), []
        for op, records in groups.items():
            place = struct.pack("<BQQ", op, self._file.tell(), sum(map(len, records)))
            offsets += [_record(Op.SUMMARY_OFFSET, place)] if records else []
            self._file.writelines(records)
        footer = FOOTER.pack(
            Op.FOOTER, FOOTER.size - RECORD.size, summary_start, self._file.tell(), 0
        )
        self._file.writelines([*offsets, footer, MAGIC])

    def close(self) -> None:
        self._file.close()

    def _append(self, op: Op, *fields: bytes) -> int:
        """Write a record, and return where it starts."""
        start = self._file.tell()
        self._file.writelines([RECORD.pack(op, sum(map(len, fields))), *fields])
        return start

    def _statistics(self) -> bytes:
        attachments, metadata, times = 0, 1, self._chunk_times or [0]
        return _record(
            Op.STATISTICS,
            struct.pack("<QHI", self._counts.total(), len(self._schemas), len(self._channels)),
            struct.pack("<III", attachments, metadata, len(self._chunk_indexes)),
            struct.pack("<QQ", min(times), max(times)),
            _sized(b"".join(struct.pack("<HQ", *item) for item in self._counts.items())),
        )


def _schema(id_: int, topic: Topic) -> bytes:
    texts = topic.type, topic.definition_encoding, topic.definition
    return _record(Op.SCHEMA, struct.pack("<H", id_), *map(_text, texts))


def _channel(id_: int, schema_id: int, topic: Topic) -> bytes:
    return _record(
        Op.CHANNEL,
        struct.pack("<HH", id_, schema_id),
        _text(topic.name),
        _text(topic.serialization),
        _mapping({"offered_qos_profiles": topic.qos, "topic_type_hash": topic.type_hash}),
    )


def _record(op: Op, *fields: bytes) -> bytes:
    return b"".join([RECORD.pack(op, sum(map(len, fields))), *fields])


def _sized(data: bytes) -> bytes:
    return struct.pack("<I", len(data)) + data


def _text(text: str) -> bytes:
    return _sized(text.encode())


def _mapping(mapping: Mapping[str, str]) -> bytes:
    return _sized(b"".join(_text(key) + _text(value) for key, value in mapping.items()))
