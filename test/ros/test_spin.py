"""The loop that runs a node, here in the tests' own process."""

import pytest

pytest.importorskip("rclpy")

from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from gyro_denoise.ros.spin import spin


@pytest.fixture
def node(ros):
    node = ros.create_node("spun")
    yield node
    node.destroy_node()


def idle_stream(node):
    return [(node.create_subscription(Imu, "idle", print, 10, raw=True), print)]


def test_busy_topics_and_services_take_no_turn_from_a_timer(node):
    calls, turns = [], []
    node.create_timer(0.001, lambda: calls.append("timer"))
    node.create_subscription(Imu, "busy", lambda _: calls.append("topic"), 10)
    node.create_service(Trigger, "busy", lambda _, answer: calls.append("service") or answer)
    publisher, client = node.create_publisher(Imu, "busy", 10), node.create_client(Trigger, "busy")

    def running():
        publisher.publish(Imu())
        turns.append(client.call_async(Trigger.Request()))
        return min(calls.count("topic"), calls.count("service")) < 10 and len(turns) < 1000

    spin(node, running, idle_stream(node))
    assert calls.count("timer") == len(turns) - 1 < 999


def test_an_error_in_a_callback_is_raised(node):
    turns = iter(range(100, -1, -1))
    node.create_timer(0.001, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        spin(node, lambda: next(turns), idle_stream(node))


def test_an_rclpy_without_the_private_api_falls_back_to_its_executor(node):
    heard, ticks = [], []
    node.create_subscription(Imu, "fallback", heard.append, 10, raw=True)
    publisher = node.create_publisher(Imu, "fallback", 10)
    node.create_timer(0.01, lambda: ticks.append(publisher.publish(Imu())))
    spin(node, lambda: not heard and len(ticks) < 1000, streams=[object()])  # It has no handle.
    assert heard
