"""A table's temperature reaches each chunk in °C, and never costs a sample."""

import numpy as np
import pytest
from offline_support import load, rates, table

from gyro_denoise import InputError

RATE = rates(60)[:, 0]
TIME = np.arange(60) / 100
CELSIUS = 20 + TIME
OTHER = 0 * TIME + 55


def with_columns(tmp_path, names, *columns, **options):
    return load(table(tmp_path, f"time,wz (rad/s),{names}", TIME, RATE, *columns), **options)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("temperature", CELSIUS),
        ("Temp (°C)", CELSIUS),
        ("tempC", CELSIUS),
        ("GyroTemp", CELSIUS),
        ("mpu6050_temp_degC", CELSIUS),
        ("T", CELSIUS),
        ("T [K]", CELSIUS + 273.15),
        ("Temperature (°F)", CELSIUS * 1.8 + 32),
        ("Temperatur [℃]", CELSIUS),
        ("温度(°C)", CELSIUS),
        ("/imu/temperature/temperature", CELSIUS),
    ],
)
def test_found_by_name_and_unit(tmp_path, name, values):
    loaded = with_columns(tmp_path, name, values)
    np.testing.assert_allclose(loaded.temperature, CELSIUS)
    np.testing.assert_array_equal(loaded.stamp, TIME)
    assert name in loaded.recording.facts["temperature"] and not loaded.warnings


@pytest.mark.parametrize(
    "name", ["battery_temp", "baro temp (°C)", "attempt", "temp_variance", "gyro_x_temp_comp", "Tx"]
)
def test_what_is_not_the_gyros_is_taken_only_on_request(tmp_path, name):
    loaded = with_columns(tmp_path, name, CELSIUS)
    assert loaded.temperature is None
    assert ("left out" in loaded.recording.facts.get("temperature", "")) == (
        name not in ("attempt", "Tx")
    )
    for reference in (name, "3"):
        named = with_columns(tmp_path, name, CELSIUS, temperature_column=reference)
        np.testing.assert_array_equal(named.temperature, CELSIUS)


def test_a_bare_t_may_be_the_time(tmp_path):
    loaded = load(table(tmp_path, "T,wz (rad/s)", TIME, RATE))
    np.testing.assert_array_equal(loaded.stamp, TIME)
    assert loaded.temperature is None


def test_among_several_the_gyros_is_taken_or_none(tmp_path):
    loaded = with_columns(tmp_path, "temp,imu_temp,gyro_temp", OTHER, OTHER, CELSIUS)
    np.testing.assert_array_equal(loaded.temperature, CELSIUS)
    unclear = with_columns(tmp_path, "temp1,temp2", OTHER, CELSIUS)
    assert unclear.temperature is None
    assert "--temperature-column" in unclear.recording.facts["temperature"]


def test_counts_are_not_taken_for_degrees(tmp_path):
    assert with_columns(tmp_path, "temp", 100 * CELSIUS).temperature is None
    with pytest.raises(InputError, match="reads 2030 °C"):
        with_columns(tmp_path, "temp", 100 * CELSIUS + 0.5, temperature_column="temp")
    with pytest.raises(InputError, match=r"--temperature-column: no single column.*'temp'"):
        with_columns(tmp_path, "temp", CELSIUS, temperature_column="tmp")


def test_missing_and_unreadable_values_are_nan(tmp_path):
    loaded = with_columns(tmp_path, "temp", ["", "ERR", "inf", 21.5] * 15)
    np.testing.assert_array_equal(loaded.temperature, [np.nan, np.nan, np.nan, 21.5] * 15)
    np.testing.assert_array_equal(loaded.gyro[:, 0], RATE)
    assert not loaded.warnings


def test_a_reading_in_a_row_of_its_own_goes_to_the_next_sample(tmp_path):
    lines = [f"{t},{rate}," for t, rate in zip(TIME, RATE)]
    lines.insert(10, "0.095,,31.0")
    loaded = load(table(tmp_path, "time,wz (rad/s),temp", lines))
    np.testing.assert_array_equal(loaded.temperature, np.where(np.arange(60) == 10, 31, np.nan))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *(
            (page, "wz (°/s),Temperature (°C)")
            for page in ("cp1252", "gbk", "shift_jis", "euc_kr", "big5", "cp850", "mac_roman")
        ),
        ("gbk", "角速度Z(deg/s),温度(℃)"),
        ("shift_jis", "角速度Z(deg/s),温度(℃)"),
        ("big5", "角速度Z(deg/s),溫度(℃)"),
        ("utf-8", "wz (¡ã/s),Temperature (¡ãC)"),
    ],
)
def test_in_any_code_page(tmp_path, encoding, names):
    path = table(tmp_path, f"time,{names}", TIME, RATE, CELSIUS, save=lambda x: x.encode(encoding))
    loaded = load(path)
    np.testing.assert_array_equal(loaded.temperature, CELSIUS)
    np.testing.assert_allclose(loaded.gyro[:, 0], np.radians(RATE))
