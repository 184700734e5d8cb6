"""A bag's side topics, played through the code that a node uses for them."""

import collections
import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gyro_denoise.block import STILL, UNKNOWN
from gyro_denoise.messages.heading import NO_ORIENTATION
from gyro_denoise.messages.side_topics import Side, SideTopics, Source
from gyro_denoise.recordings.bag.imu_batch import ImuBatch
from gyro_denoise.recordings.bag.storage import Message, Topic
from gyro_denoise.recordings.recording import Chunk


class Batch(NamedTuple):
    """Consecutive messages of a bag, and those of the Imu topic among them."""

    messages: list[Message]
    imu_messages: list[Message]
    parsed: ImuBatch | None
    chunk: Chunk | None


def find_topic(
    topics: Mapping[int, Topic], name: str, kind: str, imu_topic: str
) -> tuple[int | None, str]:
    """The id of the topic that a node beside `imu_topic` means by `name`, or why there is none.

    The node's namespace is not recorded, so each that holds the Imu topic is tried, nearest first.
    """
    parts = imu_topic.strip("/").split("/")
    namespaces = [parts[:n] for n in reversed(range(1 if name.startswith("/") else len(parts)))]
    for full in ("/".join([*namespace, name.strip("/")]) for namespace in namespaces):
        named = {id_: t.type for id_, t in topics.items() if t.name.strip("/") == full}
        if named:
            found = next((id_ for id_ in named if named[id_] == kind), None)
            return found, f"/{full} carries {', '.join(named.values())}, not {kind}"
    others = [t.name for t in topics.values() if t.type == kind and t.name != imu_topic]
    return None, f"the bag has no topic {name}" + f" (it has {', '.join(others)})" * bool(others)


class SideReplay:
    """One pass over a bag. `ids` are the bag's topics, by the names that the node uses."""

    def __init__(self, values: Mapping[str, Any], ids: Mapping[str, int], imu_id: int) -> None:
        self._sides: SideTopics[None] = SideTopics(values)
        self._imu_id = imu_id
        self._listeners: dict[int, list[Source]] = collections.defaultdict(list)
        for source in self._sides.sources:
            if source.topic in ids:
                self._listeners[ids[source.topic]].append(source)
        self._matched: list[Side] = []
        self.unreadable: collections.Counter[int] = collections.Counter()

    def play(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """The same batches, with their chunks filled in. A rate may wait for the next batch."""
        waiting: collections.deque[Batch] = collections.deque()
        for batch in batches:
            self._receive(batch)
            waiting.append(batch)
            while waiting and len(self._matched) >= len(waiting[0].imu_messages):
                yield self._filled(waiting.popleft())
        self._match(math.inf)
        yield from map(self._filled, waiting)

    def doubts(self) -> Iterator[str]:
        """After the pass: what a node would have warned of."""
        pair, params = self._sides.pair, self._sides.params
        if not self._sides.yaw.usable:
            yield f"{params.heading_topic} {NO_ORIENTATION}"
        if all(side.heard_at > -math.inf for side in pair.sides) and not pair.matched:
            yield (
                "the accelerometers' stamps do not match the gyro's, so it was used alone; "
                "check their clocks, pair_tolerance_s and pair_wait_s"
            )

    def _receive(self, batch: Batch) -> None:
        stamps = iter(batch.chunk.stamp.tolist() if batch.chunk else ())
        for topic, received_ns, data in batch.messages:
            now = received_ns * 1e-9
            if topic == self._imu_id:
                self._sides.add(None, next(stamps), now)
            for source in self._listeners.get(topic, ()):
                try:
                    source.hear(data, now)
                except ValueError:
                    self.unreadable[topic] += 1
            self._match(now)

    def _match(self, now: float) -> None:
        self._matched += [side for _, side in self._sides.ready(now)]

    def _filled(self, batch: Batch) -> Batch:
        if batch.chunk is None:
            return batch
        n = len(batch.chunk)
        sides, self._matched = self._matched[:n], self._matched[n:]
        hint, temperature, heading, angle, angular_accel = np.array(sides, float).T.copy()
        params, has_pair = self._sides.params, self._sides.has_pair
        chunk = dataclasses.replace(
            batch.chunk,
            still=np.where(hint == UNKNOWN, np.nan, hint == STILL) if params.still_topic else None,
            temperature=temperature if params.temperature_topic else None,
            heading=heading if params.heading_topic else None,
            angle=angle if has_pair else None,
            angular_accel=angular_accel if has_pair else None,
        )
        return batch._replace(chunk=chunk)
