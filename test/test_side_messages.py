"""How the messages of side topics become each sample's inputs."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from gyro_denoise.messages import side_cdr
from gyro_denoise.messages.heading import Headings, Yaw
from gyro_denoise.messages.node_params import NodeParams
from gyro_denoise.messages.readings import Readings
from gyro_denoise.messages.stillness import Stillness

START_S = 1.7e9
SPEED, RATE = 0, 5  # in a twist


def test_a_reading_counts_from_its_stamp_until_it_times_out():
    readings = Readings(0.5, None)
    readings.add(100.2, "first", 0.0), readings.add(100.4, "second", 0.0)
    stamps = [100.1, 100.2, 100.3, 100.8, 101.0]  # Replayed slowly: the clock says much more.
    assert [readings.at(s, 60.0) for s in stamps] == [None, "first", "first", "second", None]


@pytest.mark.parametrize("own_stamp", [0.0, 3.0, 1.7e9])
def test_a_reading_from_another_clock_counts_from_its_arrival(own_stamp):
    readings = Readings(0.5, None)
    readings.add(own_stamp, "heard", 0.0)
    assert [readings.at(s, 0.0) for s in (100.0, 100.4, 100.6)] == ["heard", "heard", None]


def test_a_reading_times_out_when_the_gyro_has_no_stamps():
    readings = Readings(0.5, None)
    readings.add(3.0, "heard", 7.0)
    assert [readings.at(0.0, now) for now in (7.0, 7.4, 7.6)] == ["heard", "heard", None]


@pytest.mark.parametrize("length", range(9))
def test_side_messages_are_read_as_rclpy_wrote_them(length):
    serialize = pytest.importorskip("rclpy.serialization").serialize_message
    from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TwistStamped
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import Imu, Temperature

    odometry = Odometry(child_frame_id="c" * (length * 3 % 7))
    header, twist, pose = odometry.header, odometry.twist.twist, odometry.pose
    header.frame_id, header.stamp.sec, header.stamp.nanosec = "f" * length, 7, 500_000_000
    twist.linear.x, twist.linear.z, twist.angular.y = 3.0, 4.0, -2.0
    turned = pose.pose.orientation
    turned.x, turned.y, turned.z, turned.w = quaternion = 0.1, 0.2, 0.3, 0.4
    velocity, absent = (3.0, 0.0, 4.0, 0.0, -2.0, 0.0), Imu(header=header)
    absent.orientation_covariance[0] = -1.0
    twists, poses = side_cdr.TWISTS, side_cdr.ORIENTATIONS
    for (kind, read), message, expected in [
        (twists["odometry"], odometry, velocity),
        (twists["twist_stamped"], TwistStamped(header=header, twist=twist), velocity),
        (twists["twist"], twist, velocity),
        (poses["odometry"], odometry, quaternion),
        (poses["pose"], PoseStamped(header=header, pose=pose.pose), quaternion),
        (
            poses["pose_with_covariance"],
            PoseWithCovarianceStamped(header=header, pose=pose),
            quaternion,
        ),
        (poses["imu"], Imu(header=header, orientation=turned), quaternion),
        (poses["imu"], absent, (0.0,) * 4),
        (
            ("/Temperature", side_cdr.temperature),
            Temperature(header=header, temperature=31.5),
            31.5,
        ),
    ]:
        assert kind.endswith(f"/{type(message).__name__}")
        assert read(serialize(message)) == (0.0 if message is twist else 7.5, expected)
        for cut in (1, 10, -8):
            with pytest.raises(ValueError, match="not"):
                read(serialize(message)[:cut])


def still(values, part, hz, stamped=True, **params):
    stillness, params = Stillness(), NodeParams(**params)
    twists = np.outer(values, np.eye(6)[part]).tolist()
    return np.array(
        [
            stillness.is_still(stamped * (START_S + k / hz), t, k / hz, params)
            for k, t in enumerate(twists)
        ]
    )


def jitter(kind, hz, seconds=120):
    """Of a parked robot, in m/s or rad/s."""
    white = np.random.default_rng(0).normal(0.0, 1.0, seconds * hz + 1)
    if kind == "encoder":  # It flickers between two counts that are 0.003 apart.
        return np.diff(0.003 * (white > 1.0)) * hz
    kept = np.exp(-1.0 / (0.05 * hz)) if kind == "smoothed" else 0.0
    return lfilter([0.005 * np.sqrt(1.0 - kept**2)], [1.0, -kept], white[1:])


@pytest.mark.parametrize("part", [SPEED, RATE])
@pytest.mark.parametrize("kind", ["white", "smoothed", "encoder"])
@pytest.mark.parametrize("hz", [10, 50])
def test_a_parked_robots_jitter_is_still(hz, kind, part):
    assert still(jitter(kind, hz), part, hz).mean() > 0.9
    assert still(jitter(kind, hz), part, hz, still_jitter_m=0.0, still_jitter_rad=0.0).mean() < 0.7


@pytest.mark.parametrize("stamped", [True, False])
@pytest.mark.parametrize(
    ("rate", "kind", "within_s"),
    [
        (0.2, "noisy", 0.05),
        (0.01, "noisy", 1),
        (0.004, "noisy", 3),
        (0.0015, "clean", 1.1),
        (0.004, "counted", 2.5),
    ],
)
def test_a_slow_turn_is_soon_moving_and_stays_so(rate, kind, within_s, stamped):
    hz, turn = 20, np.repeat([0.0, rate], [200, 2200])
    if kind == "counted":
        turn = np.diff(np.floor(np.cumsum(turn) / hz / 0.003), prepend=0.0) * 0.003 * hz
    said = still(turn + (kind == "noisy") * jitter("white", hz), RATE, hz, stamped)
    assert said[:200].all() and said[200 + round(within_s * hz) :].mean() < 0.05


def test_driving_rocking_and_nan_are_moving_and_a_stop_shows_at_once():
    assert still(0.1 * np.cos(np.arange(200) * 0.3), RATE, 20).mean() < 0.05
    assert not still([np.nan] * 5, SPEED, 20).any()
    said = still(np.repeat([0.5, 0.0], 1200) + jitter("white", 20), SPEED, 20)
    assert not said[:1200].any() and said[1206:1300].all()


@pytest.mark.parametrize(
    "mounting", [(0, 0, 0), (180, 0, 30), (0, -90, 0), (0, 90, 70), (90, 85, 0), (20, 50, 0)]
)
def test_yaw_follows_the_turn_in_any_mounting(mounting):
    turn, yaw = np.linspace(0.0, 9.0, 100), Yaw()
    swaying = Rotation.from_rotvec(np.outer(0.03 * np.sin(5.0 * turn), [1.0, 0.0, 0.0]))
    body = Rotation.from_rotvec(np.outer(turn, [0.0, 0.0, 1.0])) * swaying
    quaternions = 1.2 * (body * Rotation.from_euler("xyz", mounting, degrees=True)).as_quat()
    found = np.unwrap([yaw.of(q, k) for k, q in enumerate(quaternions)])
    assert np.ptp(found - turn) < 0.08


def test_yaw_keeps_its_axis_through_a_brief_climb_but_not_a_lasting_one():
    level, upright = Rotation.from_euler("ZY", [[1.0, 0.0], [1.0, -1.5]]).as_quat()
    yaw = Yaw()
    found = [yaw.of(q, now) for now, q in [(0, level), (1, upright), (2, level), (8, upright)]]
    assert found == pytest.approx([1.0, np.nan, 1.0, 1.0 + np.pi / 2], nan_ok=True)


@pytest.mark.parametrize("part", [0.0, np.nan, np.inf])
def test_an_unusable_quaternion_gives_no_yaw(part):
    yaw = Yaw()
    assert np.isnan(yaw.of([0.0, 0.0, 0.0, part], 0.0)) and not yaw.usable


def delays(late_s, own=lambda t: START_S + t, gyro=lambda t: START_S + t):
    """How old each reading is when a sample gets it, at 10 Hz beside a gyro at 200 Hz."""
    headings, found = Headings(), []
    coming = [(1.0 + k / 10 + late, 1.0 + k / 10) for k, late in enumerate(late_s)]
    for t in (np.arange(20 * len(late_s) + 400) / 200).tolist():
        while coming and coming[0][0] <= t + 1e-9:
            taken = coming.pop(0)[1]
            headings.add(own(taken), taken, t)
        found.append(t - headings.at(gyro(t)))
    return np.array(found)[np.isfinite(found)]


def test_a_heading_that_is_early_goes_once_with_the_sample_of_its_stamp():
    assert delays([-0.3] * 50) == pytest.approx([0.0] * 50, abs=1e-9)


@pytest.mark.parametrize("clock_s", [START_S, 40.0, 2e9])
def test_stamps_turn_a_varying_delay_into_a_constant_one(clock_s):
    found = delays(np.random.default_rng(0).uniform(0.1, 0.3, 600), lambda t: clock_s + t)
    assert len(found) > 570 and found[50:].std() < 0.01 and found.max() < 0.31


@pytest.mark.parametrize(
    "stamps",
    [
        {},
        {"own": lambda t: 0.0},
        {"own": lambda t: 7.0},
        {"gyro": lambda t: 0.0},
        {"own": lambda t: 50.0 + t + 3.0 * (t > 3.0)},
    ],
    ids=["good", "zero", "stuck", "gyro's zero", "stepping"],
)
def test_no_heading_is_lost_or_held_whatever_the_stamps(stamps):
    assert delays([0.2] * 50, **stamps) == pytest.approx([0.2] * 50, abs=1e-9)


def test_a_heading_from_before_time_stepped_back_holds_up_no_other():
    def looping(t):
        return START_S + t % 4.0

    assert delays([0.2] * 50, looping, looping) == pytest.approx([0.2] * 49, abs=1e-9)
