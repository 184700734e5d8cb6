"""Bags with a denoised Imu topic added."""

import collections
import dataclasses
import re
from collections.abc import Iterator

from gyro_denoise.errors import InputError
from gyro_denoise.messages.imu_cdr import Form
from gyro_denoise.recordings.bag import imu_batch
from gyro_denoise.recordings.bag.reader import BagRecording
from gyro_denoise.recordings.bag.side_replay import Batch
from gyro_denoise.recordings.bag.storage import IMU, RAW_TOPIC, Topic
from gyro_denoise.recordings.bag.writer import BagWriter
from gyro_denoise.recordings.csv_writer import three_axes
from gyro_denoise.recordings.denoising import Cleaner
from gyro_denoise.recordings.recording import Chunk, Recording

_LATEST_STAMP_S = 2**31 - 1
_RAW_ID = 1
_TOPIC_NAME = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)


def topics_with(recording: Recording, added: str | None) -> dict[int, Topic]:
    """Every topic of a bag, or one for a table's samples. The denoised topic comes last.

    By default it is `imu/data_denoised`, in the namespace of the input.
    """
    topics, imu_id = {_RAW_ID: Topic(RAW_TOPIC, IMU)}, _RAW_ID
    if isinstance(recording, BagRecording):
        topics, imu_id = recording.bag.topics, recording.topic_id
    if recording.format == "ROS 1":
        from gyro_denoise.recordings.bag.ros1_types import as_ros2

        topics = {id_: as_ros2(topic) for id_, topic in topics.items()}
    name = "/" + (added or "").lstrip("/")
    if not added:
        name = f"{(recording.topic or '').rpartition('/imu/')[0]}/imu/data_denoised"
    elif not _TOPIC_NAME.fullmatch(name):
        raise InputError(f"{name} is not a ROS name; use letters, digits and _ between slashes")
    if any(topic.name == name for topic in topics.values()):
        raise InputError(f"the bag already has {name}; name another with --output-topic")
    return {**topics, max(topics) + 1: dataclasses.replace(topics[imu_id], name=name, qos="")}


def write_denoised(recording: Recording, writer: BagWriter, clean: Cleaner, stddev: float) -> None:
    """`writer` has the topics of `topics_with`. `stddev` is a node's `angular_velocity_stddev`."""
    waiting: collections.deque[Batch] = collections.deque()
    added = max(writer.topics)

    def copied() -> Iterator[Chunk]:
        """Each flush waits for the denoised messages, to interleave them."""
        for batch in _batches(recording, stddev):
            writer.add(batch.messages)
            if batch.chunk:
                waiting.append(batch)
                yield batch.chunk
            writer.flush()

    for _, rates in clean(copied()):
        batch = waiting.popleft()
        assert batch.parsed
        patched = batch.parsed.with_rates(three_axes(rates, recording.axes, 0.0))
        writer.add([(added, m[1], data) for m, data in zip(batch.imu_messages, patched)])


def _batches(recording: Recording, stddev: float) -> Iterator[Batch]:
    if isinstance(recording, BagRecording):
        form = recording.form
        recording.form = Form(form.gyro_scale, form.accel_scale, form.unmark, stddev)
        yield from recording.batches()
        return
    for chunk in recording.chunks():
        if not ((chunk.stamp >= 0) & (chunk.stamp <= _LATEST_STAMP_S)).all():
            raise InputError("a time is negative, missing or too large for a bag; write a .csv")
        gyro = three_axes(chunk.gyro, recording.axes, 0.0)
        messages = imu_batch.messages(_RAW_ID, chunk.stamp, gyro, chunk.accel, recording.is_frd)
        parsed = imu_batch.ImuBatch([m[2] for m in messages], Form(stddev=stddev))
        yield Batch(messages, messages, parsed, chunk)
