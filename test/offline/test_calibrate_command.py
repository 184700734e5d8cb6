"""`gyro-denoise calibrate`, and its file through the other commands."""

import functools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from offline_support import IMU as IMU_TYPE
from offline_support import PERIOD_NS, START_NS, STORE, imu_message, load, write_csv
from rosbags.rosbag2 import Writer

from benchmarks.handling import NOISE_RAD_S, handle, waving
from gyro_denoise.analysis.scores import rms
from gyro_denoise.recordings.table.temperature import is_the_gyros

GYRO = "t (s),gx (rad/s),gy (rad/s),gz (rad/s)"
IMU = f"{GYRO},ax (m/s2),ay (m/s2),az (m/s2)"


@functools.cache
def waved():
    return handle(waving(0, 60.0), 0, rest_s=15.0)


def saved(path):
    return yaml.safe_load(Path(path).read_text(encoding="utf-8"))["/**"]["ros__parameters"]


@pytest.mark.heavy
def test_the_file_passes_check_and_corrects_the_recording(cli):
    sim = waved()
    write_csv("imu.csv", np.hstack([sim.gyro, sim.accel]), IMU)
    result = cli("calibrate", "imu.csv", "-o", "imu.yaml")
    assert result.status == 0 and not result.err and "% less" in result.out
    checked = cli("check", "imu.yaml")
    assert checked.status == 0 and not checked.err
    assert cli("filter", "imu.csv", "--params", "imu.yaml", "-o", "out.csv").status == 0
    assert rms(load("out.csv").gyro - sim.truth) < 1.5 * NOISE_RAD_S


def test_json_holds_what_the_file_holds(cli):
    write_csv("imu.csv", np.hstack([waved().gyro, waved().accel]), IMU)
    found = json.loads(cli("calibrate", "imu.csv", "-o", "imu.yaml", "--json").out)
    assert found["params"] == saved("imu.yaml")
    assert (np.abs(found["matrix"] - waved().matrix) < 4.0 * np.array(found["matrix_std"])).all()
    assert found["held_out"]["tilt_error_after_rad"] < found["held_out"]["tilt_error_before_rad"]


def test_a_temperature_column_gives_a_curve_and_the_page_keeps_names_as_text(cli):
    temperature = np.linspace(20.0, 45.0, 12_000)
    gyro = np.outer(temperature, [2e-4, -1e-4, 0.0]) + waved().gyro[np.arange(12_000) % 1499]
    name = "<b>warm\n#up.csv"
    write_csv(name, np.column_stack([gyro, temperature]), f"{GYRO},temperature (C)")
    result = cli("calibrate", name, "-o", "imu.yaml", "--report", "page.html")
    assert result.status == 0 and "it needs accelerations" in result.err
    params = saved("imu.yaml")
    curve = np.reshape(params["bias_curve_rad_s"], (-1, 3))
    slopes = np.polyfit(params["bias_curve_temperatures_c"], curve, 1)[0]
    assert slopes == pytest.approx([2e-4, -1e-4, 0.0], abs=1e-5)
    assert cli("check", "imu.yaml").status == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert page.count("<img") == 2 and "&lt;b&gt;warm" in page and "<b>" not in page


def warming_bag(path, thermometers):
    """A minute at rest, from 20 to 40 °C, in which x drifts by 0.01 rad/s."""
    kind = "sensor_msgs/msg/Temperature"
    with Writer(path, version=9) as writer:
        imu = writer.add_connection("/imu", IMU_TYPE, typestore=STORE)
        sides = [writer.add_connection(name, kind, typestore=STORE) for name in thermometers]
        for i in range(6000):
            time, rate = START_NS + i * PERIOD_NS, waved().gyro[i % 1499] + [0.01 * i / 6000, 0, 0]
            message = imu_message(time, rate)
            for side in sides if i % 50 == 0 else ():
                reading = STORE.types[kind](message.header, 20.0 + i / 300, 0.0)
                writer.write(side, time, STORE.serialize_cdr(reading, kind))
            writer.write(imu, time + 500, STORE.serialize_cdr(message, IMU_TYPE))
    return path


@pytest.mark.heavy
def test_a_bags_only_temperature_topic_is_used_and_written_down(cli):
    bag = warming_bag("bag", ["/imu/temp"])
    assert cli("calibrate", bag, "-o", "imu.yaml").status == 0
    assert saved("imu.yaml")["temperature_topic"] == "/imu/temp"
    frozen = ["--params", "imu.yaml", "--set=freeze_bias=true"]
    assert cli("filter", bag, *frozen, "-o", "out.csv").status == 0
    assert np.abs(load("out.csv").gyro.reshape(6, -1, 3).mean(axis=1)).max() < 6e-4


def test_of_several_temperature_topics_the_user_chooses(cli):
    bag = warming_bag("bag", ["/cpu", "/imu/temp"])
    result = cli("calibrate", bag, "--json")
    assert "/cpu, /imu/temp" in result.err and json.loads(result.out)["curve"] is None
    chosen = cli("calibrate", bag, "--json", "--set=temperature_topic=/imu/temp")
    assert json.loads(chosen.out)["params"]["temperature_topic"] == "/imu/temp"


@pytest.mark.heavy
@pytest.mark.slow
def test_the_flag_chooses_among_a_bags_temperature_topics(tmp_path):
    """As a user types it, in a process of its own."""
    bag = warming_bag(tmp_path / "bag", ["/cpu", "/imu/temp"])

    def calibrate(*flags):
        command = [sys.executable, "-m", "gyro_denoise", "calibrate", bag, "-q", "--json", *flags]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

    undecided = calibrate()
    assert undecided["curve"] is None
    assert any("/cpu, /imu/temp" in w and "--temperature-topic" in w for w in undecided["warnings"])
    chosen = calibrate("--temperature-topic", "/imu/temp", "--set=temperature_topic=/cpu")
    assert chosen["curve"] and chosen["params"]["temperature_topic"] == "/imu/temp"


@pytest.mark.parametrize(
    ("topic", "imu", "expected"),
    [
        ("/temperature", "/imu/data", True),
        ("/bno055/temp", "/bno055/imu", True),
        ("/mavros/imu/temperature_imu", "/mavros/imu/data_raw", True),
        ("/mavros/imu/temperature_baro", "/mavros/imu/data_raw", False),
        ("/robot/battery/temperature", "/robot/imu", False),
    ],
)
def test_whose_temperature_a_topic_holds(topic, imu, expected):
    assert is_the_gyros(topic, imu) == expected


def test_the_temperature_of_something_else_is_used_only_on_request(cli):
    bag = warming_bag("bag", ["/cpu/temperature"])
    result = cli("calibrate", bag, "-o", "imu.yaml")
    assert "left out /cpu/temperature" in result.err
    assert not {"temperature_topic", "bias_curve_rad_s"} & saved("imu.yaml").keys()
    named = cli("calibrate", bag, "--json", "--temperature-topic=/cpu/temperature")
    assert json.loads(named.out)["curve"]


def test_a_recording_that_shows_nothing_writes_nothing(cli):
    write_csv("imu.csv", waved().gyro[2000:3000])
    assert cli("calibrate", "imu.csv", "-o", "imu.yaml").refused("nothing could", "no rest")
    assert not Path("imu.yaml").exists()


def test_a_polled_sensor_gets_no_warning_about_a_filter(cli):
    write_csv("imu.csv", np.repeat(waved().gyro[:500], 6, axis=0))
    result = cli("calibrate", "imu.csv")
    assert result.status == 0 and "it needs" in result.err and len(result.err.splitlines()) == 1


def test_a_table_with_one_axis(cli):
    write_csv("fog.csv", waved().gyro[:1500, 2], "t (s),gz (rad/s)")
    assert cli("calibrate", "fog.csv", "-o", "fog.yaml").status == 0
    assert cli("filter", "fog.csv", "--params", "fog.yaml", "-o", "out.csv").status == 0
    assert abs(load("out.csv").gyro.mean()) < 2e-4 < abs(waved().bias[2])


def test_an_earlier_calibration_is_not_overwritten(cli):
    write_csv("imu.csv", waved().gyro[:1500])
    Path("imu.yaml").write_text("mine")
    assert cli("calibrate", "imu.csv", "-o", "imu.yaml").refused("--force")
    assert Path("imu.yaml").read_text() == "mine"


def test_too_short_a_recording_writes_nothing(cli):
    write_csv("imu.csv", waved().gyro[:20])
    assert cli("calibrate", "imu.csv", "-o", "imu.yaml").refused("too few")
    assert not Path("imu.yaml").exists()
