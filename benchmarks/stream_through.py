"""Send a recording through a node from the moment that the node starts."""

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
from sensor_msgs.msg import Imu

from benchmarks import wire
from benchmarks.driver import BEST_EFFORT
from gyro_denoise.analysis.allan import Ints
from gyro_denoise.kernel import Floats
from gyro_denoise.messages.imu_cdr import GYRO, ImuMessage

PATIENCE_S = 120.0


class Stream:
    """A best-effort driver that repeats `gyro` with ever later stamps, and a consumer.

    It sends `speed` times as fast as the stamps say. Make it just before the node is started,
    since times count from then.
    """

    def __init__(self, gyro: Floats, accel: Floats, rate_hz: float, speed: float = 1.0) -> None:
        self._gyro, self._accel, self._rate_hz = gyro, accel, rate_hz
        self._interval_s = 1.0 / (rate_hz * speed)
        self._node = node = rclpy.create_node("stream")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._driver = node.create_publisher(Imu, "imu/data_raw", BEST_EFFORT)
        node.create_subscription(Imu, "imu/data_denoised", self._on_output, 10_000, raw=True)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 100)
        self._setter = node.create_client(SetParameters, "denoise_node/set_parameters")
        self.statuses: list[Any] = []
        self._sent = 0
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
        self.wait(lambda: self.outputs[-1][0] == self._sent - 1)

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
        """For this many seconds of the recording."""
        wanted = len(self.outputs) + seconds * self._rate_hz
        self.wait(lambda: len(self.outputs) >= wanted)

    def set(self, values: Mapping[str, Any]) -> None:
        self.wait(self._setter.service_is_ready)
        changes = [Parameter(key, value=value).to_parameter_msg() for key, value in values.items()]
        answer = self._setter.call_async(SetParameters.Request(parameters=changes))
        self.wait(answer.done)
        if refused := [result.reason for result in answer.result().results if result.reason]:
            raise ValueError(refused)

    @property
    def lost(self) -> int:
        """Of the samples sent since the first that came out."""
        return self._sent - self.outputs[0][0] - len(self.outputs)

    def unheard(self) -> int:
        """How many outputs the node made before DDS had told it of the consumer. Call it last."""
        reports = len(self.statuses) + 2  # The next may have been made before the last sample.
        self.wait(lambda: len(self.statuses) >= reports)
        values = {pair.key: pair.value for pair in self.statuses[-1].values}
        return int(values["messages"]) - len(self.outputs)

    def inputs(self, unheard: int = 0) -> tuple[Floats, Floats, Floats]:
        """The stamps, rates and accelerations that went in, for the outputs and so many before."""
        heard = [number for number, _, _ in self.outputs]
        stamps_ns, gyro, accel = self._samples([*range(heard[0] - unheard, heard[0]), *heard])
        return wire.seconds(stamps_ns), gyro, accel

    def rates(self) -> Floats:
        return np.array([rates for _, _, rates in self.outputs])

    def _samples(self, numbers: Sequence[int]) -> tuple[Ints, Floats, Floats]:
        stamps_ns = np.round((1.0 + np.array(numbers) / self._rate_hz) * 1e9).astype(np.int64)
        rows = np.array(numbers) % len(self._gyro)
        return stamps_ns, self._gyro[rows], self._accel[rows]

    def _drive(self, stop: threading.Event) -> None:
        while not stop.wait(self.started + self._sent * self._interval_s - time.monotonic()):
            self._driver.publish(*wire.encode(*self._samples([self._sent])))
            self._sent += 1

    def _on_output(self, data: bytes) -> None:
        message = ImuMessage(data)
        number = round((message.stamp - 1.0) * self._rate_hz)
        self.outputs.append((number, time.monotonic(), message.vector(GYRO) or ()))

    def _on_report(self, report: Any) -> None:
        self.statuses += [status for status in report.status if status.name.endswith(": stream")]
