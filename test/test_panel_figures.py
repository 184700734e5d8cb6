"""What the panel works out, which needs neither ROS nor Qt."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.ros.panel import words
from gyro_denoise.ros.panel.angles import Angles
from gyro_denoise.ros.panel.curves import expand, topic_of
from gyro_denoise.ros.panel.rates import Rates, live, source_of
from gyro_denoise.ros.panel.reports import History, Report, read_reports
from gyro_denoise.units import DEG


def status(name, values, message="", level=0):
    pairs = [SimpleNamespace(key=key, value=str(value)) for key, value in values.items()]
    return SimpleNamespace(name=name, level=bytes([level]), message=message, values=pairs)


def heard(gyro, stamps, frame="imu", now=0.0, rates=None):
    rates = rates or Rates()
    for message in wire.encode(np.round(1e9 * stamps).astype(np.int64), gyro, frame_id=frame):
        rates.add(message, now)
    return rates


def test_a_report_gives_back_the_denoisers_statistics():
    denoiser = gd.Denoiser(rate_hz=200.0)
    denoiser.process(np.random.default_rng(0).normal(DEG, [1e-3, 2e-3, 2e-3], (6000, 3)))
    stats = denoiser.stats
    statuses = [
        status("left/gyro: stream", {"filter_failures": 0}, "one | two", level=1),
        status("left/gyro: x axis", dict(stats.items())),
        status("camera: stream", {"rate (Hz)": 30}),
        status("battery", {}),
    ]
    ((name, report),) = read_reports(statuses, 0.0).items()
    assert name == "/left/gyro" and report.terms(1) == stats.allan_in.axis_terms(1)
    tau, deviation = report.allan(1, "out")
    assert np.allclose(tau, stats.allan_out.tau, rtol=0.05)
    assert np.array_equal(deviation, stats.allan_out.adev[:, 1])
    assert History(report).innovations(1)[2][0] == pytest.approx(2e-3, rel=0.15)
    x = words.figures(report, 0)
    per_root_hour = 60.0 * 1e-3 / np.sqrt(200.0) / DEG
    assert float(x["angle_random_walk"]) == pytest.approx(per_root_hour, rel=0.1)
    assert x["rate_ramp"] == "–" and float(x["drift_in"]) == pytest.approx(60.0, rel=0.01)
    assert words.status(History(report), 1.0) == (1, "Warning: one\ntwo")
    assert "Nothing heard from the node for 9 s" in words.status(History(report), 9.0)[1]


def test_a_restart_clears_the_history():
    history = History(Report(0.0, 0, "", {"messages": 100.0}))
    history.add(Report(1.0, 0, "", {"messages": 200.0}))
    assert history.times().tolist() == [-1.0, 0.0]
    history.add(Report(2.0, 0, "", {"messages": 5.0}))
    assert history.times().tolist() == [0.0]


def test_the_window_follows_the_stamps():
    gyro = np.ones((3000, 3))
    time = heard(gyro, 100.0 + np.arange(3000) / 100.0).trace(0, 100.0, end=129.99)[0]
    assert time[0] == pytest.approx(-10.0, abs=0.02) and time[-1] == pytest.approx(0.0, abs=1e-6)
    assert len(heard(gyro, np.arange(3000) % 2900 / 100.0).window()[0]) == 100  # a looping bag
    time = heard(gyro, np.zeros(3000)).trace(0, 100.0, end=0.0)[0]  # a driver with no stamps
    assert (len(time), time[0], time[-1]) == (1000, -9.99, 0.0)


def test_a_late_lost_or_damaged_sample_does_not_look_like_drift():
    stamps = np.arange(6000) / 100.0
    turn = np.outer(1.0 + np.sin(stamps), [0.0, 0.0, 1.0])
    in_deg_s = turn / DEG + 0.5
    in_deg_s[3000] = np.nan
    raw, corrected, angles = Rates(), Rates(), Angles()
    for part in np.split(np.arange(6000), 300):
        heard(in_deg_s[part], stamps[part], rates=raw)
        late = part[(part >= 100) & (part % 7 > 0)] - 100
        heard(turn[late], stamps[late], rates=corrected)
        angles.update(raw, corrected, DEG)
    (start, end), (by_raw, by_corrected) = angles.stamps[[0, -1]], angles.turned[-1]
    assert by_corrected[2] == pytest.approx(end - start + np.cos(start) - np.cos(end), abs=0.01)
    assert (by_raw - by_corrected) / DEG == pytest.approx(0.5 * (end - start), rel=1e-3)

    for rates in (raw, corrected):  # The bag starts over.
        heard(turn[:10], stamps[:10], rates=rates)
    angles.update(raw, corrected, DEG)
    assert not angles.turned.any()


def test_the_spectrum_shows_a_tone_where_it_is():
    stamps = np.arange(2000) / 200.0
    gyro = np.outer(np.sin(2.0 * np.pi * 40.0 * stamps), [0.0, 1.0, 0.0])
    gyro[7] = np.nan
    rates = heard(gyro, stamps)
    rates.add(b"damaged", 0.0)
    frequency, density = rates.spectrum(1, 200.0)
    assert frequency[density.argmax()] == pytest.approx(40.0, abs=1.0)
    assert len(rates.spectrum(0, 200.0)[0]) == len(rates.spectrum(1, np.nan)[0]) == 0


def test_the_gyro_is_told_from_a_gimbals_accelerometers():
    stamps = np.arange(200) / 200.0
    gyro = np.outer(np.sin(stamps), [1.0, 1.0, 1.0])
    output, raw = heard(gyro, stamps), heard(gyro / DEG, stamps)
    others = [heard(0.0 * gyro, stamps), heard(gyro / DEG, stamps, frame="top"), Rates()]
    assert source_of(output, [*others, raw], DEG) is raw
    assert live([raw, later := heard(gyro, stamps, now=5.0)]) == [later]


def test_curves_are_spelt_out_for_rqt_plot():
    assert expand(["n/nis/vector/", "/imu/angular_velocity/z"]) == [
        *(f"/n/nis/vector/{axis}" for axis in "xyz"),
        "/imu/angular_velocity/z",
    ]
    assert topic_of("/imu/data_raw/x", ["/imu", "/imu/data", "/imu/data_raw"]) == "/imu/data_raw"
    assert topic_of("/imu/data_raw/x", ["/imu/data"]) is None


@pytest.mark.parametrize(
    ("prepare", "error"),
    [
        ("os.environ.clear()", "there is no screen"),
        ("sys.modules['python_qt_binding'] = None", "'panel' extra"),
    ],
)
def test_without_qt_or_a_screen_it_says_so(prepare, error):
    code = f"import os, sys; {prepare}; from gyro_denoise.ros.panel.main import main; exit(main())"
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=env)
    assert done.returncode == 1 and error in done.stderr and "Traceback" not in done.stderr
