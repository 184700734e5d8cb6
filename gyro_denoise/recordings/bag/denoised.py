"""Bags with a denoised Imu topic added."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping

from gyro_denoise.errors import InputError
from gyro_denoise.messages import imu_cdr
from gyro_denoise.recordings.bag import imu
from gyro_denoise.recordings.bag.reader import BagRecording
from gyro_denoise.recordings.bag.storage import IMU, RAW_TOPIC, Message, Topic
from gyro_denoise.recordings.bag.writer import BagWriter
from gyro_denoise.recordings.csv_writer import three_axes
from gyro_denoise.recordings.denoising import denoise_chunks
from gyro_denoise.recordings.recording import Chunk, Floats, Recording
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS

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
        self.topics = dict(_input_topics(recording))
        if any(existing.name == topic for existing in self.topics.values()):
            raise InputError(f"the bag already has {topic}; name another with --output-topic")
        source = self.topics[recording.topic_id if isinstance(recording, BagRecording) else _RAW_ID]
        self._id = max(self.topics) + 1
        self.topics[self._id] = dataclasses.replace(source, name=topic, qos="")

    def write(
        self, writer: BagWriter, denoiser: Denoiser, progress: Callable[[float], None]
    ) -> None:
        for chunk, sources, rates in denoise_chunks(denoiser, self._copy_input(writer)):
            payloads = [message[2] for message in sources]
            patched = imu.edited(payloads, functools.partial(self._publish, rates))
            writer.add([(self._id, m[1], payload) for m, payload in zip(sources, patched)])
            progress(chunk.done)

    def _copy_input(self, writer: BagWriter) -> Iterator[tuple[Chunk, list[Message]]]:
        """Pass the input on. Each flush waits for the denoised messages, to interleave them."""
        for messages, imu_messages, chunk in self._input():
            writer.add(messages)
            if chunk:
                yield chunk, imu_messages
            writer.flush()

    def _input(self) -> Iterator[tuple[list[Message], list[Message], Chunk | None]]:
        if isinstance(self._recording, BagRecording):
            yield from self._recording.batches()
            return
        for chunk in self._recording.chunks():
            if not ((chunk.stamp >= 0) & (chunk.stamp <= _LATEST_STAMP_S)).all():
                raise InputError("a time is negative, missing or too large for a bag; write a .csv")
            gyro = three_axes(chunk.gyro, self._recording.axes, 0.0)
            messages = imu.messages(_RAW_ID, chunk.stamp, gyro, chunk.accel)
            yield messages, messages, chunk

    def _publish(self, rates: Floats, bodies: Floats) -> None:
        """Edit the bodies as a node does: the new rates, SI units, and the chosen covariance."""
        recording, scales, unmark = self._recording, (1.0, 1.0), False
        if isinstance(recording, BagRecording):  # A table's messages were made in SI.
            scales = GYRO_UNITS[recording.gyro_unit], ACCEL_UNITS[recording.accel_unit]
            unmark = recording.options.ignore_invalid_covariance
        imu_cdr.to_published_form(bodies, *scales, unmark, self._published_std)
        present = bodies[:, imu_cdr.GYRO_COVARIANCE] != -1
        bodies[present, imu.GYRO] = three_axes(rates, recording.axes, 0.0)[present]


def _input_topics(recording: Recording) -> Mapping[int, Topic]:
    if not isinstance(recording, BagRecording):
        return {_RAW_ID: Topic(RAW_TOPIC, IMU)}
    if recording.format != "ROS 1":
        return recording.bag.topics
    from gyro_denoise.recordings.bag.ros1 import as_ros2

    return {id_: as_ros2(topic) for id_, topic in recording.bag.topics.items()}
