"""Reading ROS 1 bags (format 2.0). Messages come out as ROS 2 would serialize them."""

import io
import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import BinaryIO

from rosbags.rosbag1.reader import Header, ReaderError, RecordType
from rosbags.serde import SerdeError
from rosbags.typesys.msg import normalize_msgtype

from gyro_denoise.recordings.bag import definitions
from gyro_denoise.recordings.bag.compression import MAX_CHUNK_BYTES, decompress
from gyro_denoise.recordings.bag.ros1_types import own_types
from gyro_denoise.recordings.bag.storage import Message, Storage, Topic

MAGIC = b"#ROSBAG V2.0\n"
_CHUNK = bytes([RecordType.CHUNK])
_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}
_DAMAGE = (ReaderError, SerdeError, ValueError, struct.error)
_Record = tuple[Header, bytes]


class Ros1Storage(Storage):
    format = "ROS 1"

    def _read_topics(self) -> dict[int, Topic]:
        """From the index at the end; without one, from a pass over the whole file."""
        with self.path.open("rb") as file:
            file.seek(len(MAGIC))
            try:
                header = Header.read(file, RecordType.BAGHEADER)
                index, count = header.get_uint64("index_pos"), header.get_uint32("conn_count")
            except _DAMAGE:
                index = count = 0
        topics = self._topics_from(index) if 0 < index <= self.path.stat().st_size else {}
        if not index or len(topics) < count:
            self.damaged = True
            return self._topics_from(len(MAGIC))
        return topics

    def _topics_from(self, start: int) -> dict[int, Topic]:
        topics = {}
        for records, _ in self._blocks(start, RecordType.CONNECTION):
            for header, data in records:
                try:
                    topics[header.get_uint32("conn")] = _topic(header, data)
                except _DAMAGE:
                    self.damaged = True
        return topics

    def batches(self, wanted: Mapping[int, int]) -> Iterator[tuple[list[Message], float]]:
        types = {id_: self.topics[id_].type for id_ in wanted}
        stores = {id_: own_types(self.topics[id_]) for id_ in wanted}
        for records, done in self._blocks(len(MAGIC), RecordType.MSGDATA):
            batch = []
            for header, data in records:
                try:
                    if (id_ := header.get_uint32("conn")) in wanted:
                        converted = bytes(stores[id_].ros1_to_cdr(data, types[id_]))
                        batch.append((wanted[id_], header.get_time("time"), converted))
                except _DAMAGE:
                    self.damaged = True
            yield batch, done

    def _blocks(self, start: int, kind: RecordType) -> Iterator[tuple[list[_Record], float]]:
        """The records of this kind in each chunk, and each of them outside the chunks."""
        size, op = self.path.stat().st_size, bytes([kind])
        with self.path.open("rb") as file:
            file.seek(start)
            for header, data in self._records(file, size):
                records: Iterable[_Record] = [(header, data)]
                if header.get("op") == _CHUNK:
                    try:
                        # A chunk that was never closed has length 0, and runs to the file's end.
                        packed = data or file.read(MAX_CHUNK_BYTES)
                        plain = decompress(packed, header.get_string("compression"))
                    except _DAMAGE:
                        plain, self.damaged = b"", True
                    records = self._records(io.BytesIO(plain), len(plain))
                yield [(h, d) for h, d in records if h.get("op") == op], file.tell() / size

    def _records(self, source: BinaryIO, size: int) -> Iterator[_Record]:
        """The whole records, and what there is of a chunk that was cut off."""
        while source.tell() < size:
            try:
                header = Header.read(source)
                (length,) = struct.unpack("<I", source.read(4))
            except _DAMAGE:
                header = Header()
            if not header:
                self.damaged = True
                return
            data = source.read(min(length, size - source.tell(), MAX_CHUNK_BYTES))
            self.damaged |= len(data) < length
            if len(data) == length or header.get("op") == _CHUNK:
                yield header, data


def _topic(header: Header, data: bytes) -> Topic:
    fields = Header.read(io.BytesIO(struct.pack("<I", len(data)) + data))
    msgtype = normalize_msgtype(fields.get_string("type"))
    return Topic(
        name="/" + header.get_string("topic").lstrip("/"),
        type=_RENAMED.get(msgtype, msgtype),
        qos=definitions.LATCHED_QOS if fields.get("latching") == b"1" else "",
        definition_encoding="ros1msg",
        definition=fields.get_string("message_definition"),
    )
