"""Reading ROS 1 bags (format 2.0). Messages come out as ROS 2 would serialize them."""

import dataclasses
import functools
import io
import struct
from collections.abc import Iterator, Mapping
from typing import BinaryIO

from rosbags.rosbag1.reader import Header, ReaderError, RecordType
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.msg import normalize_msgtype
from rosbags.typesys.store import Typestore

from gyro_denoise.errors import InputError
from gyro_denoise.recordings.bag import definitions
from gyro_denoise.recordings.bag.compression import MAX_CHUNK_BYTES, decompress
from gyro_denoise.recordings.bag.ros1_types import ros2_topic
from gyro_denoise.recordings.bag.storage import Message, Storage, Topic

MAGIC = b"#ROSBAG V2.0\n"
_HEADER_TYPE = "std_msgs/msg/Header"
_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}
_DAMAGE = (ReaderError, SerdeError, ValueError, struct.error)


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
        for records, _ in self._blocks(start):
            for header, data in records:
                if header.get("op") == bytes([RecordType.CONNECTION]):
                    try:
                        topics[header.get_uint32("conn")] = _topic(header, data)
                    except _DAMAGE:
                        self.damaged = True
        return topics

    def batches(self, wanted: Mapping[int, int]) -> Iterator[tuple[list[Message], float]]:
        types = {id_: self.topics[id_].type for id_ in wanted}
        stores = {id_: _typestore(self.topics[id_]) for id_ in wanted}
        message_op = bytes([RecordType.MSGDATA])
        for records, done in self._blocks(len(MAGIC)):
            batch = []
            for header, data in records:
                try:
                    if (
                        header.get("op") == message_op
                        and (id_ := header.get_uint32("conn")) in wanted
                    ):
                        converted = bytes(stores[id_].ros1_to_cdr(data, types[id_]))
                        batch.append((wanted[id_], header.get_time("time"), converted))
                except _DAMAGE:
                    self.damaged = True
            yield batch, done

    def _blocks(self, start: int) -> Iterator[tuple[list[tuple[Header, bytes]], float]]:
        """The records of each chunk, and each record outside the chunks."""
        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            file.seek(start)
            for header, data, length in self._records(file, size):
                if header.get("op") != bytes([RecordType.CHUNK]):
                    yield [(header, data)] * (len(data) == length), file.tell() / size
                    continue
                try:
                    # A chunk that was never closed has length 0, and runs to the end of the file.
                    data = data if length else file.read(MAX_CHUNK_BYTES)
                    plain = decompress(data, header.get_string("compression"))
                except _DAMAGE:
                    plain, self.damaged = b"", True
                inner = self._records(io.BytesIO(plain), len(plain))
                yield [(h, d) for h, d, n in inner if len(d) == n], file.tell() / size

    def _records(self, source: BinaryIO, size: int) -> Iterator[tuple[Header, bytes, int]]:
        """Each record's header, its data, and the length that the data should have."""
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
            yield header, data, length


def as_ros2(topic: Topic) -> Topic:
    """The topic with the definition of its converted messages."""
    return ros2_topic(topic, _typestore(topic))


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


def _typestore(topic: Topic) -> Typestore:
    try:
        return _parse_definition(dataclasses.replace(topic, name="", qos=""))
    except (TypesysError, KeyError):
        raise InputError(
            f"the ROS 1 definition of {topic.type} on {topic.name} is unreadable; "
            "if the IMU is on another topic, write a .csv"
        ) from None


@functools.cache
def _parse_definition(topic: Topic) -> Typestore:
    """The bag's own types, except that a Header has no `seq`, as in ROS 2."""
    types = get_types_from_msg(topic.definition, topic.type)
    types.update(get_types_from_msg("builtin_interfaces/Time stamp\nstring frame_id", _HEADER_TYPE))
    store = get_typestore(Stores.EMPTY)
    store.register(types)
    store.get_msgdef(topic.type)
    return store
