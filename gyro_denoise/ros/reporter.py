"""Publishes a node's statistics: diagnostics, plot topics and log lines."""

import math
import time
from collections.abc import Iterator, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu
from std_msgs.msg import Header

from gyro_denoise.block import ERROR, OK, Condition
from gyro_denoise.messages.relay import Relay
from gyro_denoise.ros.watchdog import Watchdog
from gyro_denoise.stream.statistics.stats import Stats

TICK_S = 0.25  # Each tick costs a round of the executor, as much as several samples do.
_TICKS_PER_REPORT = 4  # one for the snapshot, and one for each axis
_FIRST_REPEAT_S, _LAST_REPEAT_S = 10.0, 600.0
_SENSOR_CONDITIONS = ("no_rate", "no_noise_level")  # These only make sense while input comes.

# Plot topics, under the node's name. Each carries the figure of its name, less any `gyro_`.
_PLOTTED_STATS = ("noise_in", "noise_out", "innovation_mean", "innovation_std", "nis", "lag")
_PLOTTED_BIAS = ("gyro_bias", "gyro_bias_std")
_PLOTTED_PAIR = ("angular_accel", "angular_accel_bias")
_PLOTTED_TERMS = ("angle_random_walk", "bias_instability")


class Reporter:
    """Spreads each second's work over several calls of `tick`, so that samples never wait long."""

    def __init__(
        self, node: Node, relay: Relay, watchdog: Watchdog, has_pair: bool, hardware_id: str
    ) -> None:
        self._node, self._relay, self._watchdog = node, relay, watchdog
        self._hardware_id = _plain(hardware_id)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        names = [*_PLOTTED_STATS, *_PLOTTED_BIAS, *_PLOTTED_TERMS]
        names += _PLOTTED_PAIR if has_pair else ()
        self._plots = {n: node.create_publisher(Vector3Stamped, f"~/{n}", 10) for n in names}
        self._terms = {name: [0.0, 0.0, 0.0] for name in _PLOTTED_TERMS}
        self._ticks = self._plotted = 0
        self._logged: dict[str, tuple[float, float]] = {}  # by condition: when, and the pause
        self._work: Iterator[None] = iter(())

    def tick(self) -> None:
        if self._ticks % _TICKS_PER_REPORT == 0:
            self._work = self._report()
        self._ticks += 1
        next(self._work, None)
        self._plot()

    def _report(self) -> Iterator[None]:
        """One snapshot of the statistics, turned into diagnostics an axis at a time."""
        stats, statuses = self._relay.denoiser.stats, []
        for axis, letter in enumerate("xyz"):
            yield
            for name, values in self._terms.items():
                values[axis] = getattr(stats.allan_in.axis_terms(axis), name) or 0.0
            figures = {f"{letter} {key}": value for key, value in stats.axis_values(axis).items()}
            statuses.append(self._status(f"{letter} axis", OK, "statistics", figures))
        self._publish([self._summary(stats), *statuses])

    def _plot(self) -> None:
        relay = self._relay
        plots = {name: one for name, one in self._plots.items() if one.get_subscription_count()}
        if not plots or relay.received == self._plotted:
            return
        self._plotted, stats = relay.received, relay.denoiser.stats
        message = Vector3Stamped(header=self._latest_header())
        for name, publisher in plots.items():
            figures = self._terms.get(name) or getattr(stats, name.removeprefix("gyro_")).tolist()
            # One NaN would end rqt_plot's autoscaling for good, so "not measured" is 0.
            vector = message.vector
            vector.x, vector.y, vector.z = (v if math.isfinite(v) else 0.0 for v in figures)
            publisher.publish(message)

    def _latest_header(self) -> Header:
        latest = self._relay.latest
        return deserialize_message(latest.data, Imu).header if latest else Header()

    def _summary(self, stats: Stats) -> DiagnosticStatus:
        relay, losses = self._relay, self._watchdog.losses
        conditions = list(self._watchdog.conditions())
        hidden = () if stats.samples else _SENSOR_CONDITIONS
        conditions += [one for one in stats.conditions if one.name not in hidden]
        conditions.sort(key=lambda condition: -condition.level)
        self._log([condition for condition in conditions if condition.level != OK])
        values = stats.stream_values() | {
            "messages": relay.received,
            "dropped_messages": losses.dropped if losses.can_count else "unknown",
            "marked_invalid": relay.marked_invalid,
            "unreadable_messages": relay.unreadable,
            "filter_failures": relay.failures,
        }
        running = f"{stats.filter} is {'running' if relay.received else 'waiting for input'}"
        message = " | ".join(condition.message for condition in conditions) or running
        return self._status("stream", conditions[0].level if conditions else OK, message, values)

    def _status(
        self, part: str, level: int, message: str, values: Mapping[str, float | str]
    ) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=bytes([level]),
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {part}",
            message=_plain(message),
            hardware_id=self._hardware_id,
            values=[
                KeyValue(key=key, value=f"{value:.6g}" if isinstance(value, float) else str(value))
                for key, value in values.items()
                if value == value
            ],
        )

    def _publish(self, statuses: list[DiagnosticStatus]) -> None:
        now = self._node.get_clock().now()
        # Under sim time, until /clock comes, the input's stamps are all that tells that time.
        stamp = now.to_msg() if now.nanoseconds else self._latest_header().stamp
        self._diagnostics.publish(DiagnosticArray(header=Header(stamp=stamp), status=statuses))

    def _log(self, conditions: list[Condition]) -> None:
        """A condition that lasts is repeated ever more rarely."""
        now, logger = time.monotonic(), self._node.get_logger()
        for condition in conditions:
            logged_at, pause = self._logged.get(condition.name, (-math.inf, 0.0))
            if now - logged_at < pause:
                continue
            lasted = now - logged_at < pause + _FIRST_REPEAT_S
            pause = min(2.0 * pause, _LAST_REPEAT_S) if lasted else _FIRST_REPEAT_S
            self._logged[condition.name] = now, pause
            if condition.level == ERROR:  # rclpy allows one severity per call site.
                logger.error(condition.message)
            else:
                logger.warning(condition.message)


def _plain(text: str) -> str:
    """rqt_runtime_monitor puts diagnostics into HTML unescaped; these look-alikes stay text."""
    return text.replace("<", "‹").replace(">", "›")
