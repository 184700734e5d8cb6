"""One Imu topic of a bag as a recording."""

import dataclasses
import itertools
import shlex
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.messages.heading import NOT_OUTSIDE
from gyro_denoise.messages.imu_cdr import AS_IT_CAME, Form
from gyro_denoise.messages.side_topics import TEMPERATURE_TYPE, SideTopics
from gyro_denoise.params import nearest
from gyro_denoise.recordings.bag.imu_batch import ImuBatch
from gyro_denoise.recordings.bag.side_replay import Batch, SideReplay, find_topic
from gyro_denoise.recordings.bag.source import Bag
from gyro_denoise.recordings.bag.storage import IMU, TRUTH_TOPIC, Message
from gyro_denoise.recordings.recording import HEAD_SAMPLES, Chunk, Recording
from gyro_denoise.recordings.survey import count
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS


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
        scales = GYRO_UNITS[self.gyro_unit], ACCEL_UNITS[self.accel_unit]
        self.form = Form(*scales, options.ignore_invalid_covariance)
        """How a node would convert the messages."""
        self._node_values: Mapping[str, Any] = {}
        self._side_ids: dict[str, int] = {}
        self.facts["format"] = f"{self.bag.format} bag, {count(len(self.bag.files), 'file')}"
        self.facts["gyro"] = f"{self.topic} in {self.gyro_unit}"
        truth = self.topic.rpartition("/imu/")[0] + TRUTH_TOPIC  # A simulation publishes it.
        is_wanted = options.truth and truth != self.topic
        self._truth_id = self.bag.ids.get((truth, IMU)) if is_wanted else None
        if self._truth_id:
            self.facts["truth"] = truth
        self._choose_clock()
        self._settle_rate()
        if missing := self.bag.missing_files:
            self.warn("splits", f"metadata.yaml lists {', '.join(missing)}, not in the folder")

    @property
    def files(self) -> list[Path]:
        beside = [self.bag.files[0].with_name("metadata.yaml")]
        return [self.path, *self.bag.files, *(path for path in beside if path.exists())]

    def follow(self, values: Mapping[str, Any], remapped: Mapping[str, str] | None = None) -> None:
        self._node_values, self._side_ids = values, {}
        topics = self.bag.topics
        for source in SideTopics(values).sources:
            name = (remapped or {}).get(source.topic, source.topic)
            id_, problem = find_topic(topics, name, source.type, str(self.topic))
            if id_ is not None and next(self.bag.batches([id_]), None):
                self._side_ids[source.topic] = id_
            else:
                problem = problem if id_ is None else f"{topics[id_].name} is empty"
                self.warn(source.topic, f"{problem}, so the filter ran without it")
        if self._side_ids.get(values.get("heading_topic", "")) == self.topic_id:
            self.warn("heading", f"{self.topic} {NOT_OUTSIDE}")
        if self._side_ids:
            self.facts["side topics"] = ", ".join(topics[i].name for i in self._side_ids.values())

    def temperature_topics(self) -> list[str]:
        return [topic.name for topic in self.bag.topics.values() if topic.type == TEMPERATURE_TYPE]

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
            raise InputError(f"no Imu message can be recovered: {self.bag.damage}; copy it again")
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

    def _choose_clock(self) -> None:
        stream = (message for batch, _ in self.bag.batches([self.topic_id]) for message in batch)
        messages = list(itertools.islice(stream, HEAD_SAMPLES))
        stamp = self._decode(messages).stamp
        stamped = stamp != 0
        self._on_receive_time = 2 * stamped.sum() < len(stamp) or not np.ptp(stamp)
        self._receive_to_stamp_s = 0.0
        self.facts["time"] = "receive times" if self._on_receive_time else "header stamps"
        if self._on_receive_time:
            fault = "are zero" if not stamped.all() else "do not advance"
            self.warn("stamps", f"the header stamps {fault}; using the receive times instead")
        else:
            self._receive_to_stamp_s = float(np.median((stamp - _received(messages))[stamped]))

    def _decode(self, messages: list[Message], form: Form = AS_IT_CAME) -> ImuBatch:
        try:
            return ImuBatch([message[2] for message in messages], form)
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
        wanted = {self.topic_id, *self._side_ids.values()}
        chunks = (batch.chunk for batch in self._batches(wanted) if batch.chunk)
        return chunks if self._truth_id is None else self._with_truth(chunks, self._truth_id)

    def _batches(self, topics: Collection[int]) -> Iterator[Batch]:
        if not self._side_ids:
            yield from self._imu_batches(topics)
            return
        units = {"accel_unit": self.accel_unit}
        replay = SideReplay({**self._node_values, **units}, self._side_ids, self.topic_id)
        yield from replay.play(self._imu_batches(topics))
        for id_, number in replay.unreadable.items():
            name = self.bag.topics[id_].name
            self.warn(name, f"skipped {count(number, 'unreadable message')} on {name}")
        for doubt in replay.doubts():
            self.warn(doubt, doubt)

    def _imu_batches(self, topics: Collection[int]) -> Iterator[Batch]:
        read, first_ns, last_ns = 0, 0, 0
        for messages, done in self.bag.batches(topics):
            own = [message for message in messages if message[0] == self.topic_id]
            parsed = self._decode(own, self.form) if own else None
            chunk = self._chunk(own, parsed, done, not read) if parsed else None
            yield Batch(messages, own, parsed, chunk)
            if own:
                first_ns, last_ns = first_ns if read else own[0][1], own[-1][1]
                read += len(own)
        if self.bag.damage:
            recorded = self.bag.recorded_count(str(self.topic))
            share = f"{read:,} of {recorded:,} messages" if recorded else count(read, "message")
            saved = f"read {share} of {self.topic}, {(last_ns - first_ns) / 1e9:.1f} s"
            rewrite = ["gyro-denoise", "filter", str(self.path), "--topic", str(self.topic)]
            repair = self.bag.repair or shlex.join([*rewrite, "-o", "recovered"])
            self.warn("damage", f"{saved}: {self.bag.damage} (try: {repair})")

    def _chunk(
        self, messages: list[Message], parsed: ImuBatch, done: float, is_first: bool
    ) -> Chunk:
        stamp, no_gyro = parsed.stamp, parsed.no_gyro
        unstamped = stamp == 0
        unstamped[0] &= not is_first  # A simulation's clock starts at 0.
        if self._on_receive_time:
            stamp = _received(messages)
        elif unstamped.any():
            self.warn("stamps", "some header stamps are zero; using their receive times instead")
            stamp = np.where(unstamped, _received(messages) + self._receive_to_stamp_s, stamp)

        gyro = parsed.gyro
        gyro[no_gyro] *= self.form.gyro_scale  # The message keeps its unit; a chunk is all SI.
        if no_gyro.any():
            self.warn(
                "absent",
                f"{self.topic} marks rates as absent (covariance -1), and a node passes those on "
                "unfiltered; if they are valid, pass --set ignore_invalid_covariance=true",
            )
        return Chunk(
            stamp=stamp,
            gyro=gyro,
            accel=None if parsed.no_accel.all() else parsed.accel,
            marked_absent=no_gyro if no_gyro.any() else None,
            done=done,
        )

    def _with_truth(self, chunks: Iterator[Chunk], truth_id: int) -> Iterator[Chunk]:
        """Pair each sample with the true rate that has its stamp."""
        batches = self.bag.batches([truth_id])
        stamps, rates = np.array([-np.inf]), np.full((1, 3), np.nan)
        for chunk in chunks:
            while stamps[-1] < chunk.stamp[-1] and (batch := next(batches, None)):
                more = self._decode(batch[0])
                stamps, rates = np.append(stamps, more.stamp), np.vstack([rates, more.gyro])
            index = np.searchsorted(stamps, chunk.stamp).clip(max=len(stamps) - 1)
            truth = np.where((stamps[index] == chunk.stamp)[:, None], rates[index], np.nan)
            yield dataclasses.replace(chunk, truth=truth)
            stamps, rates = stamps[index[-1] :], rates[index[-1] :]


def _received(messages: list[Message]) -> Floats:
    seconds, nanoseconds = np.divmod([message[1] for message in messages], 10**9)
    return np.asarray(seconds + nanoseconds * 1e-9)
