"""The denoising node: subscribe, make one call to the relay, publish."""

import dataclasses
import functools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from gyro_denoise.block import UNKNOWN
from gyro_denoise.errors import InputError
from gyro_denoise.filters import DEFAULT_FILTER, find_filter
from gyro_denoise.kernel import COMPILED
from gyro_denoise.messages import imu_cdr
from gyro_denoise.messages.node_params import NodeParams, PairParams, node_specs
from gyro_denoise.params import build, validate
from gyro_denoise.ros import pair, parameters
from gyro_denoise.ros.relay import Relay
from gyro_denoise.ros.reporter import TICK_S, Reporter
from gyro_denoise.ros.stillness import Stillness
from gyro_denoise.ros.watchdog import SILENCE_S, Watchdog
from gyro_denoise.stream.conditions import Condition
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.events import WARN
from gyro_denoise.stream.settings import Settings, parameter_specs
from gyro_denoise.stream.warm_up import warm_up

INPUT, OUTPUT = "imu/data_raw", "imu/data_denoised"
# A whole frame at once would overflow subscribers' queues, so it goes out a few at a time.
_PUBLISHED_PER_INPUT, _PUBLISHED_PER_TICK = 4, 100


class DenoiseNode(Node):
    """Runs `filter`, or the one that the `filter` parameter names. Works in any executor."""

    def __init__(self, filter: str | None = None, **node_options: Any) -> None:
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
        denoiser = Denoiser(self.params.filter, **self._denoiser_values(self._values))
        warm_up(denoiser.settings)
        self._relay = Relay(denoiser, self.params)
        self._outbox = self._relay.outbox
        pair_params = build(PairParams, self._values)
        self._pair = pair.PairMatcher(pair_params, self.params) if pair_params.lever_arm_m else None
        self._stillness = Stillness(self.params) if self.params.still_topic else None

        reliable = self.params.input_reliability == "reliable"
        self._watchdog = Watchdog(self, topic, reliable, self._relay, self._pair, self._stillness)
        self._reporter = Reporter(self, self._relay, self._conditions, self._pair is not None)
        depth = max(self.params.output_depth, 2 * denoiser.delay_samples)
        self._publisher = self.create_publisher(Imu, OUTPUT, depth)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_timer(TICK_S, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.add_on_set_parameters_callback(self._check_change)
        self.streams = self._subscribe(reliable)
        """The raw subscriptions that carry samples, the gyro's last."""
        self._announce(topic)

    def finish(self) -> None:
        """Publish every sample still held, and wait a moment for subscribers to have them."""
        self._match(math.inf)
        self._relay.flush()
        while self._outbox:
            self._publish(_PUBLISHED_PER_TICK)
            time.sleep(TICK_S / 2.0 if self._outbox else 0.0)
        self._publisher.wait_for_all_acked(Duration(seconds=1))

    def _declare(self, filter: str | None) -> None:
        asked = parameters.given_values(self).get("filter", filter or DEFAULT_FILTER)
        name = find_filter(asked).name
        if filter not in (None, name):
            raise InputError(f"{filter}_node cannot run filter '{name}'; use denoise_node")
        self._specs = node_specs(name)
        self._specs["filter"] = dataclasses.replace(self._specs["filter"], default=name)
        self._values, self._ignored = parameters.declare(self, self._specs)
        self.params = build(NodeParams, self._values)
        self._changed = False

    def _subscribe(self, reliable: bool) -> list[Any]:
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        wanted: list[tuple[Any, str, Callable[[bytes], None]]] = []
        if self._stillness:
            wanted.append((self._stillness.message_type, self.params.still_topic, self._on_still))
        for side, topic in enumerate(pair.TOPICS if self._pair else ()):
            wanted.append((Imu, topic, functools.partial(self._on_accel, side)))
        wanted.append((Imu, INPUT, self._on_imu))
        qos = QoSProfile(depth=self.params.input_depth, reliability=policy)
        return [self.create_subscription(*entry, qos, raw=True) for entry in wanted]

    def _announce(self, topic: str) -> None:
        chosen = {k: v for k, v in self._values.items() if v != self._specs[k].default}
        settings = ", ".join(f"{name}={value}" for name, value in chosen.items())
        delay = self._relay.denoiser.delay_samples
        self.get_logger().info(
            f"{self.params.filter} is ready: {topic} -> {self._publisher.topic_name}; "
            + (f"{settings}; other settings are defaults" if chosen else "default settings")
            + (f"; output is up to {delay} samples late" if delay else "")
            + ("" if COMPILED else "; numba is absent, so filters run interpreted")
        )

    def _on_imu(self, data: bytes) -> None:
        if self._changed:
            self._apply_change()
        if not (data := self._readable(data)):
            return
        if self._pair:
            now = time.monotonic()
            self._pair.add_gyro(data, now)
            self._match(now)
        else:
            self._denoise(data, None)

    def _on_accel(self, side: int, data: bytes) -> None:
        assert self._pair
        if data := self._readable(data):
            now = time.monotonic()
            self._pair.add_accel(side, data, now)
            self._match(now)

    def _on_still(self, data: bytes) -> None:
        assert self._stillness
        if message := self._deserialize(data, self._stillness.message_type):
            self._stillness.hear(message, time.monotonic())

    def _readable(self, data: bytes) -> bytes:
        """The Imu in the plain encoding that we patch, through rclpy if need be; else nothing."""
        try:
            imu_cdr.locate(data)
        except ValueError:
            message = self._deserialize(data, Imu)
            return bytes(serialize_message(message)) if message else b""
        return data

    def _deserialize(self, data: bytes, message_type: Any) -> Any:
        try:
            return deserialize_message(data, message_type)
        except Exception:  # rclpy's errors have no public base class.
            self._relay.unreadable += 1
            return None

    def _match(self, now: float) -> None:
        for data, measured in self._pair.ready(now) if self._pair else ():
            self._denoise(data, measured)

    def _denoise(self, data: bytes, measured: tuple[float, float] | None) -> None:
        still = self._stillness
        hint = still.hint(imu_cdr.stamp_of(data), time.monotonic()) if still else UNKNOWN
        self._relay.push(data, hint, measured)
        self._publish(_PUBLISHED_PER_INPUT)

    def _publish(self, most: int) -> None:
        while self._outbox and most:
            self._publisher.publish(self._outbox.popleft())
            most -= 1

    def _on_tick(self) -> None:
        if self._changed:
            self._apply_change()
        self._match(time.monotonic())
        silent_s = self._watchdog.silent_s()
        if silent_s > SILENCE_S:  # The stream has ended, and so has its last frame.
            self._relay.flush()
        if silent_s > TICK_S / 2.0:
            self._publish(_PUBLISHED_PER_TICK)
        try:
            self._reporter.tick()
        except Exception as error:  # Statistics must never stop the samples.
            self.get_logger().error(f"statistics failed: {error!r}", throttle_duration_sec=10.0)

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._relay.reset()
        response.success, response.message = True, "filter, noise level, bias and statistics reset"
        return response

    def _conditions(self) -> Iterator[Condition]:
        yield from self._watchdog.conditions()
        if self._ignored:
            yield Condition(WARN, "ignored_settings", " | ".join(self._ignored))

    def _denoiser_values(self, values: dict[str, Any]) -> dict[str, Any]:
        return {name: values[name] for name in parameter_specs(self.params.filter)}

    def _check_change(self, changes: list[Any]) -> SetParametersResult:
        """Only checks: another callback may still refuse, so the change is applied afterwards."""
        ours = {change.name: change.value for change in changes if change.name in self._specs}
        try:
            values = self._stored_values() | validate(ours, self._specs)
            warm_up(Settings(self.params.filter, self._denoiser_values(values)))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._changed = True
        return SetParametersResult(successful=True)

    def _stored_values(self) -> dict[str, Any]:
        return validate({name: self.get_parameter(name).value for name in self._specs}, self._specs)

    def _apply_change(self) -> None:
        self._changed, self._values = False, self._stored_values()
        self.params = build(NodeParams, self._values)
        self._relay.denoiser.configure(**self._denoiser_values(self._values))
        self._relay.configure(self.params)
        if self._stillness:
            self._stillness.params = self.params
