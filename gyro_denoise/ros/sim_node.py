"""A simulated FOG or MEMS IMU, published in real time along with its true rates."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from sensor_msgs.msg import Imu

from gyro_denoise.params import build, specs
from gyro_denoise.ros import INPUT, TRUTH, parameters
from gyro_denoise.ros.spin import spin
from gyro_denoise.simulate.imu import ImuSimulator, SimNodeParams, SimParams

_CHUNK, _DEPTH, _SHORTEST_TICK_S = 256, 1000, 0.001

Sample = tuple[float, list[float], list[float], list[float]]


class ImuSimNode(Node):
    """Stamps are exactly one period apart, however the timer jitters."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__(
            "imu_sim_node", automatically_declare_parameters_from_overrides=True, **node_options
        )
        values, ignored = parameters.declare(self, specs(SimParams, SimNodeParams))
        for warning in ignored:
            self.get_logger().warning(warning)
        self._params, simulated = build(SimNodeParams, values), build(SimParams, values)
        self._samples = self._generate(ImuSimulator(simulated))
        self._next = next(self._samples)
        self._raw = self.create_publisher(Imu, INPUT, _DEPTH)
        self._truth = self.create_publisher(Imu, TRUTH, _DEPTH)
        self._message = Imu()
        self._message.header.frame_id = self._params.frame_id
        self._message.orientation_covariance[0] = -1.0

        self._started_at, self._first_stamp_ns = 0.0, 0
        tick_s = max(1.0 / simulated.rate_hz, _SHORTEST_TICK_S)
        self.create_timer(tick_s, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.get_logger().info(
            f"{simulated.preset} IMU at {simulated.rate_hz:g} Hz, motion '{simulated.motion}', "
            f"on {self._raw.topic_name}"
        )

    def run(self, running: Callable[[], bool]) -> None:
        spin(self, lambda: running() and not self._is_done())
        for publisher in (self._raw, self._truth):
            publisher.wait_for_all_acked(Duration(seconds=1))

    def _is_done(self) -> bool:
        return 0.0 < self._params.duration_s <= self._next[0]

    @staticmethod
    def _generate(simulator: ImuSimulator) -> Iterator[Sample]:
        while True:
            yield from zip(*(part.tolist() for part in simulator.draw(_CHUNK)))

    def _on_tick(self) -> None:
        if not self._first_stamp_ns:
            if self._raw.get_subscription_count() < self._params.wait_for_subscribers:
                return
            self._started_at, self._first_stamp_ns = time.monotonic(), time.time_ns()
        message, elapsed = self._message, time.monotonic() - self._started_at
        stamp = message.header.stamp
        rate, force = message.angular_velocity, message.linear_acceleration
        for _ in range(_CHUNK):  # Bounded, so that a rate beyond our means cannot block Ctrl-C.
            due, gyro, accel, truth = self._next
            if due > elapsed or self._is_done():
                return
            stamp.sec, stamp.nanosec = divmod(self._first_stamp_ns + round(due * 1e9), 10**9)
            force.x, force.y, force.z = accel
            for publisher, values in ((self._raw, gyro), (self._truth, truth)):
                rate.x, rate.y, rate.z = values
                publisher.publish(message)
            self._next = next(self._samples)
