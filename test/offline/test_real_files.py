"""Other people's bags and tables, against an independent reading of each."""

import json
import re

import numpy as np
import pytest
from offline_support import DEG, IMU, STORE, decoded, load, read_bag, vectors
from rosbags.highlevel import AnyReader

from gyro_denoise.evaluate.noise_model import ImuNoise
from gyro_denoise.recordings.gravity import GravityCheck

TABLES = {
    # name: lines above the data, columns of time and x, y, z, their factors, rate, warning
    "euroc_imu0.csv": (1, (0, 1, 2, 3), 1e-9, 1, 200, ""),
    "fog_gahrs.txt": (2, (0, 1, 2, 3), 1, DEG, 100, ""),
    "fog_hins.txt": (2, (0, 1, 2, 3), 1, DEG, 100, "steps back"),
    "fog_iris.txt": (2, (0, 1, 2, 3), 1, DEG, 100, "11 names over 14 fields"),
    "px4_sensor_combined.csv": (1, (0, 1, 2, 3), 1e-6, 1, 250, "gaps"),
    "ros2_echo_simulated.csv": (0, (0, 16, 17, 18), None, 1, 30.3, ""),
    "rostopic_car.csv": (1, (2, 17, 18, 19), 1e-9, 1, 9.7, "--gyro-unit deg/s"),
    "sensor_logger.csv": (1, (0, 4, 3, 2), 1e-9, 1, 100, "Sensor Logger"),
    "xio.csv": (1, (0, 1, 2, 3), 1, DEG, 100, ""),
    "xsens_dot.csv": (1, (0, 7, 8, 9), 1e-6, DEG, 120, ""),
    "xsens.txt": (5, (0, 4, 5, 6), None, 1, 50, ""),
}
BAGS = {
    "auv_mcap": (10.1, "header stamps are zero.*--gyro-unit deg/s"),
    "hwt901b_rest": (50, "exactly zero throughout on z"),
    "jackal.bag": (50, "^$"),
    "phidgets.bag": (248.3, "^$"),
    "turtlebot3": (20, "^$"),
}


@pytest.mark.parametrize("name", TABLES)
def test_table(data_dir, cli, name):
    above, columns, time_factor, gyro_factor, rate_hz, warning = TABLES[name]
    path = data_dir / "tables" / name
    delimiter = None if name == "xsens.txt" else ","
    expected = np.loadtxt(path, skiprows=above, usecols=columns, delimiter=delimiter)
    unstated = name.startswith("fog")
    if unstated:
        assert cli("filter", path, "-o", "out.csv").refused("not stated", "--gyro-unit")
    loaded = load(path, gyro_unit="deg/s" if unstated else None)

    np.testing.assert_array_equal(loaded.gyro, expected[:, 1:] * gyro_factor)
    if time_factor:
        np.testing.assert_allclose(loaded.stamp, expected[:, 0] * time_factor, rtol=0, atol=1e-6)
    assert loaded.recording.rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert warning in loaded.warnings and bool(warning) == bool(loaded.warnings)
    if name != "sensor_logger.csv":
        assert np.linalg.norm(loaded.accel[:300].mean(axis=0)) == pytest.approx(9.8, abs=0.5)


def test_px4_log(data_dir):
    path = data_dir / "tables" / "px4.ulg"
    fields = pytest.importorskip("pyulog").ULog(str(path)).get_dataset("sensor_combined").data
    loaded = load(path)
    np.testing.assert_array_equal(loaded.gyro.T, [fields[f"gyro_rad[{i}]"] for i in range(3)])
    np.testing.assert_array_equal(loaded.stamp, fields["timestamp"] / 1e6)
    assert np.nanmean(loaded.temperature) == pytest.approx(40.2, abs=0.2)  # The others read 29.


def test_gravity_never_points_to_a_wrong_unit(data_dir):
    caught = []
    for path in sorted((data_dir / "arrays").glob("*.npz")):
        data = np.load(path)
        if "accel" not in data:
            continue
        period_s, gyro = 1 / float(data["rate_hz"]), data["gyro"][:100_000]
        right, wrong = GravityCheck(), GravityCheck()
        for check, factor in ((right, 1), (wrong, 1 / DEG)):
            check.add(
                period_s * np.arange(len(gyro)), factor * gyro, data["accel"][:100_000], period_s
            )
        assert right.factor in (None, 1) and not right.unseen_rate_rad_s, path.name
        assert wrong.better_unit("rad/s") in ("", "deg/s"), path.name
        caught += [path.stem] * bool(wrong.factor)
    assert {"broad_slow", "broad_fast", "xsens_positions"} <= {*caught}


@pytest.mark.parametrize("name", BAGS)
@pytest.mark.heavy
@pytest.mark.slow(but="turtlebot3")
def test_bag(data_dir, cli, tmp_path, name):
    path, (rate_hz, warning) = data_dir / "bags" / name, BAGS[name]
    with AnyReader([path], default_typestore=STORE) as reader:
        imus = [c for c in reader.connections if c.msgtype == IMU]
        messages = [reader.deserialize(data, IMU) for _, _, data in reader.messages(imus)]
    loaded = load(path)
    np.testing.assert_array_equal(loaded.gyro, vectors(messages))
    np.testing.assert_array_equal(loaded.accel, vectors(messages, "linear_acceleration"))
    assert loaded.recording.rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert re.search(warning, loaded.warnings)

    assert cli("filter", path, "-o", "out").status == 0
    written = read_bag(tmp_path / "out")
    assert len(decoded(written.pop("/imu/data_denoised"))) == len(messages)
    if name.endswith(".bag"):
        np.testing.assert_array_equal(vectors(decoded(written[imus[0].topic])), loaded.gyro)
    else:
        assert written == read_bag(path)


def test_a_bag_without_an_imu(data_dir, cli):
    result = cli("allan", data_dir / "bags" / "vesc_no_imu")
    assert result.refused("no sensor_msgs/Imu", "/sensors/imu", "VescImuStamped")


def test_bounds_match_the_stable32_table(data_dir, cli, tmp_path):
    rates = np.diff(np.loadtxt(data_dir / "allan" / "stable32_phase.txt"))
    np.savetxt(tmp_path / "y.csv", rates, header="rate (rad/s)")
    result = cli("allan", "y.csv", "--rate", 1, "--all", "--confidence", 0.683, "--json")
    axis = json.loads(result.out)["gyro"]["axes"]["x"]
    table = np.loadtxt(data_dir / "allan" / "stable32_oadev.txt")
    rows = [axis["tau_s"].index(tau) for tau in table[:, 1]]
    for key, column, tolerance in (
        ("adev_low", 4, 2e-3),
        ("adev", 5, 1e-4),
        ("adev_high", 6, 2e-3),
    ):
        np.testing.assert_allclose(np.take(axis[key], rows), table[:, column], rtol=tolerance)


@pytest.mark.heavy
def test_the_published_curve_of_a_long_rest(data_dir, recording):
    gyro = recording("adis16405_rest")["gyro"]
    noise = ImuNoise(100.0, "xyz")
    for start in range(0, len(gyro), 50_000):
        part = gyro[start : start + 50_000]
        noise.add((start + np.arange(len(part))) / 100, part, None)
    table = np.loadtxt(data_dir / "allan" / "adis16405_published.csv", delimiter=",", skiprows=1)
    table = table[table[:, 0] < 1500]
    for column, axis in enumerate(noise.gyro(100.0).axes.values(), 1):
        ours = np.interp(table[:, 0], axis.tau, axis.adev)
        np.testing.assert_allclose(ours / DEG, table[:, column], rtol=0.01)
