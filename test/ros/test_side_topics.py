"""The gimbal's accelerometer pair, odometry, temperature and an outside heading."""

import subprocess
import sys

import numpy as np
import pytest
from signals import noise

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.analysis.scores import rms
from gyro_denoise.cli.compare import join
from gyro_denoise.messages import imu_cdr
from gyro_denoise.recordings import InputOptions, open_recording
from gyro_denoise.units import GRAVITY

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu, Temperature

RATE_HZ, ARM_M, BIAS = 500.0, 0.1, 0.01


def gimbal(samples):
    """A pitch axis on a 1 Hz sine: true rates, measured rates, and both accelerometers."""
    phase = 2.0 * np.pi * np.arange(samples) / RATE_HZ
    truth = np.zeros((samples, 3))
    truth[:, 1] = 0.2 * np.sin(phase)
    angle, alpha = -0.2 * np.cos(phase) / (2.0 * np.pi), 0.2 * 2.0 * np.pi * np.cos(phase)
    pair = [noise(samples, seed=seed, sigma=0.005) for seed in (1, 2)]
    for reading, sign in zip(pair, (1.0, -1.0)):
        reading[:, 0] += GRAVITY * np.sin(angle) + sign * ARM_M * alpha
    return truth, truth + noise(samples, sigma=0.015) + [0.0, BIAS, 0.0], pair


@pytest.mark.slow
def test_the_pair_is_matched_by_stamp_and_the_node_outlives_it(start):
    truth, gyro, pair = gimbal(7000)
    stamps = wire.stamps_ns(7000, RATE_HZ)
    rig = start("fusion_kf_node", lever_arm_m=ARM_M, pair_wait_s=2.0)
    sides = [
        (rig.publisher(f"imu_accel_{side}/data_raw"), wire.encode(stamps + skew, gyro * 0, reading))
        for side, skew, reading in zip((1, 2), (200_000, -300_000), pair)
    ]
    rig.connect()

    def accelerometers(index):
        """The first runs 5 samples ahead of the gyro and the second 3 behind; then it stops."""
        for (publisher, messages), lead, last in zip(sides, (5, -3), (7000, 5000)):
            for at in range(max(index + lead, 0) + 1) if index == 0 else [index + lead]:
                if 0 <= at < last and (index == 0 or at > 0):
                    publisher.publish(messages[at])
        if index == 0:
            rig.idle(0.2)

    out = wire.rates(rig.send(wire.encode(stamps, gyro), before=accelerometers))
    assert "imu_accel_2/data_raw is quiet" in rig.log

    angle, alpha = gd.pair_geometry(pair[0][:, 0], pair[1][:, 0], ARM_M)
    angle[5000:] = alpha[5000:] = np.nan
    expected = gd.denoise(
        gyro, filter="fusion_kf", stamp=wire.seconds(stamps), angle=angle, angular_accel=alpha
    )
    assert np.allclose(out, expected, rtol=0, atol=1e-9)
    error = (out - truth)[:, 1]
    assert rms(error[3000:5000]) < 0.1 * 0.015
    assert rms(error[5500:]) < 0.6 * 0.015 and abs(error[5500:].mean()) < 0.2 * BIAS


@pytest.mark.parametrize("kind", ["odometry", "twist", "twist_stamped"])
@pytest.mark.slow(but="odometry")
def test_odometry_says_when_the_robot_is_still_and_its_word_expires(start, kind):
    message_type = {"odometry": Odometry, "twist": Twist, "twist_stamped": TwistStamped}[kind]
    gyro = noise(3400) + np.array([0.0, 0.0, 0.02])
    gyro[450:, 2] += 0.05  # A steady turn begins after odometry has fallen silent.
    messages = wire.encode(wire.stamps_ns(len(gyro), 100.0), gyro)
    rig = start("denoise_node", remove_bias=True, still_topic="still", still_type=kind)
    odometry = rig.publisher("still", message_type)
    for first in range(0, 400, 20):
        odometry.publish(message_type())
        rig.idle(0.02)
        rig.send(messages[first : first + 20])
    assert float(rig.values()["z bias (rad/s)"]) == pytest.approx(0.02, abs=0.002)
    turning = wire.rates(rig.send(messages[400:]))
    assert turning[100:, 2].mean() == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"temperature_topic": "heat"}, ["no temperature message has come on NS/heat"]),
        (
            {"heading_topic": "pose"},
            ["come on NS/pose, which carries geometry_msgs/msg/PoseStamped"],
        ),
        (
            {"heading_topic": "imu/data_raw", "heading_type": "imu"},
            ["NS/imu/data_raw is this gyro's own", "NS/imu/data_raw has no usable orientation"],
        ),
        (
            {"heading_topic": "imu/data_denoised", "heading_type": "imu"},
            ["denoised is this gyro's"],
        ),
    ],
    ids=["silent", "mistyped", "input", "output"],
)
@pytest.mark.slow(but="input")
def test_a_side_topic_that_is_of_no_use_is_named(start, params, words):
    rig = start("denoise_node", **params)
    rig.node.create_publisher(PoseStamped, "pose", 1)
    messages = wire.encode(wire.stamps_ns(5000, 100.0), noise(5000))
    body = imu_cdr.locate(messages[0])[3]
    messages = [data[:body] + bytes(32) + data[body + 32 :] for data in messages]  # no quaternion

    def warned():
        rig.send([messages.pop(0)])
        return all(word.replace("NS", rig.namespace) in rig.log for word in words)

    rig.wait(warned)


def robot_with_side_topics(samples):
    """By topic, its type and its messages with their stamps. The IMU's come last."""
    _, gyro, pair = gimbal(samples)
    gyro[: samples // 2] = noise(samples // 2) + BIAS
    stamps = wire.stamps_ns(samples, RATE_HZ)

    def slow(kind, every, fill):
        for index in range(0, samples, every):
            message, stamp = kind(), int(stamps[index]) - 1000
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
            fill(message, index / samples)
            yield stamp, serialize_message(message)

    def drive(message, done):
        message.twist.twist.linear.x = float(done >= 0.5)

    def warm(message, done):
        message.temperature = 20.0 + 4.0 * done

    def imu(shift, accel):
        return Imu, list(zip((stamps + shift).tolist(), wire.encode(stamps + shift, gyro, accel)))

    return {
        "odom": (Odometry, list(slow(Odometry, 50, drive))),
        "imu/temperature": (Temperature, list(slow(Temperature, 250, warm))),
        "imu_accel_1/data_raw": imu(200_000, pair[0]),
        "imu_accel_2/data_raw": imu(-300_000, pair[1]),
        "imu/data_raw": imu(0, None),
    }


def record(path, namespace, topics):
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_typestore

    store, rows = get_typestore(Stores.ROS2_HUMBLE), []
    with Writer(path, version=8) as writer:
        for topic, (kind, messages) in topics.items():
            name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            connection = writer.add_connection(f"{namespace}/{topic}", name, typestore=store)
            rows += [(connection, stamp, data) for stamp, data in messages]
        for row in sorted(rows, key=lambda row: row[1]):
            writer.write(*row)


def filter_bag(folder, output, params, *flags):
    settings = [f"--set={key}={value}" for key, value in params.items()]
    words = ["-m", "gyro_denoise", "filter", "bag", "-o", output, *settings, *flags]
    subprocess.run([sys.executable, *words], cwd=folder, check=True)
    return folder / output


def rates_in(table):
    return np.loadtxt(table, delimiter=",", skiprows=1)[:, 1:]


@pytest.mark.heavy
@pytest.mark.slow
def test_a_bag_predicts_the_node_side_topics_included(start, tmp_path):
    rosbags = pytest.importorskip("rosbags.rosbag2")
    sides = {"still_topic": "odom", "temperature_topic": "imu/temperature", "lever_arm_m": ARM_M}
    curve = {"bias_curve_temperatures_c": [20.0, 30.0], "bias_curve_rad_s": [0.0] * 3 + [0.002] * 3}
    params = {"filter": "fusion_kf", "pair_wait_s": 5.0, **sides, **curve}
    topics = robot_with_side_topics(4000)  # Several batches, in the bag.
    rig = start("denoise_node", **params)
    *others, (_, (_, imu)) = topics.items()
    queues = [(rig.publisher(topic, kind), list(messages)) for topic, (kind, messages) in others]

    def lead(index):
        """The side topics run ahead, so that only their stamps can pair them with the rates."""
        for publisher, queue in queues if index % 50 == 0 else ():
            while queue and queue[0][0] < imu[index][0] + 300_000_000:
                publisher.publish(queue.pop(0)[1])
            rig.idle(0.01 if index else 0.3)

    live = rig.send([data for _, data in imu], before=lead)
    record(tmp_path / "bag", rig.namespace, topics)

    with open_recording(tmp_path / "bag", InputOptions(f"{rig.namespace}/imu/data_raw")) as bag:
        assert bag.temperature_topics() == [f"{rig.namespace}/imu/temperature"]

    def offline(output, without=""):
        settings = {key: value for key, value in params.items() if key != without}
        return filter_bag(tmp_path, output, settings, "--topic", f"{rig.namespace}/imu/data_raw")

    with rosbags.Reader(offline("out")) as reader:
        predicted = [data for c, _, data in reader.messages() if c.topic.endswith("_denoised")]
    assert np.array_equal(wire.bodies(predicted), wire.bodies(live))
    assert np.allclose(rates_in(offline("out.csv")), wire.rates(live), rtol=0, atol=1e-8)
    for key in sides:
        lacking = rates_in(offline(f"{key}.csv", key))
        assert not np.allclose(lacking, wire.rates(live), rtol=0, atol=1e-6), key


def boat_with_a_localiser(samples):
    """It weaves and never stops. Gives its topics, and the same as the library's arguments."""
    t, stamps = np.arange(samples) / 50.0, wire.stamps_ns(samples, 50.0)
    yaw = 0.2 * t - np.cos(0.5 * t)
    gyro = noise(samples) + np.outer(0.2 + 0.5 * np.sin(0.5 * t) + BIAS, [0.0, 0.0, 1.0])
    accel = noise(samples, seed=1) + np.array([0.0, 0.0, GRAVITY])
    heading, poses = np.full(samples, np.nan), []
    for index in range(5, samples, 5):
        pose, heading[index] = PoseStamped(), np.angle(np.exp(1j * yaw[index]))
        pose.header.stamp.sec, pose.header.stamp.nanosec = divmod(int(stamps[index]), 10**9)
        pose.pose.orientation.z = np.sin(0.5 * yaw[index])
        pose.pose.orientation.w = np.cos(0.5 * yaw[index])
        poses.append((int(stamps[index]) - 1000, serialize_message(pose)))
    imu = list(zip(stamps.tolist(), wire.encode(stamps, gyro, accel)))
    topics = {"pose": (PoseStamped, poses), "imu/data_raw": (Imu, imu)}
    return topics, {"gyro": gyro, "stamp": wire.seconds(stamps), "accel": accel, "heading": heading}


def test_a_bag_gives_each_heading_once_and_says_what_is_wrong_with_one(ros, tmp_path):
    pytest.importorskip("rosbags.rosbag2")
    topics, inputs = boat_with_a_localiser(500)
    record(tmp_path / "bag", "/boat", topics)

    def read(topic, kind):
        with open_recording(tmp_path / "bag") as bag:
            bag.follow({"heading_topic": topic, "heading_type": kind})
            return join(list(bag.chunks())).inputs(False).get("heading"), " ".join(bag.warnings)

    assert read("pose", "pose") == (pytest.approx(inputs["heading"], nan_ok=True), "")
    assert "carries geometry_msgs/msg/PoseStamped, not nav_msgs" in read("pose", "odometry")[1]
    assert "/boat/imu/data_raw is this gyro's own" in read("imu/data_raw", "imu")[1]


@pytest.mark.heavy
def test_a_heading_teaches_a_node_and_a_bag_the_bias_of_a_boat_that_never_stops(start, tmp_path):
    pytest.importorskip("rosbags.rosbag2")
    topics, inputs = boat_with_a_localiser(2500)
    params = {"remove_bias": True, "heading_topic": "pose", "heading_type": "pose"}
    (kind, poses), (_, imu) = topics.values()
    rig = start("denoise_node", **params)
    publisher, queue = rig.publisher("pose", kind), list(poses)

    def lead(index):
        while index % 100 == 0 and queue and queue[0][0] < imu[index][0] + 5 * 10**9:
            publisher.publish(queue.pop(0)[1])
            rig.idle(0.002)

    live = wire.rates(rig.send([data for _, data in imu], before=lead))
    assert np.allclose(live, gd.denoise(**inputs, remove_bias=True), rtol=0, atol=1e-9)

    record(tmp_path / "bag", "", topics)
    for name, flags in (("live.csv", []), ("smooth.csv", ["--smooth"])):
        rates = rates_in(filter_bag(tmp_path, name, params, *flags))
        assert (inputs["gyro"] - rates)[-500:, 2].mean() == pytest.approx(BIAS, rel=0.1)
