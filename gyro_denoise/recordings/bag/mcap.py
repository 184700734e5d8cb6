"""Reading MCAP (https://mcap.dev/spec): records of one opcode, a 64-bit length and a body."""

import enum
import io
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import BinaryIO

from gyro_denoise.recordings.bag.compression import MAX_CHUNK_BYTES, decompress
from gyro_denoise.recordings.bag.storage import BATCH_BYTES, Message, Storage, Topic

MAGIC = b"\x89MCAP0\r\n"
RECORD = struct.Struct("<BQ")
MESSAGE = struct.Struct("<BQHIQQ")
"""Opcode, length, channel, sequence, log time, publish time."""
CHUNK = struct.Struct("<QQQI")
"""First and last log time, uncompressed size, CRC."""
FOOTER = struct.Struct("<BQQQI")
"""Opcode, length, start of the summary, start of its offsets, CRC."""


class Op(enum.IntEnum):
    HEADER = 1
    FOOTER = 2
    SCHEMA = 3
    CHANNEL = 4
    MESSAGE = 5
    CHUNK = 6
    MESSAGE_INDEX = 7
    CHUNK_INDEX = 8
    STATISTICS = 11
    METADATA = 12
    METADATA_INDEX = 13
    SUMMARY_OFFSET = 14
    DATA_END = 15


_DECLARATIONS = {int(Op.SCHEMA), int(Op.CHANNEL)}


class McapStorage(Storage):
    format = "mcap"

    def _read_topics(self) -> dict[int, Topic]:
        """From the summary at the end; without one, from a pass over the whole file."""
        with self.path.open("rb") as file:
            size = file.seek(0, io.SEEK_END)
            file.seek(max(0, size - FOOTER.size - len(MAGIC)))
            tail = file.read()
        self.damaged = not tail.endswith(MAGIC) or len(tail) < FOOTER.size + len(MAGIC)
        summary = 0 if self.damaged else FOOTER.unpack_from(tail)[2]
        return (self._topics_from(summary) if 0 < summary < size else {}) or self._topics_from(0)

    def _topics_from(self, start: int) -> dict[int, Topic]:
        schemas = {0: ("", "", "")}
        topics = {}
        for block, _ in self._blocks(start):
            for op, body in _declarations(block):
                key = _integer(body, 2)
                if op == Op.SCHEMA:
                    schemas[key] = _text(body), _text(body), _text(body)
                elif schema := schemas.get(_integer(body, 2)):
                    name, serialization, notes = _text(body), _text(body), _mapping(body)
                    topics[key] = Topic(
                        name=name,
                        type=schema[0],
                        serialization=serialization,
                        qos=notes.get("offered_qos_profiles", ""),
                        definition_encoding=schema[1] if schema[2] else "",
                        definition=schema[2],
                        type_hash=notes.get("topic_type_hash", ""),
                    )
        return topics

    def batches(self, wanted: Mapping[int, int]) -> Iterator[tuple[list[Message], float]]:
        for block, done in self._blocks(0):
            yield self._messages(block, wanted), done

    def _messages(self, block: bytes, wanted: Mapping[int, int]) -> list[Message]:
        # The hottest loop of all: every record is unpacked as a message, then its opcode checked.
        unpack, message_op = MESSAGE.unpack_from, int(Op.MESSAGE)
        padded = block + bytes(MESSAGE.size)
        messages: list[Message] = []
        start, size = 0, len(block)
        while start < size:
            op, length, channel, _, time, _ = unpack(padded, start)
            end = start + RECORD.size + length
            if end > size or not op:
                self.damaged = True
                return messages if op else messages[:-1]  # Zeros may begin inside the last one.
            if op == message_op and channel in wanted:
                messages.append((wanted[channel], time, block[start + MESSAGE.size : end]))
            start = end
        return messages

    def _blocks(self, start: int) -> Iterator[tuple[bytes, float]]:
        """Runs of schema, channel and message records, whether in chunks or loose."""
        size = self.path.stat().st_size
        loose = bytearray()
        with self.path.open("rb") as file:
            file.seek(start or len(MAGIC))
            while len(head := file.read(RECORD.size)) == RECORD.size:
                op, length = RECORD.unpack(head)
                if op in (Op.DATA_END, Op.FOOTER):
                    break
                if not op or length > MAX_CHUNK_BYTES:
                    self.damaged = True
                    break
                if op in (Op.SCHEMA, Op.CHANNEL, Op.MESSAGE):
                    loose += head + file.read(length)
                elif op == Op.CHUNK:
                    loose += self._unpack_chunk(file.read(length), length)
                else:
                    file.seek(length, io.SEEK_CUR)
                if op == Op.CHUNK or len(loose) >= BATCH_BYTES:
                    yield bytes(loose), file.tell() / size
                    loose.clear()
        yield bytes(loose), 1.0

    def _unpack_chunk(self, record: bytes, length: int) -> bytes:
        """The records in a chunk: its start if it was cut off, nothing if it is corrupt."""
        body = io.BytesIO(record)
        try:
            _, _, size, crc = CHUNK.unpack(body.read(CHUNK.size))
            method, packed_size = _text(body), _integer(body, 8)
            records = decompress(body.read(min(packed_size, length)), method, size)
            is_whole = len(records) == size and (not crc or crc == zlib.crc32(records))
        except (ValueError, struct.error):
            records, is_whole = b"", False
        self.damaged |= not is_whole
        return records if is_whole or len(record) < length else b""


def _declarations(block: bytes) -> Iterator[tuple[int, BinaryIO]]:
    """The whole schema and channel records of a block."""
    start = 0
    while start + RECORD.size <= len(block):
        op, length = RECORD.unpack_from(block, start)
        start += RECORD.size + length
        if op in _DECLARATIONS and start <= len(block):
            yield op, io.BytesIO(block[start - length : start])


def _integer(body: BinaryIO, size: int) -> int:
    return int.from_bytes(body.read(size), "little")


def _text(body: BinaryIO) -> str:
    return body.read(_integer(body, 4)).decode(errors="replace")


def _mapping(body: BinaryIO) -> dict[str, str]:
    data = body.read(_integer(body, 4))
    pairs, mapping = io.BytesIO(data), {}
    while pairs.tell() < len(data):
        key = _text(pairs)
        mapping[key] = _text(pairs)
    return mapping
