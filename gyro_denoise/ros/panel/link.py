"""The panel's side of ROS. It listens, and asks; it publishes no data and sets no parameter.

There is no thread. The window calls `poll`, and messages wait in their queues until then.
"""

import contextlib
import math
import time
import uuid
from collections.abc import Callable
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from gyro_denoise.messages import imu_cdr
from gyro_denoise.ros.panel.angles import Angles
from gyro_denoise.ros.panel.rates import Rates, live, source_of
from gyro_denoise.ros.panel.reports import History, read_reports
from gyro_denoise.ros.spin import run_all_ready
from gyro_denoise.units import GYRO_UNITS

COMMANDS = ("reset", "calibrate")
"""A node's Trigger services."""
_QUEUE = 4000  # Messages: enough for a window that was frozen for some seconds.
# Best effort hears every publisher, and a slow panel can never hold one up.
_RATES_QOS = QoSProfile(depth=_QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT)
_REPORTS_QOS = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
_LOOK_AGAIN_S = 1.0  # Between looks at the graph and the node's settings, which both can change.
_COMMAND_PATIENCE_S = 30.0


class Link:
    """Hears every denoiser's reports, and watches one of them closely."""

    def __init__(self, context: Any = None) -> None:
        self.name = f"gyro_panel_{uuid.uuid4().hex[:8]}"
        self._node = rclpy.create_node(
            self.name, context=context, use_global_arguments=False, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=self._node.context)
        self._executor.add_node(self._node)
        self._node.create_subscription(
            DiagnosticArray, "/diagnostics", self._on_diagnostics, _REPORTS_QOS
        )
        self.histories: dict[str, History] = {}
        """By the node's full name."""
        self.watch: Watch | None = None

    def choose(self, name: str) -> None:
        if self.watch:
            self.watch.close()
        self.watch = Watch(self._node, name, self.histories[name])

    def is_up(self) -> bool:
        return bool(self._node.context.ok())

    def poll(self) -> None:
        for subscription in self._node.subscriptions:
            _empty_queue(subscription)
        run_all_ready(self._executor)
        if self.watch:
            self.watch.keep_up(time.monotonic())

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    def _on_diagnostics(self, message: Any) -> None:
        for name, report in read_reports(message.status, time.monotonic()).items():
            if name in self.histories:
                self.histories[name].add(report)
            else:
                self.histories[name] = History(report)


class Watch:
    """One node's input, output and services, wherever they were remapped to."""

    def __init__(self, listener: Any, name: str, history: History) -> None:
        self.name, self.history, self._listener = name, history, listener
        self.scale = math.nan
        """What brings the input to rad/s. NaN until the node has told its `gyro_unit`."""
        self.removes_bias: bool | None = None
        """None until the node has told."""
        self.raw, self.denoised, self.angles = Rates(), Rates(), Angles()
        self.answer = ""
        """What came of the last command."""
        self._inputs: dict[str, Rates] = {}
        self._outputs: dict[str, Rates] = {}
        self._subscriptions: dict[str, Any] = {}
        self._triggers = {c: listener.create_client(Trigger, f"{name}/{c}") for c in COMMANDS}
        self._parameters = listener.create_client(GetParameters, f"{name}/get_parameters")
        self._command: tuple[str, Any, float] | None = None
        self._looked_at = -math.inf

    @property
    def signals(self) -> tuple[tuple[Rates, float], ...]:
        """The raw and the denoised rates, each with what brings it to rad/s."""
        return (self.raw, self.scale), (self.denoised, 1.0)

    def can(self, command: str) -> bool:
        idle = self._command is None and not self.history.is_silent(time.monotonic())
        return idle and bool(self._triggers[command].service_is_ready())

    def send(self, command: str) -> None:
        future = self._triggers[command].call_async(Trigger.Request())
        self._command, self.answer = (command, future, time.monotonic()), f"{command}: waiting"

    def keep_up(self, now: float) -> None:
        if now - self._looked_at > _LOOK_AGAIN_S:
            self._looked_at = now
            self._ask_settings()
            self._follow_topics()
        self.denoised = max(self._outputs.values(), key=lambda each: each.heard_at, default=Rates())
        self.raw = source_of(self.denoised, live(self._inputs.values()), self.scale)
        self.angles.update(self.raw, self.denoised, self.scale)
        if self._command:
            self._check_command(*self._command, now)

    def close(self) -> None:
        for subscription in self._subscriptions.values():
            self._listener.destroy_subscription(subscription)
        for client in (*self._triggers.values(), self._parameters):
            self._listener.destroy_client(client)

    def _ask_settings(self) -> None:
        def on_answer(future: Any) -> None:
            if values := future.result().values:
                self.scale = GYRO_UNITS.get(values[0].string_value, 1.0)
                self.removes_bias = values[1].bool_value

        if self._parameters.service_is_ready():
            request = GetParameters.Request(names=["gyro_unit", "remove_bias"])
            self._parameters.call_async(request).add_done_callback(on_answer)

    def _check_command(self, command: str, future: Any, sent_at: float, now: float) -> None:
        if future.done():
            response = future.result()
            outcome = "done" if response.success else "failed"
            self.answer = f"{command} {outcome}: {response.message}"
        elif now - sent_at > _COMMAND_PATIENCE_S:
            self.answer = f"{command}: the node did not answer"
        else:
            return
        self._command = None

    def _follow_topics(self) -> None:
        graph = self._listener
        imus = [t for t, types in graph.get_topic_names_and_types() if imu_cdr.TYPE in types]
        known = self._inputs | self._outputs

        def those_of(endpoints_on: Callable[[str], list[Any]]) -> dict[str, Rates]:
            ours = [t for t in imus if any(self._owns(end) for end in endpoints_on(t))]
            return {topic: known.get(topic) or self._listen(topic) for topic in ours}

        self._inputs = those_of(graph.get_subscriptions_info_by_topic)
        known |= self._inputs
        self._outputs = those_of(graph.get_publishers_info_by_topic)
        for topic in self._subscriptions.keys() - self._inputs.keys() - self._outputs.keys():
            graph.destroy_subscription(self._subscriptions.pop(topic))

    def _owns(self, endpoint: Any) -> bool:
        return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}" == self.name

    def _listen(self, topic: str) -> Rates:
        rates = Rates()
        self._subscriptions[topic] = self._listener.create_subscription(
            Imu, topic, lambda data: rates.add(data, time.monotonic()), _RATES_QOS, raw=True
        )
        return rates


def _empty_queue(subscription: Any) -> None:
    """Through the executor, two topics at 1 kHz would take most of a core.

    `take_message` is private to rclpy. Should it change, the executor still brings some messages.
    """
    for _ in range(_QUEUE):
        taken = None
        with contextlib.suppress(AttributeError, TypeError):
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        subscription.callback(taken[0])
