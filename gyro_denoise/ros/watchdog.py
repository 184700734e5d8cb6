"""What is wrong around a node: its topics, its messages, its filter. All on a steady clock."""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from gyro_denoise import kernel
from gyro_denoise.block import ERROR, WARN, Condition
from gyro_denoise.messages import heading, imu_cdr
from gyro_denoise.messages.pair import TOPICS
from gyro_denoise.messages.relay import Relay
from gyro_denoise.messages.side_topics import SideTopics
from gyro_denoise.ros.keeper import Keeper
from gyro_denoise.ros.losses import Losses

SILENCE_S = 2.0
_RECENT_S = 10.0
_MOST_LISTED = 8
_IMU = imu_cdr.TYPE
_COUNTED = {
    "filter_failed": "the filter failed, so raw samples were passed on: {why}",
    "invalid_covariance": "passing samples through: their covariance of -1 marks the rates as "
    "absent; if they are real, set ignore_invalid_covariance",
    "unreadable": "dropped messages that are not of their type ({count} so far)",
    "dropped": "dropped input messages ({count} so far): the node's queue or the network "
    "overflowed; check the CPU load, input_depth and input_reliability",
}


class Watchdog:
    def __init__(
        self,
        node: Node,
        topic: str,
        relay: Relay,
        sides: SideTopics[Any],
        keeper: Keeper | None,
        ignored_settings: list[str],
    ) -> None:
        self._node, self._topic, self._relay, self._sides = node, topic, relay, sides
        self._keeper, self._ignored_settings = keeper, ignored_settings
        self.losses = Losses(lambda: node.count_publishers(topic))
        self._started_at = time.monotonic()
        self._counts: dict[str, tuple[int, float]] = {}  # each one's value, and when it last moved

    def silent_s(self) -> float:
        return self._idle_s("received", self._relay.received)

    def conditions(self) -> Iterator[Condition]:
        yield from self._of_counts()
        yield from self._of_topics()
        if not kernel.COMPILED:
            yield Condition(WARN, "interpreted", kernel.why_interpreted)
        if self._keeper:
            yield from self._keeper.conditions()
        if self._ignored_settings:
            yield Condition(WARN, "ignored_settings", " | ".join(self._ignored_settings))

    def _idle_s(self, name: str, count: int) -> float:
        """For how long the count of this name has stood still."""
        last, moved_at = self._counts.get(name, (0, self._started_at))
        if count == last:
            return time.monotonic() - moved_at
        self._counts[name] = count, time.monotonic()
        return 0.0

    def _of_counts(self) -> Iterator[Condition]:
        relay = self._relay
        for level, name, count in (
            (ERROR, "filter_failed", relay.failures),
            (WARN, "invalid_covariance", relay.marked_invalid),
            (ERROR, "unreadable", relay.unreadable),
            (WARN, "dropped", self.losses.dropped),
        ):
            if count and self._idle_s(name, count) < _RECENT_S:
                yield Condition(level, name, _COUNTED[name].format(count=count, why=relay.failure))

    def _of_topics(self) -> Iterator[Condition]:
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
        elif self._relay.received:
            yield from self._side_topics()

    def _why_silent(self, publishers: list[Any]) -> Condition:
        types = {publisher.topic_type for publisher in publishers}
        if types and _IMU not in types:
            message = f"no input: {self._topic} carries {', '.join(sorted(types))}, not {_IMU}"
            return Condition(ERROR, "wrong_type", f"{message}; {self._other_topics()}")
        offers = [publisher.qos_profile.reliability for publisher in publishers]
        reliable = self._sides.params.input_reliability == "reliable"
        if reliable and ReliabilityPolicy.BEST_EFFORT in offers:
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
        sides, pair, params = self._sides, self._sides.pair, self._sides.params
        if sides.has_pair:
            named = zip(TOPICS, pair.sides)
            quiet = [resolve(topic) for topic, side in named if now - side.heard_at > 1.0]
            if quiet:
                message = f"accelerometer {' and '.join(quiet)} is quiet; using the gyro alone"
                yield Condition(WARN, "pair_quiet", message)
            elif self._idle_s("matched", pair.matched) > SILENCE_S:
                yield Condition(
                    WARN,
                    "pair_unmatched",
                    "the accelerometers' stamps do not match the gyro's; using the gyro alone. "
                    "Check their clocks, pair_tolerance_s and pair_wait_s",
                )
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
