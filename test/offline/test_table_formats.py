"""Formats whose makers fix the units, and the cross-check of those units with the data."""

import functools
import operator

import numpy as np
import pytest
from offline_support import DEG, load, rates, table, tumbling, write_bag

from gyro_denoise import InputError
from gyro_denoise.recordings.gravity import GravityCheck

GYRO = rates(200, std=0.02).round(6)
INDEX = np.arange(200)
UP = np.tile([0.0, 0.0, 9.81], (200, 1))
XSENS = "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
DOT_NOTES = "sep=,\nDeviceTag:,left\nFirmwareVersion:,2.4.0\nOutputRate:,60Hz\n\n"
ARDUPILOT = "timestamp,TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ,T"


@pytest.mark.parametrize(
    ("notes", "step", "rate_hz", "factor"),
    [
        ("", 8333, 120, DEG),
        ("sep=,\n", 16667, 60, DEG),
        ("", 10**6, 1, DEG),
        (DOT_NOTES, 16667, 60, DEG),
        ("", 100, 100, 1),
        ("", 5, 2000, 1),
        ("// General information:\n//  MT Manager version: 2021.4\n", 10_000, 1, 1),
    ],
)
def test_xsens_dot_and_mt_share_their_names_and_not_their_units(
    tmp_path, notes, step, rate_hz, factor
):
    ticks = (2**32 - 20 * step + step * INDEX) % 2**32
    loaded = load(table(tmp_path, notes + XSENS, INDEX, ticks, *UP.T, *GYRO.T))
    np.testing.assert_allclose(loaded.gyro, GYRO * factor)
    assert loaded.recording.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert not loaded.warnings


def test_an_xsens_file_that_could_be_either(tmp_path):
    with pytest.raises(InputError, match="--gyro-unit"):
        load(table(tmp_path, XSENS, INDEX, 10_000 * INDEX, *UP.T, *GYRO.T))
    untimed = table(tmp_path, XSENS.replace("SampleTimeFine,", ""), INDEX, *UP.T, *GYRO.T)
    assert "for an Xsens DOT, pass --gyro-unit deg/s" in load(untimed, rate_hz=60).warnings


def test_a_convention_covers_only_its_own_columns(tmp_path):
    path = table(tmp_path, XSENS + ",a,b,c", INDEX, 100 * INDEX, *UP.T, *GYRO.T, *GYRO.T)
    with pytest.raises(InputError, match="the unit of a, b, c is not stated"):
        load(path, columns="a,b,c")


def test_names_that_only_resemble_ros_come_with_a_warning(tmp_path):
    header = "time,Angular velocity X,Angular velocity Y,Angular velocity Z"
    assert "taken as rad/s" in load(table(tmp_path, header, INDEX / 100, *GYRO.T)).warnings


@pytest.mark.parametrize(
    ("options", "per_count"),
    [({}, 0.002), ({"gyro_unit": "rad/s"}, 0.002), ({"gyro_unit": "0.5deg/s"}, 0.5 * DEG)],
)
@pytest.mark.parametrize("axes", ["t,gx,gy,gz", "t,gx,gy,gz,ax,ay,az"])
def test_gyroflow_scales(tmp_path, options, per_count, axes):
    notes = "GYROFLOW IMU LOG\nversion,1.3\ntimestamp,1700000000\norientation,YxZ\n"
    notes += "tscale,2e-4\ngscale,0.002\nascale,0.001"
    counts = (500 * GYRO).astype(int)
    columns = [10 * INDEX, *counts.T, 0 * INDEX, 0 * INDEX, 1000 + 0 * INDEX]
    loaded = load(table(tmp_path, f"{notes}\n{axes}", *columns[: axes.count(",") + 1]), **options)
    np.testing.assert_allclose(loaded.gyro, counts * per_count)
    np.testing.assert_allclose(loaded.stamp, INDEX / 500)
    if "ax" in axes:
        np.testing.assert_allclose(loaded.accel[0], [0, 0, 9.80665])


def test_a_scale_that_is_no_number(tmp_path):
    with pytest.raises(InputError, match="gscale is 'auto'"):
        load(table(tmp_path, "gscale,auto\nt,gx,gy,gz", INDEX, *GYRO.T))


def sentence(*cells, mark="$"):
    body = ",".join(map(str, cells))
    return f"{mark}{body}*{functools.reduce(operator.xor, body.encode()):02X}"


@pytest.mark.parametrize("stamped", [False, True])
def test_vectornav_among_other_sentences(tmp_path, stamped):
    lines = ["9.81,0.1*3C"]  # The port was opened in the middle of a sentence.
    for index, row in enumerate(GYRO):
        start = f"{index / 40}," * stamped
        lines.append(start + sentence("VNIMU", 1, 2, 3, 0, 0, -9.8, *row, 21.5, 99.0))
        lines.append(start + sentence("VNYPR", 10, 1, 2))
    lines[21] = lines[21].replace(",1,2,3,", ",1,2,8,")
    lines[-2:] = [lines[-2][:-12]]
    loaded = load(table(tmp_path, "", lines), rate_hz=None if stamped else 40)
    np.testing.assert_array_equal(loaded.gyro, np.delete(GYRO, [10, 199], axis=0))
    assert loaded.recording.rate_hz == pytest.approx(40, rel=0.01)
    assert set(loaded.temperature) == {21.5}
    assert loaded.warnings == "skipped 2 lines: line 22 has a wrong checksum"


@pytest.mark.parametrize(
    "line",
    [
        lambda row: sentence("PRATE", *row),
        lambda row: sentence("APIMU", *row, mark="#"),
        lambda row: sentence("PRATE", *row)[:-2] + "1D0F",
        lambda row: sentence(7, *row, mark=""),
    ],
)
def test_a_checksum_is_no_part_of_the_last_value(tmp_path, line):
    path = table(tmp_path, "", map(line, GYRO))
    loaded = load(path, columns="2,3,4", gyro_unit="rad/s", rate_hz=40)
    np.testing.assert_array_equal(loaded.gyro, GYRO)


def test_titles_and_notes_above_sentences(tmp_path):
    header = "# Sample rate: 40 Hz\nkind,gx (dps),gy (dps),gz (dps)"
    loaded = load(table(tmp_path, header, (sentence("PRATE", *row) for row in GYRO)))
    np.testing.assert_array_equal(loaded.gyro, GYRO * DEG)
    assert loaded.recording.rate_hz == 40


def test_ardupilot_rows_of_several_imus(tmp_path):
    micros = np.repeat(10**7 + 2500 * INDEX, 2)
    both = np.stack([GYRO, -GYRO], axis=1).reshape(-1, 3)
    columns = [1.7e9 + micros / 1e6, micros, [0, 1] * 200, *both.T, *np.repeat(UP, 2, axis=0).T]
    path = table(tmp_path, ARDUPILOT, *columns, [40.0, 50.0] * 200)
    first, second = load(path), load(path, topic="I=1")
    np.testing.assert_array_equal(first.gyro, GYRO)
    np.testing.assert_array_equal(second.gyro, -GYRO)
    np.testing.assert_allclose(first.stamp, 10 + INDEX / 400)
    assert (set(first.temperature), set(second.temperature)) == ({40}, {50})
    assert "--topic I=1" in first.warnings and not second.warnings


def test_px4_at_1_khz(tmp_path):
    header = "timestamp,gyro_rad[0],gyro_rad[1],gyro_rad[2]"
    loaded = load(table(tmp_path, header, 1000 * INDEX, *GYRO.T))
    assert loaded.recording.rate_hz == pytest.approx(1000)
    with pytest.raises(InputError, match=r"as PX4 writes it, gives an implausible 1e\+06 Hz"):
        load(table(tmp_path, header, INDEX, *GYRO.T))


ROS = "time," + ",".join(
    f"{field}.{axis}" for field in ("linear_acceleration", "angular_velocity") for axis in "xyz"
)


@pytest.mark.parametrize(
    ("header", "ticks_per_s", "unit", "other"),
    [
        (ROS, 1, "rad/s", "deg/s"),
        (ROS, 1, "rad/s", "deg/h"),
        (XSENS.removeprefix("PacketCounter,"), 1e4, "rad/s", "deg/s"),
        (XSENS.removeprefix("PacketCounter,"), 1e6, "deg/s", "rad/s"),
    ],
)
def test_gravity_contradicts_a_convention(tmp_path, header, ticks_per_s, unit, other):
    sizes = {"rad/s": 1, "deg/s": DEG, "deg/h": DEG / 3600}
    time, gyro, accel = tumbling(rate_hz=120)
    ticks = (time * ticks_per_s).round(6)
    right = load(table(tmp_path, header, ticks, *accel.T, *gyro.T / sizes[unit]))
    assert not right.warnings
    path = table(tmp_path, header, ticks, *accel.T, *gyro.T / sizes[other])
    with pytest.raises(InputError, match=f"gravity.*pass --gyro-unit {other}, or else confirm"):
        load(path)
    np.testing.assert_allclose(load(path, gyro_unit=other).gyro, gyro, atol=1e-12)
    assert f"pass --gyro-unit {other}" in load(path, gyro_unit=unit).warnings


def test_a_bias_in_degrees_shows_at_rest(tmp_path):
    path = table(tmp_path, XSENS, INDEX, 100 * INDEX, *UP.T, *(GYRO + np.array([3, -1, 1])).T)
    with pytest.raises(InputError, match=r"gravity stands still.*--gyro-unit deg/s"):
        load(path)
    assert not load(path, gyro_unit="deg/s").warnings


def test_rates_beyond_any_gyro_stop_and_a_glitch_does_not(tmp_path):
    header = "timestamp,gyro_rad[0],gyro_rad[1],gyro_rad[2]"
    with pytest.raises(InputError, match=r"implausible.*--gyro-unit deg/s"):
        load(table(tmp_path, header, 4000 * INDEX, *(5000 * GYRO).T))
    glitch = np.where(INDEX[:, None] == 9, 1e3, GYRO)
    assert "implausible" in load(table(tmp_path, header, 4000 * INDEX, *glitch.T)).warnings


@pytest.mark.parametrize(
    ("gyro", "accel"),
    [
        ([0, 0, 3.0], [-1.8, 0, 9.81]),  # Spinning on the spot, 0.2 m from the axis.
        ([0, 0.5, 0.5], [0, 0, 13.9]),  # A turn banked at 45 degrees.
        ([0.1, -0.1, 0.1], [0, 0, 9.81]),  # A large bias.
        ([3.0, 0, 0], [0, 0, 0]),  # No accelerometer.
    ],
)
def test_steady_motion_contradicts_nothing(tmp_path, gyro, accel):
    columns = [INDEX / 100, *np.tile(accel, (200, 1)).T, *(GYRO + gyro).T]
    assert not load(table(tmp_path, ROS, *columns)).warnings


def test_the_check_survives_small_chunks_and_missing_values():
    time, gyro, accel = tumbling()
    gyro[100], accel[200], time[300] = np.nan, np.inf, np.nan
    check = GravityCheck()
    for start in range(0, len(time), 7):
        part = slice(start, start + 7)
        check.add(time[part], gyro[part] / DEG, accel[part], 0.01)
    assert check.better_unit("rad/s") == "deg/s"


def test_a_bag_whose_unit_was_confirmed_still_gets_a_warning(tmp_path):
    _, gyro, accel = tumbling(6.0)
    bag = write_bag(tmp_path / "bag", gyro / DEG, edit=lambda i: {"accel": accel[i]})
    assert "as deg/s they do; pass --gyro-unit deg/s" in load(bag, gyro_unit="rad/s").warnings
    assert not load(bag, gyro_unit="deg/s").warnings


COUNTS = np.round(rates(200, std=8.0))


@pytest.mark.parametrize("zero", [512, 2048, 32768])
def test_unsigned_counts_lose_their_offset(tmp_path, zero):
    up = np.round(UP * 10)
    path = table(tmp_path, "t (s),gx,gy,gz,ax,ay,az", INDEX / 100, *(np.c_[COUNTS, up] + zero).T)
    loaded = load(path, gyro_unit="0.1deg/s", accel_unit="0.1m/s2")
    np.testing.assert_allclose(loaded.gyro, COUNTS * 0.1 * DEG)
    np.testing.assert_allclose(loaded.accel, up / 10)
    assert "look offset" in loaded.warnings and f"{zero} is taken" in loaded.warnings
    as_written = load(path, gyro_unit="0.1deg/s", gyro_zero=0.0)
    np.testing.assert_allclose(as_written.gyro, (COUNTS + zero) * 0.1 * DEG)


@pytest.mark.parametrize(("names", "zero"), [("gz", 2048), ("gx,gy,gz", 1500)])
def test_an_offset_that_could_be_a_turn_is_the_users_to_give(tmp_path, names, zero):
    counts = COUNTS[:, : len(names.split(","))]
    path = table(tmp_path, f"t (s),{names}", INDEX / 100, *(counts + zero).T)
    loaded = load(path, gyro_unit="0.1deg/s")
    assert loaded.gyro.min() > 140 * DEG and "pass --gyro-zero" in loaded.warnings
    told = load(path, gyro_unit="0.1deg/s", gyro_zero=zero)
    np.testing.assert_allclose(told.gyro, counts * 0.1 * DEG)
    assert not told.warnings


def test_a_bias_that_keeps_signed_counts_positive_is_no_offset(tmp_path):
    path = table(tmp_path, "t (s),gx,gy,gz", INDEX / 100, *(COUNTS + 512).T)
    loaded = load(path, gyro_unit="0.0076deg/s")
    assert loaded.gyro.mean() == pytest.approx(3.9 * DEG, rel=0.01) and not loaded.warnings


@pytest.mark.parametrize("name", ["gyr_norm", "gyr_total", "|gyr|", "Gyro abs", "omega_norm"])
def test_the_length_of_the_rates_is_no_second_gyro(tmp_path, name):
    length = np.linalg.norm(GYRO, axis=1)
    path = table(tmp_path, f"t (s),gyr_x,gyr_y,gyr_z,{name}", INDEX / 100, *GYRO.T, length)
    np.testing.assert_array_equal(load(path, gyro_unit="rad/s").gyro, GYRO)
