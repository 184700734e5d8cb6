"""Publishes a node's statistics: diagnostics, plot topics and log lines."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu
from std_msgs.msg import Header

from gyro_denoise.messages.relay import Relay
from gyro_denoise.ros.losses import Losses
from gyro_denoise.stream.conditions import Condition
from gyro_denoise.stream.events import ERROR, OK
from gyro_denoise.stream.statistics.stats import Stats

TICK_S = 0.25  # Each tick costs a round of the executor, as much as several samples do.
_TICKS_PER_REPORT = 4  # one for the snapshot, and one for each axis
_FIRST_REPEAT_S, _LAST_REPEAT_S = 10.0, 600.0
_SENSOR_CONDITIONS = ("no_rate", "no_noise_level")  # These only make sense while input comes.

PLOTTED_STATS = {
    "noise_in": "noise_in",
    "noise_out": "noise_out",
    "innovation_mean": "innovation_mean",
    "innovation_std": "innovation_std",
    "nis": "nis",
    "gyro_bias": "bias",
    "gyro_bias_std": "bias_std",
    "lag": "lag",
}
"""Plot topics, under the node's name, and the field of `Stats` that each carries."""
PLOTTED_PAIR_STATS = {"angular_accel": "angular_accel", "angular_accel_bias": "angular_accel_bias"}
PLOTTED_TERMS = ("angle_random_walk", "bias_instability")


class Reporter:
    """Spreads each second's work over several calls of `tick`, so that samples never wait long."""

    def __init__(
        self,
        node: Node,
        relay: Relay,
        node_conditions: Callable[[], Iterable[Condition]],
        losses: Losses,
        has_pair: bool,
        hardware_id: str,
    ) -> None:
        self._losses, self._hardware_id = losses, _plain(hardware_id)
        self._node, self._relay, self._node_conditions = node, relay, node_conditions
        self._fields = PLOTTED_STATS | (PLOTTED_PAIR_STATS if has_pair else {})
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._plots = {
            name: node.create_publisher(Vector3Stamped, f"~/{name}", 10)
            for name in (*self._fields, *PLOTTED_TERMS)
        }
        self._terms = {name: [0.0, 0.0, 0.0] for name in PLOTTED_TERMS}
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
        for axis in range(3):
            yield
            for name, values in self._terms.items():
                values[axis] = getattr(stats.allan_in.axis_terms(axis), name) or 0.0
            statuses.append(self._axis_status(stats, axis))
        self._publish([self._summary(stats), *statuses])

    def _plot(self) -> None:
        relay = self._relay
        plots = {name: one for name, one in self._plots.items() if one.get_subscription_count()}
        if not plots or relay.received == self._plotted:
            return
        self._plotted, stats = relay.received, relay.denoiser.stats
        figures = {name: getattr(stats, field).tolist() for name, field in self._fields.items()}
        figures |= self._terms
        message = Vector3Stamped(header=self._latest_header())
        for name, publisher in plots.items():
            # One NaN would end rqt_plot's autoscaling for good, so "not measured" is 0.
            vector = message.vector
            vector.x, vector.y, vector.z = (v if math.isfinite(v) else 0.0 for v in figures[name])
            publisher.publish(message)

    def _latest_header(self) -> Header:
        latest = self._relay.latest
        return deserialize_message(latest.data, Imu).header if latest else Header()

    def _axis_status(self, stats: Stats, axis: int) -> DiagnosticStatus:
        name = "xyz"[axis]
        values = {f"{name} {key}": value for key, value in stats.axis_values(axis).items()}
        return self._status(f"{name} axis", OK, "statistics", values)

    def _summary(self, stats: Stats) -> DiagnosticStatus:
        relay = self._relay
        conditions = list(self._node_conditions())
        hidden = () if stats.samples else _SENSOR_CONDITIONS
        conditions += [one for one in stats.conditions if one.name not in hidden]
        conditions.sort(key=lambda condition: -condition.level)
        self._log([condition for condition in conditions if condition.level != OK])
        values = stats.stream_values() | {
            "messages": relay.received,
            "dropped_messages": self._losses.dropped if self._losses.can_count else "unknown",
            "marked_invalid": relay.marked_invalid,
            "unreadable_messages": relay.unreadable,
            "filter_failures": relay.failures,
        }
        name = relay.denoiser.settings.entry.name
        running = f"{name} is {'running' if relay.received else 'waiting for input'}"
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
