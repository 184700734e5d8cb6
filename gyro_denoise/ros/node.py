"""The denoising node: subscribe, make one call to the relay, publish."""

import dataclasses
import functools
import importlib
import math
import time
from collections.abc import Callable, Mapping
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

from gyro_denoise.errors import InputError
from gyro_denoise.filters import DEFAULT_FILTER, find_filter
from gyro_denoise.messages.imu_cdr import ImuMessage
from gyro_denoise.messages.node_params import NodeParams, node_specs
from gyro_denoise.messages.relay import Relay
from gyro_denoise.messages.side_topics import SideTopics, Source
from gyro_denoise.params import Spec, build, validate
from gyro_denoise.ros import INPUT, OUTPUT, parameters
from gyro_denoise.ros.keeper import Keeper
from gyro_denoise.ros.reporter import TICK_S, Reporter
from gyro_denoise.ros.spin import spin
from gyro_denoise.ros.state_file import Sensor, StateFile
from gyro_denoise.ros.watchdog import SILENCE_S, Watchdog
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.settings import parameter_specs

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
        ignored = self._declare(filter)
        topic = self.resolve_topic_name(INPUT)
        if topic == self.resolve_topic_name(OUTPUT):
            raise InputError(
                f"input and output are the same topic, {topic}, so the node would filter its own "
                f"output; remap {OUTPUT} to another"
            )
        self._relay = Relay(Denoiser(self.params.filter, **self._denoiser_values(self._values)))
        if path := self.params.state_path:
            file = StateFile(path, Sensor(topic, self.params.hardware_id, self.params.gyro_unit))
            self._keeper = Keeper(file, self._relay, self.params.state_period_s, self.get_logger())
        delay = self._relay.denoiser.delay_samples
        self._outbox, self._form = self._relay.outbox, self.params.form
        self._sides: SideTopics[ImuMessage] = SideTopics(self._values)
        self._watchdog = Watchdog(self, topic, self._relay, self._sides, self._keeper, ignored)
        self._losses = self._watchdog.losses
        hardware_id, has_pair = self.params.hardware_id or topic, self._sides.has_pair
        self._reporter = Reporter(self, self._relay, self._watchdog, has_pair, hardware_id)

        depth = max(self.params.output_depth, 2 * delay)
        self._publisher = self.create_publisher(Imu, OUTPUT, depth)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_service(Trigger, "~/calibrate", self._on_calibrate)
        self.create_timer(TICK_S, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.add_on_set_parameters_callback(self._on_change)
        sides = [self._subscribe_to_side(source) for source in self._sides.sources]
        self.streams = [*sides, self._subscribe(Imu, INPUT, self._on_imu)]
        """The raw subscriptions that carry samples, the gyro's last, each with its callback."""
        self._announce(f"{topic} -> {self._publisher.topic_name}", delay)

    def run(self, running: Callable[[], bool]) -> None:
        spin(self, running, self.streams if self.params.fast_executor else ())
        self.finish()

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

    def _declare(self, filter: str | None) -> list[str]:
        """Returns a warning for each setting that is ignored."""
        asked = parameters.given_values(self).get("filter", filter or DEFAULT_FILTER)
        name = find_filter(asked).name
        if filter not in (None, name):
            raise InputError(f"{filter}_node cannot run filter '{name}'; use denoise_node")
        self._specs = node_specs(name)
        self._specs["filter"] = dataclasses.replace(self._specs["filter"], default=name)
        self._values, ignored = parameters.declare(self, self._specs)
        self.params = build(NodeParams, self._values)
        return ignored

    def _subscribe_to_side(self, source: Source) -> tuple[Any, ...]:
        module, _, name = source.type.replace("/", ".").rpartition(".")
        kind = getattr(importlib.import_module(module), name)
        callback = functools.partial(self._on_side, kind, source.hear)
        return self._subscribe(kind, source.topic, callback)

    def _subscribe(self, kind: Any, topic: str, callback: Callable[..., None]) -> tuple[Any, ...]:
        policy = ReliabilityPolicy[self.params.input_reliability.upper()]
        qos = QoSProfile(depth=self.params.input_depth, reliability=policy)
        has_info = hasattr(Subscription, "CallbackType")  # Humble passes the message alone.
        fitted = callback if has_info else functools.partial(callback, info={})
        try:
            return self.create_subscription(kind, topic, fitted, qos, raw=True), callback
        except Exception as error:  # A bad name, or the node has that topic with another type.
            raise InputError(f"cannot subscribe to {topic}: {error}") from None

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
            if not self._relay.received:
                raise InputError("no samples have come yet")
            if self._watchdog.silent_s() > SILENCE_S:
                raise InputError("the input has stopped, so nothing shows that the robot is still")
            self._relay.denoiser.calibrate()
        except InputError as error:
            self.get_logger().info(f"calibrate refused: {error}")
            return Trigger.Response(success=False, message=str(error))
        if self._keeper:
            self._keeper.save_soon()
        message = "the present rate becomes the bias; keep still for two more seconds"
        self.get_logger().info(f"calibrate: {message}")
        return Trigger.Response(success=True, message=message)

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
