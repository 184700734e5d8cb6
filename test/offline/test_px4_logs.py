"""PX4 logs, written here byte by byte from the ULog specification."""

import struct
import sys

import numpy as np
import pytest
from offline_support import DEG, decoded, load, read_bag, tumbling, vectors

from gyro_denoise import InputError

pytest.importorskip("pyulog")

TIME, GYRO, ACCEL = (values.astype(np.float32) for values in tumbling(8.0))
MICROS = 10**6 + 10**4 * np.arange(800)
FORMATS = {
    "sensor_combined": (
        "<Q3fi3f",
        "float[3] gyro_rad;int32_t accelerometer_timestamp_relative;float[3] accelerometer_m_s2;",
    ),
    "sensor_gyro": ("<QI4f", "uint32_t device_id;float x;float y;float z;float temperature;"),
    "sensor_selection": ("<QI", "uint32_t gyro_device_id;"),
}


def write_ulog(path, topics):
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
    path.write_bytes(b"".join(parts + [record(b"D", payload) for _, payload in sorted(data)]))
    return path


def flight(path, gyro=GYRO, warmth=1.0):
    """Two gyros. The autopilot uses the second, and changes to the first after 4 s."""
    combined = [(t, *w, 0x7FFFFFFF * (t == MICROS[5]), *a) for t, w, a in zip(MICROS, gyro, ACCEL)]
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
    assert len(written["/imu/data_denoised"]) == 800
