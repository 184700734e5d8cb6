"""PX4 logs, written here byte by byte from the ULog specification."""

import json
import struct
import sys

import numpy as np
import pytest
from offline_support import DEG, decoded, load, rates, read_bag, table, tumbling, vectors

from gyro_denoise import InputError

pytest.importorskip("pyulog")

TIME, GYRO, ACCEL = (values.astype(np.float32) for values in tumbling(8.0))
MICROS = 10**6 + 10**4 * np.arange(800)
FORMATS = {
    "sensor_combined": (
        "<Q3fi3f2B",
        "float[3] gyro_rad;int32_t accelerometer_timestamp_relative;float[3] accelerometer_m_s2;"
        "uint8_t gyro_clipping;uint8_t gyro_calibration_count;",
    ),
    "sensor_gyro_fifo": (
        "<QQI2fB96h",
        "uint64_t timestamp_sample;uint32_t device_id;float dt;float scale;uint8_t samples;"
        "int16_t[32] x;int16_t[32] y;int16_t[32] z;",
    ),
    "vehicle_imu": (
        "<QI6f2HB",
        "uint32_t gyro_device_id;float[3] delta_angle;float[3] delta_velocity;"
        "uint16_t delta_angle_dt;uint16_t delta_velocity_dt;uint8_t delta_angle_clipping;",
    ),
    "sensor_gyro": ("<QI4f", "uint32_t device_id;float x;float y;float z;float temperature;"),
    "sensor_selection": ("<QI", "uint32_t gyro_device_id;"),
}


def write_ulog(path, topics, dropouts_ms=()):
    """`topics` maps a name and an instance to rows, each of which begins with its time."""

    def record(kind, data):
        return struct.pack("<Hc", len(data), kind) + data

    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    for name, (_, fields) in FORMATS.items():
        parts.append(record(b"F", f"{name}:uint64_t timestamp;{fields}".encode()))
    data = []
    for id_, ((name, instance), rows) in enumerate(topics.items()):
        parts.append(record(b"A", struct.pack("<BH", instance, id_) + name.encode()))
        data += [(r[0], struct.pack("<H", id_) + struct.pack(FORMATS[name][0], *r)) for r in rows]
    parts += [record(b"D", payload) for _, payload in sorted(data)]
    path.write_bytes(b"".join(parts + [record(b"O", struct.pack("<H", n)) for n in dropouts_ms]))
    return path


def flight(path, gyro=GYRO, warmth=1.0):
    """Two gyros. The autopilot uses the second, and changes to the first after 4 s."""
    rows = zip(MICROS, gyro, ACCEL)
    combined = [(t, *w, 0x7FFFFFFF * (t == MICROS[5]), *a, 0, 0) for t, w, a in rows]
    slow = MICROS[50::100]
    topics = {
        ("sensor_combined", 0): combined,
        ("sensor_gyro", 0): [(t, 11, 0.25, 0.5, 0.75, 30 * warmth) for t in slow],
        ("sensor_gyro", 1): [(t, 22, 0.5, 0.25, 0.125, 45 * warmth) for t in slow],
        ("sensor_selection", 0): [(0, 22), (MICROS[400], 11)],
    }
    return write_ulog(path, topics)


def test_rates_accelerations_and_the_temperature_of_the_gyro_in_use(tmp_path):
    loaded = load(flight(tmp_path / "any name"))
    np.testing.assert_array_equal(loaded.gyro, GYRO)
    np.testing.assert_array_equal(loaded.stamp, MICROS / 1e6)
    np.testing.assert_array_equal(loaded.accel, np.where(MICROS[5] == MICROS, np.nan, ACCEL.T).T)
    np.testing.assert_array_equal(loaded.temperature, [np.nan] * 50 + [45] * 400 + [30] * 350)
    assert not loaded.warnings
    assert load(flight(tmp_path / "simulated.ulg", warmth=0.0)).temperature is None


def test_another_topic(tmp_path):
    path = flight(tmp_path / "log.ulg")
    with pytest.raises(InputError, match="one of sensor_combined, sensor_gyro, sensor_gyro/1"):
        load(path, topic="imu")
    loaded = load(path, topic="sensor_gyro/1", columns="1,2,3")
    np.testing.assert_array_equal(loaded.gyro, [[0.5, 0.25, 0.125]] * 8)
    assert set(loaded.temperature) == {45} and loaded.accel is None
    assert loaded.warnings == "--columns is for tables, and is ignored"


def test_the_unit_is_checked_against_gravity(tmp_path):
    path = flight(tmp_path / "log.ulg", GYRO / DEG)
    with pytest.raises(InputError, match="pass --gyro-unit deg/s"):
        load(path)
    np.testing.assert_allclose(load(path, gyro_unit="deg/s").gyro, GYRO, atol=1e-6)


def test_damage(tmp_path, capsys):
    path = flight(tmp_path / "log.ulg")
    data = path.read_bytes()
    path.write_bytes(data[: len(data) // 2] + bytes(500))
    loaded = load(path)
    assert len(loaded.gyro) > 350 and "damaged" in loaded.warnings
    np.testing.assert_array_equal(loaded.gyro[:350], GYRO[:350])
    for size, message in ((10, "damaged PX4 log"), (100, "holds none of sensor_combined")):
        path.write_bytes(data[:size])
        with pytest.raises(InputError, match=message):
            load(path)
    assert not capsys.readouterr().out


def test_without_pyulog(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    with pytest.raises(InputError, match="pip install pyulog"):
        load(flight(tmp_path / "log.ulg"))


@pytest.mark.heavy
def test_it_becomes_a_bag(cli, tmp_path):
    assert cli("filter", flight(tmp_path / "log.ulg"), "-o", "out").status == 0
    written = read_bag(tmp_path / "out")
    np.testing.assert_array_equal(vectors(decoded(written["/imu/data_raw"])), GYRO)
    denoised = decoded(written["/imu/data_denoised"])
    assert [message.header.frame_id for message in denoised] == ["imu_link_ned"] * 800


def test_clipping_and_dropouts_are_reported(tmp_path):
    clipping = 4 * (np.arange(800) % 100 == 0)
    rows = [(t, *w, 0, *a, c, 0) for t, w, a, c in zip(MICROS, GYRO, ACCEL, clipping)]
    loaded = load(write_ulog(tmp_path / "log.ulg", {("sensor_combined", 0): rows}, (30, 220)))
    assert "8 samples as clipped" in loaded.warnings
    assert "2 dropouts, and lost 0.25 s" in loaded.warnings


def test_the_fifo_gives_every_sample_with_its_own_time(tmp_path):
    """8 kHz by name, and 1 % faster in fact. The scale changes, and one message is empty."""
    random, rows, expected, end = np.random.default_rng(0), [], [], 10**6
    for index in range(5000):
        samples, scale = random.integers(3, 33) * (index != 7), 2.0 ** -(10 + index % 2)
        counts = random.integers(-50, 50, (3, 32))
        counts[1, 0] = -32768 if index == 9 else 0
        end += round(samples * 123.75)
        rows.append((end + 200 + index, end, 22, 125.0, scale, samples, *counts.ravel()))
        expected.append(scale * counts[:, :samples].T)
    gyros = {("sensor_gyro", i): [(10**6, 11 * (i + 1), 0, 0, 0, 30 + i)] for i in range(2)}
    path = write_ulog(tmp_path / "log.ulg", {("sensor_gyro_fifo", 0): rows, **gyros})
    loaded = load(path, topic="sensor_gyro_fifo")
    np.testing.assert_array_equal(loaded.gyro, np.vstack(expected))
    np.testing.assert_allclose(np.diff(loaded.stamp)[32:], 123.75e-6, atol=1e-6)
    assert loaded.stamp[-1] == end / 1e6 and loaded.temperature[1] == 31
    assert "1 sample as clipped" in loaded.warnings


def test_increments_become_rates(tmp_path):
    micros = np.resize([9000, 11000], 800)
    steps = zip(MICROS, GYRO * micros[:, None] / 1e6, ACCEL * 0.008, micros)
    rows = [(t, 11, *angle, *speed, dt, 8000, int(t == MICROS[3])) for t, angle, speed, dt in steps]
    loaded = load(write_ulog(tmp_path / "log.ulg", {("vehicle_imu", 0): rows}))
    np.testing.assert_allclose(loaded.gyro, GYRO, atol=1e-6)
    np.testing.assert_allclose(loaded.accel, ACCEL, atol=1e-5)
    assert "1 sample as clipped" in loaded.warnings


def recalibrated(tmp_path, form):
    """At rest. After 25 s PX4 takes a bias of 0.01 rad/s off z, or changes to a better gyro."""
    micros, after = 10**6 + 10**4 * np.arange(4000), np.arange(4000) >= 2500
    gyro = rates(4000, std=0.001) + np.outer(~after, [0.004, -0.006, 0.01])
    accel = rates(4000, 1, 0.02) - [0.0, 0.0, 9.81]
    counts = np.where(after & (form != "switch"), 0, 255)
    if form == "csv":
        names = "timestamp,gyro_rad[0],gyro_rad[1],gyro_rad[2],gyro_calibration_count"
        return table(tmp_path, names, micros, *gyro.T, counts)
    rows = [(t, *w, 0, *a, 0, c) for t, w, a, c in zip(micros, gyro, accel, counts)]
    selection = [(0, 11), (micros[2500], 22 if form == "switch" else 11)]
    topics = {("sensor_combined", 0): rows, ("sensor_selection", 0): selection}
    return write_ulog(tmp_path / "log.ulg", topics)


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("form", "flags"),
    [
        ("ulog", []),
        ("ulog", ["--smooth"]),
        ("ulog", ["--set=initial_bias_rad_s=0.004,-0.006,0.01"]),
        ("switch", []),
        ("csv", []),
    ],
)
def test_the_bias_of_an_earlier_calibration_is_not_subtracted(cli, tmp_path, form, flags):
    path = recalibrated(tmp_path, form)
    result = cli("filter", path, "--set=remove_bias=true", *flags, "-o", "out.csv")
    assert "1 time, last at stamp 26.00 s" in result.out
    seconds = load("out.csv").gyro.reshape(40, 100, 3).mean(axis=1)
    assert np.abs(seconds[20:]).max() < 1e-3


@pytest.mark.heavy
def test_calibrate_and_compare_keep_to_one_calibration(cli, tmp_path):
    path = recalibrated(tmp_path, "ulog")
    found = json.loads(cli("calibrate", path, "--json").out)
    assert np.abs(found["bias_rad_s"]).max() < 2e-4 and "since PX4" in found["warnings"][0]
    report = json.loads(cli("compare", path, "--json").out)
    assert 22 < report["rest_s"] <= 25 and "longest part" in report["warnings"][0]
