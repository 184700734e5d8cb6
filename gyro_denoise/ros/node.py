"""The denoising node: subscribe, make one call to the relay, publish."""

import dataclasses
import functools
import importlib
import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.subscription import Subscription
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from gyro_denoise import kernel
from gyro_denoise.errors import InputError
from gyro_denoise.filters import DEFAULT_FILTER, find_filter
from gyro_denoise.messages.imu_cdr import ImuMessage
from gyro_denoise.messages.node_params import NodeParams, node_specs
from gyro_denoise.messages.relay import Relay
from gyro_denoise.messages.side_topics import SideTopics
from gyro_denoise.params import Spec, build, validate
from gyro_denoise.ros import parameters
from gyro_denoise.ros.keeper import Keeper
from gyro_denoise.ros.losses import Losses
from gyro_denoise.ros.reporter import TICK_S, Reporter
from gyro_denoise.ros.state_file import Sensor, StateFile
from gyro_denoise.ros.watchdog import SILENCE_S, Watchdog
from gyro_denoise.stream.conditions import Condition
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.events import WARN
from gyro_denoise.stream.memory import Memory
from gyro_denoise.stream.settings import parameter_specs

INPUT, OUTPUT = "imu/data_raw", "imu/data_denoised"
# A whole frame at once would overflow subscribers' queues, so it goes out a few at a time.
_PUBLISHED_PER_INPUT, _PUBLISHED_PER_TICK = 4, 100
_LAST_PAUSE_S = 0.025  # between two such bursts, as the node ends
_Info = Mapping[str, Any]


class DenoiseNode(Node):
    """Runs `filter`, or the one that the `filter` parameter names. Works in any executor."""

    def __init__(self, filter: str | None = None, **node_options: Any) -> None:
        self._specs: dict[str, Spec] = {}
        self._keeper: Keeper | None = None
        super().__init__(
            f"{filter or 'denoise'}_node",
            automatically_declare_parameters_from_overrides=True,
            **node_options,
        )
        self._declare(filter)
        topic = self.resolve_topic_name(INPUT)
        if topic == self.resolve_topic_name(OUTPUT):
            raise InputError(
                f"input and output are the same topic, {topic}, so the node would filter its own "
                f"output; remap {OUTPUT} to another"
            )
        self._relay = Relay(Denoiser(self.params.filter, **self._denoiser_values(self._values)))
        self._recall(topic)
        delay = self._relay.denoiser.delay_samples
        self._outbox, self._form = self._relay.outbox, self.params.form
        self._sides: SideTopics[ImuMessage] = SideTopics(self._values)
        self._losses = Losses(functools.partial(self.count_publishers, topic))

        reliable = self.params.input_reliability == "reliable"
        self._watchdog = Watchdog(self, topic, reliable, self._relay, self._sides, self._losses)
        hardware_id, has_pair = self.params.hardware_id or topic, self._sides.has_pair
        self._reporter = Reporter(
            self, self._relay, self._conditions, self._losses, has_pair, hardware_id
        )
        depth = max(self.params.output_depth, 2 * delay)
        self._publisher = self.create_publisher(Imu, OUTPUT, depth)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_service(Trigger, "~/calibrate", self._on_calibrate)
        self.create_timer(TICK_S, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.add_on_set_parameters_callback(self._on_change)
        self.streams = self._subscribe(reliable)
        """The raw subscriptions that carry samples, the gyro's last, each with its callback."""
        self._announce(f"{topic} -> {self._publisher.topic_name}", delay)

    def finish(self) -> None:
        """Publish every sample still held, and wait a moment for subscribers to have them."""
        self._match(math.inf)
        self._relay.flush()
        while self._outbox:
            self._publish(_PUBLISHED_PER_TICK)
            time.sleep(_LAST_PAUSE_S if self._outbox else 0.0)
        self._publisher.wait_for_all_acked(Duration(seconds=1))

    def destroy_node(self) -> None:
        if keeper := self._keeper:
            self._keeper = None
            keeper.close()
            if keeper.problem:
                self.get_logger().warning(keeper.problem)
        super().destroy_node()

    def set_parameters(self, parameter_list: list[Any]) -> list[SetParametersResult]:
        return [self.set_parameters_atomically([change]) for change in parameter_list]

    def set_parameters_atomically(self, parameter_list: list[Any]) -> SetParametersResult:
        """The parameter services come through here."""
        changes, before = parameters.as_meant(self, parameter_list, self._specs), self._values
        if not changes:
            return SetParametersResult(successful=True)
        result = super().set_parameters_atomically(changes)
        if not result.successful and self._values != before:  # Another callback has refused.
            self._apply(before)
        return result

    def _declare(self, filter: str | None) -> None:
        asked = parameters.given_values(self).get("filter", filter or DEFAULT_FILTER)
        name = find_filter(asked).name
        if filter not in (None, name):
            raise InputError(f"{filter}_node cannot run filter '{name}'; use denoise_node")
        self._specs = node_specs(name)
        self._specs["filter"] = dataclasses.replace(self._specs["filter"], default=name)
        self._values, self._ignored = parameters.declare(self, self._specs)
        self.params = build(NodeParams, self._values)

    def _subscribe(self, reliable: bool) -> list[Any]:
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        qos = QoSProfile(depth=self.params.input_depth, reliability=policy)
        wanted: list[tuple[Any, str, Callable[..., None]]] = []
        for source in self._sides.sources:
            module, _, name = source.type.replace("/", ".").rpartition(".")
            kind = getattr(importlib.import_module(module), name)
            wanted.append((kind, source.topic, functools.partial(self._on_side, kind, source.hear)))
        streams = []
        for kind, topic, callback in (*wanted, (Imu, INPUT, self._on_imu)):
            has_info = hasattr(Subscription, "CallbackType")  # Humble passes the message alone.
            fitted = callback if has_info else functools.partial(callback, info={})
            try:
                subscription = self.create_subscription(kind, topic, fitted, qos, raw=True)
            except Exception as error:
                # The name is bad, or the node already has that topic with another type.
                raise InputError(f"cannot subscribe to {topic}: {error}") from None
            streams.append((subscription, callback))
        return streams

    def _recall(self, topic: str) -> None:
        if not (path := self.params.state_path):
            return
        file = StateFile(path, Sensor(topic, self.params.hardware_id, self.params.gyro_unit))
        self._keeper = Keeper(file, self._relay, self.params.state_period_s)
        if self._keeper.recalled != Memory():
            self._relay.reset(self._keeper.recalled)
        if self._keeper.recalled.axes:
            self.get_logger().info(f"starting from the values saved in {path}")
        elif not self._keeper.problem:
            self.get_logger().info(f"nothing is saved in {path} yet")

    def _announce(self, route: str, delay: int) -> None:
        chosen = {k: v for k, v in self._values.items() if v != self._specs[k].default}
        settings = ", ".join(f"{name}={value}" for name, value in chosen.items())
        self.get_logger().info(
            f"{self.params.filter} is ready: {route}; "
            + (f"{settings}; other settings are defaults" if chosen else "default settings")
            + (f"; output is up to {delay} samples late" if delay else "")
        )

    def _on_imu(self, data: bytes, info: _Info) -> None:
        self._losses.see(info.get("publication_sequence_number"))
        message = self._read(ImuMessage, data, self._form, Imu)
        if message and self._sides.sources:
            now = time.monotonic()
            self._sides.add(message, message.stamp, now)
            self._match(now)
        elif message:
            self._relay.push(message)
            self._publish(_PUBLISHED_PER_INPUT)

    def _on_side(self, kind: Any, hear: Callable[..., None], data: bytes, info: _Info) -> None:
        now = time.monotonic()
        self._read(hear, data, now, kind)
        self._match(now)

    def _read(self, read: Callable[..., Any], data: bytes, argument: Any, kind: Any) -> Any:
        """`read(data, argument)`. Bytes in another encoding go through rclpy first."""
        try:
            return read(data, argument)
        except ValueError:
            try:
                return read(bytes(serialize_message(deserialize_message(data, kind))), argument)
            except Exception:  # rclpy's errors have no public base class.
                self._relay.unreadable += 1
                return None

    def _match(self, now: float) -> None:
        for message, side in self._sides.ready(now):
            self._relay.push(message, side)
            self._publish(_PUBLISHED_PER_INPUT)

    def _publish(self, most: int) -> None:
        while self._outbox and most:
            self._publisher.publish(self._outbox.popleft())
            most -= 1

    def _on_tick(self) -> None:
        self._losses.settle()
        self._match(time.monotonic())
        silent_s = self._watchdog.silent_s()
        if silent_s > SILENCE_S:  # The stream has ended, and so has its last frame.
            self._relay.flush()
        if silent_s > TICK_S / 2.0:
            self._publish(_PUBLISHED_PER_TICK)
        if self._keeper:
            self._keeper.tick()
        try:
            self._reporter.tick()
        except Exception as error:  # Statistics must never stop the samples.
            self.get_logger().error(f"statistics failed: {error!r}", throttle_duration_sec=10.0)

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._relay.reset()
        response.success, response.message = True, "filter, noise level, bias and statistics reset"
        if self._keeper:
            self._keeper.start_again()
            response.message += "; state_file keeps its values until new ones are learnt"
        return response

    def _on_calibrate(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            self._calibrate()
        except InputError as error:
            response.success, response.message = False, str(error)
        else:
            response.success = True
            response.message = "the present rate becomes the bias; keep still for two more seconds"
        self.get_logger().info(
            f"calibrate{'' if response.success else ' refused'}: {response.message}"
        )
        return response

    def _calibrate(self) -> None:
        if not self._relay.received:
            raise InputError("no samples have come yet")
        if self._watchdog.silent_s() > SILENCE_S:
            raise InputError("the input has stopped, so nothing shows that the robot is still")
        self._relay.denoiser.calibrate()
        if self._keeper:
            self._keeper.save_soon()

    def _conditions(self) -> Iterator[Condition]:
        yield from self._watchdog.conditions()
        if not kernel.COMPILED:
            yield Condition(WARN, "interpreted", kernel.why_interpreted)
        if self._keeper:
            yield from self._keeper.conditions()
        if self._ignored:
            yield Condition(WARN, "ignored_settings", " | ".join(self._ignored))

    def _denoiser_values(self, values: dict[str, Any]) -> dict[str, Any]:
        return {name: values[name] for name in parameter_specs(self.params.filter)}

    def _on_change(self, changes: list[Any]) -> SetParametersResult:
        ours = {change.name: change.value for change in changes if change.name in self._specs}
        try:
            self._apply(self._values | validate(ours, self._specs))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _apply(self, values: dict[str, Any]) -> None:
        """Raises `InputError`, with nothing changed, unless every stage takes these values."""
        self._relay.denoiser.configure(**self._denoiser_values(values))
        self._values, self.params = values, build(NodeParams, values)
        self._form = self.params.form
        self._sides.configure(self.params)
