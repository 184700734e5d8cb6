"""Faults in what surrounds a node. Those in the samples themselves are in test_faults.py."""

import os
import signal

import numpy as np
import pytest
from signals import as_messages, noise, simulated

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.block import ERROR, WARN

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from rig import BEST_EFFORT
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu

from gyro_denoise.ros.node import DenoiseNode
from gyro_denoise.ros.spin import spin

IS_HUMBLE = os.environ.get("ROS_DISTRO") == "humble"


@pytest.mark.slow
def test_with_no_publisher_the_topic_is_named_and_logs_are_throttled(start):
    rig = start("denoise_node")
    assert f"{rig.namespace}/imu/data_raw (0 publishers)" in rig.status("no input", WARN).message
    rig.status(), rig.status()
    assert 1 <= rig.log.count("no input") <= 2
    rig.send(as_messages(simulated(4.0))[0])
    rig.wait(lambda: "no input" not in rig.status().message)


def test_with_no_input_the_imu_topics_that_are_published_are_listed(start):
    rig = start("denoise_node")
    rig.listen(Imu, "only_listened_to")
    rig.node.create_publisher(Twist, "cmd_vel", 10)
    rig.node.create_publisher(Imu, "camera/imu", 10)
    message = rig.status("camera/imu", WARN).message
    listed = message.split(" | ")[0].partition("Imu topics that are published: ")[2].split(", ")
    assert [t for t in listed if t.startswith(f"{rig.namespace}/")] == [
        f"{rig.namespace}/camera/imu"
    ]


@pytest.mark.slow
def test_a_reliable_input_with_a_best_effort_driver_names_the_policy(start):
    rig = start("denoise_node", input_reliability="reliable")
    rig.node.create_publisher(Imu, "imu/data_raw", BEST_EFFORT)
    assert "input_reliability" in rig.status("incompatible QoS reliability", ERROR).message


@pytest.mark.slow
def test_a_topic_of_another_type_is_named(start):
    rig = start("denoise_node")
    rig.node.create_publisher(Twist, "imu/data_raw", 10)
    assert "geometry_msgs/msg/Twist" in rig.status("not sensor_msgs/msg/Imu", ERROR).message


def test_input_and_output_on_one_topic_are_refused(start):
    rig = start("denoise_node", "-r", "imu/data_denoised:=imu/data_raw")
    assert rig.exit_status() == 1
    assert f"same topic, {rig.namespace}/imu/data_raw" in rig.log


@pytest.mark.slow
def test_two_namespaces_stay_apart(start):
    left, right = start("denoise_node"), start("denoise_node")
    right.connect()
    left.send(as_messages(simulated(1.0))[0])
    assert left.values()["messages"] == "200" and right.values()["messages"] == "0"
    assert left.statuses["stream"].name != right.statuses["stream"].name


@pytest.mark.slow
def test_sim_time_with_no_clock_changes_nothing(start):
    chunk = simulated(4.0)
    messages, stamps = as_messages(chunk)
    rig = start("denoise_node", use_sim_time=True)
    reports = rig.listen(DiagnosticArray, "/diagnostics")
    assert np.array_equal(wire.rates(rig.send(messages)), gd.denoise(chunk.gyro, stamp=stamps))
    assert rig.values()["samples"] == "800"
    assert reports[-1].header.stamp.sec > 0


@pytest.mark.slow
def test_bad_samples_and_stamps_are_counted_and_named(start):
    gyro, stamps = noise(3000), wire.stamps_ns(3000, 200.0)
    gyro[[0, 1500], 1] = np.nan
    stamps[2000:] += 10**10
    rig = start("denoise_node")
    out = wire.rates(rig.send(wire.encode(stamps, gyro)))
    assert np.isfinite(out).all() and out[-400:].std() < 0.3 * gyro[-400:].std()
    message = rig.status("gaps", WARN).message  # An earlier status may still be on its way.
    values = rig.values()
    assert "NaN" in message and (values["bad_samples"], values["gaps"]) == ("2", "1")


@pytest.mark.slow
def test_zero_stamps_pass_through_unless_the_rate_is_given(start):
    gyro = noise(1000)
    messages = wire.encode(np.zeros(1000, np.int64), gyro)
    unknown, given = start("denoise_node"), start("denoise_node", rate_hz=100)
    assert np.array_equal(wire.rates(unknown.send(messages)), gyro)
    unknown.status("set rate_hz", WARN)
    assert wire.rates(given.send(messages))[500:].std() < 0.3 * gyro.std()
    given.status("zero or missing stamps", WARN)


@pytest.mark.slow
def test_a_covariance_of_minus_one_is_honoured_until_overridden(start):
    gyro = noise(2000)
    messages = wire.encode(wire.stamps_ns(2000, 200.0), gyro, gyro_variance=-1.0)
    rig = start("denoise_node")
    assert np.array_equal(wire.bodies(rig.send(messages[:1000])), wire.bodies(messages[:1000]))
    rig.status("ignore_invalid_covariance", WARN)
    assert rig.set("ignore_invalid_covariance", True).successful
    assert wire.rates(rig.send(messages[1000:]))[500:].std() < 0.3 * gyro.std()


@pytest.mark.slow
def test_big_endian_messages_cross_dds(start):
    chunk = simulated(3.0)
    messages, stamps = as_messages(chunk, order=">")
    out = start("denoise_node").send(messages)
    assert np.array_equal(wire.rates(out), gd.denoise(chunk.gyro, stamp=stamps))


FILTER_WITH_A_BUG = """
import dataclasses, itertools
from gyro_denoise import FILTERS
from gyro_denoise.block import Stage

samples = itertools.count()

def run(params, ticks, cells):
    for _ in range(len(ticks)):
        assert next(samples) < 100, "too many"

make = lambda params, axes: Stage(run, params)
FILTERS["fragile"] = dataclasses.replace(FILTERS["kf"], name="fragile", make=make)
"""


@pytest.mark.slow
def test_raw_samples_keep_flowing_under_an_error_when_the_filter_fails(start):
    gyro = noise(500)
    rig = start("denoise_node", before=FILTER_WITH_A_BUG, filter="fragile")
    out = rig.send(wire.encode(wire.stamps_ns(500, 100.0), gyro))
    assert np.array_equal(wire.rates(out), gyro)
    assert "too many" in rig.status("the filter failed", ERROR).message


@pytest.mark.slow
def test_a_cut_message_is_dropped_and_a_padded_one_is_read(start):
    messages, _ = as_messages(simulated(0.1))
    rig = start("denoise_node")
    rig.connect().publish(messages[0][:100])
    out = rig.send([message + bytes(16) for message in messages])
    assert np.array_equal(wire.bodies([m[: len(messages[0])] for m in out]), wire.bodies(messages))
    rig.status("(1 so far)", ERROR)


@pytest.mark.slow
def test_hardware_id_and_sim_time_hold_from_the_first_report(start):
    rig = start("denoise_node", use_sim_time=True)
    heard = rig.listen(DiagnosticArray, "/diagnostics")

    def reports():
        return [r for r in heard if f"/{r.status[0].name}".startswith(f"{rig.namespace}/")]

    rig.wait(reports)
    rig.send(wire.encode(10**9 * 40 + 10**7 * np.arange(50), noise(50)))
    rig.wait(lambda: reports()[-1].header.stamp.sec == 40)
    clock, now = rig.publisher("/clock", Clock), Clock()
    now.clock.sec = 77
    rig.wait(lambda: clock.publish(now) or reports()[-1].header.stamp.sec == 77)
    assert {report.header.stamp.sec for report in reports()} == {0, 40, 77}
    names = {status.hardware_id for report in reports() for status in report.status}
    assert names == {f"{rig.namespace}/imu/data_raw"}


def test_several_publishers_are_named_and_their_numbers_are_no_losses(start, ros):
    rig = start("denoise_node", hardware_id="left")
    messages, _ = as_messages(simulated(1.0))
    rig.send(messages[:100])
    other = ros.create_node("madgwick", namespace=rig.namespace)
    publisher = other.create_publisher(Imu, "imu/data_raw", BEST_EFFORT)
    status = rig.status(f"{rig.namespace}/madgwick, {rig.namespace}/rig", WARN)
    for message in messages[100:105]:
        publisher.publish(message), rig.idle(0.1), rig.send([message])
    assert rig.values()["dropped_messages"] == "unknown" and status.hardware_id == "left"
    other.destroy_node()
    rig.wait(lambda: "publishers, whose" not in rig.status().message)
    assert rig.values()["dropped_messages"] == ("unknown" if IS_HUMBLE else "0")


def test_with_no_sequence_numbers_the_dropped_messages_are_unknown(ros):
    node, reports = DenoiseNode(namespace="/unnumbered"), []
    node.create_subscription(DiagnosticArray, "/diagnostics", reports.append, 10)
    _, hear = node.streams[-1]
    hear(as_messages(simulated(0.1))[0][0], {"publication_sequence_number": None})  # Cyclone DDS
    spin(node, lambda: not reports, node.streams)
    node.destroy_node()
    values = {pair.key: pair.value for pair in reports[0].status[0].values}
    assert (values["messages"], values["dropped_messages"]) == ("1", "unknown")


@pytest.mark.skipif(IS_HUMBLE, reason="it numbers no messages")
@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.slow(but="True")
def test_messages_that_overflow_the_queue_are_counted(start, fast):
    rig = start("denoise_node", input_depth=5, fast_executor=fast)
    messages, _ = as_messages(simulated(1.0))
    rig.send(messages[:1])
    rig.process.send_signal(signal.SIGSTOP)
    for message in messages[1:-1]:
        rig.connect().publish(message)
    rig.process.send_signal(signal.SIGCONT)
    rig.values()
    rig.send(messages[-1:])
    rig.status("dropped input messages", WARN)
    assert int(rig.values()["dropped_messages"]) == len(messages) - len(rig.outputs) > 0
