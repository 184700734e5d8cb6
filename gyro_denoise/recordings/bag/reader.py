"""One Imu topic of a bag as a recording."""

import dataclasses
import itertools
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.messages import imu_cdr
from gyro_denoise.params import nearest
from gyro_denoise.recordings.bag import imu
from gyro_denoise.recordings.bag.source import Bag
from gyro_denoise.recordings.bag.storage import IMU, TRUTH_TOPIC, Message
from gyro_denoise.recordings.recording import HEAD_SAMPLES, Chunk, Floats, Recording
from gyro_denoise.recordings.survey import count
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS


class Batch(NamedTuple):
    """Consecutive messages of a bag, and those of the Imu topic among them."""

    messages: list[Message]
    imu_messages: list[Message]
    chunk: Chunk | None


class BagRecording(Recording):
    def _open(self) -> None:
        options = self.options
        self.bag = Bag(self.path, self._resources)
        self.format = self.bag.format
        self.topic_id = self._choose_topic()
        self.topic = self.bag.topics[self.topic_id].name
        self.gyro_unit = options.gyro_unit or options.message_gyro_unit
        self.gyro_unit_stated = options.gyro_unit is not None
        self.accel_unit = options.accel_unit or options.message_accel_unit
        self.facts["format"] = f"{self.bag.format} bag, {count(len(self.bag.files), 'file')}"
        self.facts["gyro"] = f"{self.topic} in {self.gyro_unit}"
        self._truth_id = self._truth_topic()
        self._choose_clock()
        self._settle_rate()
        if missing := self.bag.missing_files:
            self.warn("splits", f"metadata.yaml lists {', '.join(missing)}, not in the folder")

    @property
    def files(self) -> list[Path]:
        beside = [self.bag.files[0].with_name("metadata.yaml")]
        return [self.path, *self.bag.files, *(path for path in beside if path.exists())]

    def _choose_topic(self) -> int:
        topics = self.bag.topics
        imus = [id_ for id_, t in topics.items() if t.type == IMU and t.serialization == "cdr"]
        if self.options.topic:
            imus = self._named(self.options.topic, imus)
        filled = [id_ for id_ in imus if next(self.bag.batches([id_]), None)]
        filled = [id_ for id_ in filled if not topics[id_].name.endswith(TRUTH_TOPIC)] or filled
        if len(filled) == 1:
            return filled[0]
        if filled:
            listed = ", ".join(topics[id_].name for id_ in filled)
            raise InputError(f"{self.path} has several Imu topics: {listed}; choose with --topic")
        if self.bag.damage:
            raise InputError(f"no Imu message is readable: {self.bag.damage}")
        if imus:
            raise InputError(f"{topics[imus[0]].name} in {self.path} is empty; record it again")
        similar = [t for t in topics.values() if "imu" in (t.name + t.type).lower()]
        listed = ", ".join(f"{t.name} ({t.type})" for t in (similar or list(topics.values()))[:8])
        raise InputError(
            f"{self.path} holds no sensor_msgs/Imu topic; it has {listed or 'no topics'}; "
            "republish the rates as an Imu, or export them as CSV"
        )

    def _named(self, name: str, imus: list[int]) -> list[int]:
        topics = self.bag.topics
        named = [id_ for id_, t in topics.items() if t.name.lstrip("/") == name.lstrip("/")]
        if usable := [id_ for id_ in named if id_ in imus]:
            return usable
        choices = [topics[id_].name for id_ in imus]
        problem = f"is a {topics[named[0]].type}, not an Imu" if named else "is not in the bag"
        remedy = f"pass --topic with one of {', '.join(choices)}" if imus else "it holds no Imu"
        hint = "" if named or len(choices) < 2 else nearest(name, choices, cutoff=0.6)
        raise InputError(f"{self.path}: {name} {problem}; {remedy}{hint}")

    def _truth_topic(self) -> int | None:
        """The true rate that a simulation publishes beside its Imu topic."""
        namespace = str(self.topic).rpartition("/imu/")[0]
        for id_, topic in self.bag.topics.items() if self.options.truth else ():
            if (topic.name, topic.type) == (namespace + TRUTH_TOPIC, IMU) and id_ != self.topic_id:
                self.facts["truth"] = topic.name
                return id_
        return None

    def _choose_clock(self) -> None:
        stream = (message for batch, _ in self.bag.batches([self.topic_id]) for message in batch)
        messages = list(itertools.islice(stream, HEAD_SAMPLES))
        stamp, _ = self._decode(messages)
        stamped = stamp != 0
        self._on_receive_time = 2 * stamped.sum() < len(stamp) or not np.ptp(stamp)
        self._receive_to_stamp_s = 0.0
        self.facts["time"] = "receive times" if self._on_receive_time else "header stamps"
        if self._on_receive_time:
            fault = "are zero" if not stamped.all() else "do not advance"
            self.warn("stamps", f"the header stamps {fault}; using the receive times instead")
        else:
            self._receive_to_stamp_s = float(np.median((stamp - _received(messages))[stamped]))

    def _decode(self, messages: list[Message]) -> tuple[Floats, Floats]:
        try:
            return imu.decode([message[2] for message in messages])
        except ValueError as error:
            raise InputError(
                f"{self.path}: a message on {self.topic} is no sensor_msgs/Imu ({error}); "
                "the bag is corrupt or the type was changed, so export the rates as CSV"
            ) from None

    def batches(self) -> Iterator[Batch]:
        """Like `chunks`, with the messages of every topic alongside."""
        with self._one_pass():
            for batch in self._batches(self.bag.topics):
                yield batch._replace(chunk=batch.chunk and self._accept(batch.chunk))

    def _read(self) -> Iterator[Chunk]:
        chunks = (batch.chunk for batch in self._batches([self.topic_id]) if batch.chunk)
        return chunks if self._truth_id is None else self._with_truth(chunks, self._truth_id)

    def _batches(self, topics: Collection[int]) -> Iterator[Batch]:
        read, first_ns, last_ns = 0, 0, 0
        for messages, done in self.bag.batches(topics):
            own = [message for message in messages if message[0] == self.topic_id]
            yield Batch(messages, own, self._chunk(own, done, not read) if own else None)
            if own:
                first_ns, last_ns = first_ns if read else own[0][1], own[-1][1]
                read += len(own)
        if self.bag.damage:
            recorded = self.bag.recorded_count(str(self.topic))
            share = f"{read:,} of {recorded:,} messages" if recorded else count(read, "message")
            saved = f"read {share} of {self.topic}, {(last_ns - first_ns) / 1e9:.1f} s"
            self.warn("damage", f"{saved}: {self.bag.damage}")

    def _chunk(self, messages: list[Message], done: float, is_first: bool) -> Chunk:
        stamp, body = self._decode(messages)
        unstamped = stamp == 0
        unstamped[0] &= not is_first  # A simulation's clock starts at 0.
        if self._on_receive_time:
            stamp = _received(messages)
        elif unstamped.any():
            self.warn("stamps", "some header stamps are zero; using their receive times instead")
            stamp = np.where(unstamped, _received(messages) + self._receive_to_stamp_s, stamp)

        gyro = body[:, imu.GYRO] * GYRO_UNITS[self.gyro_unit]
        accel = body[:, imu.ACCEL] * ACCEL_UNITS[self.accel_unit]
        marks = body[:, [imu_cdr.GYRO_COVARIANCE, imu_cdr.ACCEL_COVARIANCE]] == -1
        no_gyro, no_accel = marks.T & (not self.options.ignore_invalid_covariance)
        accel[no_accel] = np.nan
        if no_gyro.any():
            self.warn(
                "absent",
                f"{self.topic} marks rates as absent (covariance -1), and a node passes those on "
                "unfiltered; if they are valid, pass --set ignore_invalid_covariance=true",
            )
        return Chunk(
            stamp=stamp,
            gyro=gyro,
            accel=None if no_accel.all() else accel,
            marked_absent=no_gyro if no_gyro.any() else None,
            done=done,
        )

    def _with_truth(self, chunks: Iterator[Chunk], truth_id: int) -> Iterator[Chunk]:
        """Pair each sample with the true rate that has its stamp."""
        batches = self.bag.batches([truth_id])
        stamps, rates = np.array([-np.inf]), np.full((1, 3), np.nan)
        for chunk in chunks:
            while stamps[-1] < chunk.stamp[-1] and (batch := next(batches, None)):
                more, bodies = self._decode(batch[0])
                stamps, rates = np.append(stamps, more), np.vstack([rates, bodies[:, imu.GYRO]])
            index = np.searchsorted(stamps, chunk.stamp).clip(max=len(stamps) - 1)
            truth = np.where((stamps[index] == chunk.stamp)[:, None], rates[index], np.nan)
            yield dataclasses.replace(chunk, truth=truth)
            stamps, rates = stamps[index[-1] :], rates[index[-1] :]


def _received(messages: list[Message]) -> Floats:
    seconds, nanoseconds = np.divmod([message[1] for message in messages], 10**9)
    return np.asarray(seconds + nanoseconds * 1e-9)
