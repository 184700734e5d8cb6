"""What is wrong around a node: its topics, its messages, its filter. All on a steady clock."""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from gyro_denoise.messages import heading, imu_cdr
from gyro_denoise.messages.pair import TOPICS
from gyro_denoise.messages.relay import Relay
from gyro_denoise.messages.side_topics import SideTopics
from gyro_denoise.ros.losses import Losses
from gyro_denoise.stream.conditions import Condition
from gyro_denoise.stream.events import ERROR, WARN

SILENCE_S = 2.0
_RECENT_S = 10.0
_MOST_LISTED = 8
_IMU = imu_cdr.TYPE


class _Counter:
    """Knows when a count last moved."""

    def __init__(self) -> None:
        self._count, self._moved_at = 0, time.monotonic()

    def idle_s(self, count: int) -> float:
        if count != self._count:
            self._count, self._moved_at = count, time.monotonic()
        return time.monotonic() - self._moved_at

    def is_recent(self, count: int) -> bool:
        return count > 0 and self.idle_s(count) < _RECENT_S


class Watchdog:
    def __init__(
        self,
        node: Node,
        topic: str,
        reliable: bool,
        relay: Relay,
        sides: SideTopics[Any],
        losses: Losses,
    ) -> None:
        self._node, self._topic, self._reliable = node, topic, reliable
        self._relay, self._sides, self._losses = relay, sides, losses
        self._input, self._matches, self._dropped = _Counter(), _Counter(), _Counter()
        self._failures, self._invalid, self._unreadable = _Counter(), _Counter(), _Counter()

    def silent_s(self) -> float:
        return self._input.idle_s(self._relay.received)

    def conditions(self) -> Iterator[Condition]:
        relay = self._relay
        if self._failures.is_recent(relay.failures):
            message = f"the filter failed, so raw samples were passed on: {relay.failure}"
            yield Condition(ERROR, "filter_failed", message)
        if self._invalid.is_recent(relay.marked_invalid):
            yield Condition(
                WARN,
                "invalid_covariance",
                "passing samples through: their covariance of -1 marks the rates as absent; "
                "if they are real, set ignore_invalid_covariance",
            )
        if self._unreadable.is_recent(relay.unreadable):
            message = f"dropped messages that are not of their type ({relay.unreadable} so far)"
            yield Condition(ERROR, "unreadable", message)
        if self._dropped.is_recent(self._losses.dropped):
            yield Condition(
                WARN,
                "dropped",
                f"dropped input messages ({self._losses.dropped} so far): the node's queue or the "
                "network overflowed; check the CPU load, input_depth and input_reliability",
            )
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        if len(publishers) > 1:
            names = sorted(f"{p.node_namespace.rstrip('/')}/{p.node_name}" for p in publishers)
            yield Condition(
                WARN,
                "several_publishers",
                f"{self._topic} has {len(names)} publishers, whose samples are mixed: "
                f"{', '.join(names)}; if one of them reads this node's output, that is a loop",
            )
        if self.silent_s() > SILENCE_S:
            yield self._why_silent(publishers)
        elif relay.received:
            yield from self._side_topics()

    def _why_silent(self, publishers: list[Any]) -> Condition:
        types = {publisher.topic_type for publisher in publishers}
        if types and _IMU not in types:
            message = f"no input: {self._topic} carries {', '.join(sorted(types))}, not {_IMU}"
            return Condition(ERROR, "wrong_type", f"{message}; {self._other_topics()}")
        offers = [publisher.qos_profile.reliability for publisher in publishers]
        if self._reliable and ReliabilityPolicy.BEST_EFFORT in offers:
            return Condition(
                ERROR,
                "incompatible_qos",
                f"no input: incompatible QoS reliability on {self._topic}, whose publisher is "
                "best effort; set input_reliability to best_effort",
            )
        message = f"no input on {self._topic} ({len(offers)} publishers); {self._other_topics()}"
        return Condition(WARN, "no_input", message)

    def _other_topics(self) -> str:
        """What the input might have been meant to be."""
        node, own = self._node, self._own_topics()
        names = sorted(
            name
            for name, types in node.get_topic_names_and_types()
            if _IMU in types and name not in own and node.count_publishers(name)
        )
        if not names:
            return "no other Imu topic is published"
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        return f"Imu topics that are published: {', '.join(names[:_MOST_LISTED])}{more}"

    def _side_topics(self) -> Iterator[Condition]:
        now, resolve = time.monotonic(), self._node.resolve_topic_name
        pair, params = self._sides.pair, self._sides.params
        if self._sides.has_pair:
            named = zip(TOPICS, pair.sides)
            quiet = [resolve(topic) for topic, side in named if now - side.heard_at > 1.0]
            if quiet:
                message = f"accelerometer {' and '.join(quiet)} is quiet; using the gyro alone"
                yield Condition(WARN, "pair_quiet", message)
            elif self._matches.idle_s(pair.matched) > SILENCE_S:
                yield Condition(
                    WARN,
                    "pair_unmatched",
                    "the accelerometers' stamps do not match the gyro's; using the gyro alone. "
                    "Check their clocks, pair_tolerance_s and pair_wait_s",
                )
        sides = self._sides
        for name, kind, topic, readings in (
            ("no_stillness", params.still_type, params.still_topic, sides.still),
            ("no_thermometer", "temperature", params.temperature_topic, sides.temperature),
            ("no_heading", params.heading_type, params.heading_topic, sides.heading),
        ):
            if topic and readings.heard_at < 0.0:
                yield Condition(WARN, name, self._why_unheard(kind, resolve(topic)))
        if topic := params.heading_topic and resolve(params.heading_topic):
            if not sides.yaw.usable:
                yield Condition(WARN, "heading_unusable", f"{topic} {heading.NO_ORIENTATION}")
            if topic in self._own_topics():
                yield Condition(WARN, "heading_not_outside", f"{topic} {heading.NOT_OUTSIDE}")

    def _why_unheard(self, kind: str, topic: str) -> str:
        types = {one.topic_type for one in self._node.get_publishers_info_by_topic(topic)}
        carried = f", which carries {', '.join(sorted(types))}" if types else ""
        return f"no {kind} message has come on {topic}{carried}"

    def _own_topics(self) -> set[str]:
        return {self._topic, *(publisher.topic_name for publisher in self._node.publishers)}
