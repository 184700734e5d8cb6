"""Send a recording through a node in real time, from the moment that the node starts."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu

from benchmarks import wire
from gyro_denoise.kernel import Floats
from gyro_denoise.messages.imu_cdr import ImuMessage

PATIENCE_S = 900.0  # A first compilation on a small, busy computer.


class Stream:
    """A best-effort driver that repeats `gyro` with ever later stamps, and a consumer.

    Make it just before the node is started, since times count from then.
    """

    def __init__(
        self, namespace: str, gyro: Floats, rate_hz: float, accel: Floats | None = None
    ) -> None:
        self._gyro, self._accel, self._rate_hz = gyro, accel, rate_hz
        self._node = node = rclpy.create_node("stream", namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        qos = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._driver = node.create_publisher(Imu, "imu/data_raw", qos)
        node.create_subscription(Imu, "imu/data_denoised", self._on_output, 10_000, raw=True)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 100)
        self._setter = node.create_client(SetParameters, "denoise_node/set_parameters")
        self._name = f"{namespace}/denoise_node: stream".lstrip("/")
        self.statuses: list[Any] = []
        self.sent_at: list[float] = []
        self.outputs: list[tuple[int, float, Sequence[float]]] = []
        """The number of the sample, when it came, and its rates."""
        self.started = time.monotonic()

    @contextlib.contextmanager
    def flowing(self) -> Iterator[None]:
        """On the way out, this waits for the last sample."""
        stop = threading.Event()
        driver = threading.Thread(target=self._drive, args=(stop,))
        driver.start()
        try:
            yield
        finally:
            stop.set()
            driver.join()
        self.wait(lambda: self.outputs[-1][0] == len(self.sent_at) - 1)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    def wait(self, done: Callable[[], object]) -> None:
        end = time.monotonic() + PATIENCE_S
        while not done():
            if time.monotonic() > end:
                raise TimeoutError(f"the last status: {[s.message for s in self.statuses[-1:]]}")
            self._executor.spin_once(timeout_sec=0.05)

    def run_for(self, seconds: float) -> None:
        wanted = len(self.outputs) + seconds * self._rate_hz
        self.wait(lambda: len(self.outputs) >= wanted)

    def wait_until_compiled(self) -> None:
        """For a status, begun after this call, in which the node no longer speaks of compiling."""
        seen = len(self.statuses) + 1
        self.wait(lambda: len(self.statuses) > seen and "compil" not in self.statuses[-1].message)

    def set(self, values: Mapping[str, Any]) -> None:
        self.wait(self._setter.service_is_ready)
        changes = [Parameter(key, value=value).to_parameter_msg() for key, value in values.items()]
        answer = self._setter.call_async(SetParameters.Request(parameters=changes))
        self.wait(answer.done)
        if refused := [result.reason for result in answer.result().results if result.reason]:
            raise ValueError(refused)

    @property
    def first_output_s(self) -> float:
        return self.outputs[0][1] - self.started

    @property
    def lost(self) -> int:
        """Of the samples sent since the first that came out."""
        return len(self.sent_at) - self.outputs[0][0] - len(self.outputs)

    @property
    def longest_stall_s(self) -> float:
        """The longest that a sample took, of those sent once the topics were connected."""
        first = self.outputs[0][1]
        return max(at - self.sent_at[n] for n, at, _ in self.outputs if self.sent_at[n] > first)

    def rates(self) -> tuple[Floats, Floats]:
        """Of the samples that came out: as they went in, and as they came out."""
        numbers = np.array([number for number, _, _ in self.outputs])
        return self._gyro[numbers % len(self._gyro)], np.array([o[2] for o in self.outputs])

    def _drive(self, stop: threading.Event) -> None:
        while not stop.wait(self.started + len(self.sent_at) / self._rate_hz - time.monotonic()):
            number = len(self.sent_at)
            row = slice(number % len(self._gyro), number % len(self._gyro) + 1)
            accel = None if self._accel is None else self._accel[row]
            stamp_ns = np.array([10**9 + round(number * 1e9 / self._rate_hz)])
            (message,) = wire.encode(stamp_ns, self._gyro[row], accel)
            self.sent_at.append(time.monotonic())
            self._driver.publish(message)

    def _on_output(self, data: bytes) -> None:
        message = ImuMessage(data)
        number = round((message.stamp - 1.0) * self._rate_hz)
        self.outputs.append((number, time.monotonic(), message.gyro or ()))

    def _on_report(self, report: Any) -> None:
        self.statuses += [status for status in report.status if status.name == self._name]
