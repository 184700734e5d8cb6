"""Bags with a denoised Imu topic added."""

import dataclasses
from collections.abc import Iterator, Mapping

from gyro_denoise.errors import InputError
from gyro_denoise.messages.imu_batch import ImuBatch
from gyro_denoise.messages.imu_cdr import Form
from gyro_denoise.recordings.bag import imu
from gyro_denoise.recordings.bag.reader import BagRecording
from gyro_denoise.recordings.bag.side_replay import Batch
from gyro_denoise.recordings.bag.storage import IMU, RAW_TOPIC, Topic
from gyro_denoise.recordings.bag.writer import BagWriter
from gyro_denoise.recordings.csv_writer import three_axes
from gyro_denoise.recordings.denoising import Cleaner
from gyro_denoise.recordings.recording import Chunk, Recording

_LATEST_STAMP_S = 2**31 - 1
_RAW_ID = 1


def default_topic(recording: Recording) -> str:
    """`imu/data_denoised` in the namespace of the input."""
    namespace, found, _ = (recording.topic or "").rpartition("/imu/")
    return f"{namespace if found else ''}/imu/data_denoised"


class DenoisedBag:
    """Every topic of a bag, or a table's samples as Imu messages, and the denoised topic."""

    def __init__(self, recording: Recording, topic: str, published_std: float = 0.0) -> None:
        self._recording, self._published_std = recording, published_std
        if isinstance(recording, BagRecording):
            recording.form = recording.form._replace(stddev=published_std)
        self.topics = dict(_input_topics(recording))
        if any(existing.name == topic for existing in self.topics.values()):
            raise InputError(f"the bag already has {topic}; name another with --output-topic")
        source = self.topics[recording.topic_id if isinstance(recording, BagRecording) else _RAW_ID]
        self._id = max(self.topics) + 1
        self.topics[self._id] = dataclasses.replace(source, name=topic, qos="")

    def write(self, writer: BagWriter, clean: Cleaner) -> None:
        for _, batch, rates in clean(self._copy_input(writer)):
            assert batch.parsed
            patched = batch.parsed.with_rates(three_axes(rates, self._recording.axes, 0.0))
            writer.add([(self._id, m[1], data) for m, data in zip(batch.imu_messages, patched)])

    def _copy_input(self, writer: BagWriter) -> Iterator[tuple[Chunk, Batch]]:
        """Pass the input on. Each flush waits for the denoised messages, to interleave them."""
        for batch in self._input():
            writer.add(batch.messages)
            if batch.chunk:
                yield batch.chunk, batch
            writer.flush()

    def _input(self) -> Iterator[Batch]:
        if isinstance(self._recording, BagRecording):
            yield from self._recording.batches()
            return
        for chunk in self._recording.chunks():
            if not ((chunk.stamp >= 0) & (chunk.stamp <= _LATEST_STAMP_S)).all():
                raise InputError("a time is negative, missing or too large for a bag; write a .csv")
            gyro = three_axes(chunk.gyro, self._recording.axes, 0.0)
            messages = imu.messages(_RAW_ID, chunk.stamp, gyro, chunk.accel, self._recording.is_frd)
            parsed = ImuBatch([m[2] for m in messages], Form(stddev=self._published_std))
            yield Batch(messages, messages, parsed, chunk)


def _input_topics(recording: Recording) -> Mapping[int, Topic]:
    if not isinstance(recording, BagRecording):
        return {_RAW_ID: Topic(RAW_TOPIC, IMU)}
    if recording.format != "ROS 1":
        return recording.bag.topics
    from gyro_denoise.recordings.bag.ros1 import as_ros2

    return {id_: as_ros2(topic) for id_, topic in recording.bag.topics.items()}
