"""A load generator: `python -m benchmarks.driver RATE_HZ SECONDS`."""

import struct
import sys
import time

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu

from benchmarks import wire
from gyro_denoise.messages import imu_cdr
from gyro_denoise.ros import INPUT
from gyro_denoise.simulate import ImuSimulator, SimParams

BEST_EFFORT = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)


def driver(rate_hz: float, seconds: float) -> None:
    """A best-effort IMU. Each message's orientation.x holds the time at which it was sent."""
    imu = ImuSimulator(SimParams(rate_hz=rate_hz)).draw(round(rate_hz * seconds))
    messages = wire.encode(wire.stamps_ns(len(imu.time), rate_hz), imu.gyro, imu.accel)
    body = imu_cdr.locate(messages[0])[3]
    publisher = rclpy.create_node("driver").create_publisher(Imu, INPUT, BEST_EFFORT)
    give_up = time.monotonic() + 30.0
    while not publisher.get_subscription_count() and time.monotonic() < give_up:
        time.sleep(0.05)
    start = time.monotonic() + 1.0  # The subscriber learns of the match by itself, later.
    for due, message in zip(imu.time.tolist(), messages):
        if (early := start + due - time.monotonic()) > 0.0:
            time.sleep(early)
        sent = struct.pack("<d", time.monotonic())
        publisher.publish(message[:body] + sent + message[body + 8 :])
    time.sleep(0.5)


if __name__ == "__main__":
    rclpy.init(args=[])
    driver(*map(float, sys.argv[1:]))
