"""Waits until a node has worked off its queue: `python -m ...drain NODE OUTPUT_TOPIC`.

A fast replay ends long before the node does. The node's diagnostics are the clock here, so a busy
machine only makes the wait longer.
"""

import contextlib
import sys
import time
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

_IDLE_REPORTS = 3  # Two whole seconds in which the node ran, and had nothing to publish.
_GONE_S = 30.0  # A node that is not heard for this long has ended.


def wait_until_idle(node_name: str, output: str) -> None:
    listener = rclpy.create_node("_wait_for_last_sample", start_parameter_services=False)
    idle_reports, heard_at = 0, time.monotonic()

    def on_output(_: bytes) -> None:
        nonlocal idle_reports, heard_at
        idle_reports, heard_at = 0, time.monotonic()

    def on_diagnostics(report: Any) -> None:
        nonlocal idle_reports, heard_at
        if any(f"/{status.name}".startswith(f"{node_name}: ") for status in report.status):
            idle_reports, heard_at = idle_reports + 1, time.monotonic()

    listener.create_subscription(Imu, output, on_output, qos_profile_sensor_data, raw=True)
    listener.create_subscription(DiagnosticArray, "/diagnostics", on_diagnostics, 10)
    while idle_reports < _IDLE_REPORTS and time.monotonic() - heard_at < _GONE_S:
        rclpy.spin_once(listener, timeout_sec=1.0)


if __name__ == "__main__":
    rclpy.init(args=[])
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        wait_until_idle(*sys.argv[1:])
    rclpy.try_shutdown()
