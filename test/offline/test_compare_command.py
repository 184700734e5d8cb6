"""`compare`: smoothness alone must not win."""

import json

import numpy as np
import pytest
import yaml
from offline_support import DEG, START_NS, STORE, imu_message, load, rates, write_csv
from rosbags.rosbag2 import Writer

import gyro_denoise as gd
from gyro_denoise.analysis.scores import gain_and_lag
from gyro_denoise.evaluate.comparison import Comparison
from gyro_denoise.evaluate.ranking import Candidate
from gyro_denoise.recordings import Chunk
from gyro_denoise.simulate.suite import synthetic_case


def compare(cli, *arguments):
    report = json.loads(cli("compare", *arguments, "--json").out)
    return report, {(row["filter"], row["mode"]): row for row in report["filters"]}


@pytest.mark.parametrize("output", ["sim.csv", "sim"])
@pytest.mark.heavy
@pytest.mark.slow(but="sim.csv")
def test_simulated_truth_is_found_and_used(cli, tmp_path, output):
    cli("simulate", "-o", output, "--duration", 30, "--seed", 3)
    cli("simulate", "-o", "truth.csv", "--duration", 30, "--seed", 3)
    report, rows = compare(cli, output, "--save-params", "best.yaml")
    assert {name for name, _ in rows} == set(gd.FILTERS)

    best = report["recommendation"]["filter"]
    assert cli("filter", output, "-o", "out.csv", "--params", "best.yaml").status == 0
    table = np.loadtxt("truth.csv", delimiter=",", skiprows=1)
    raw, truth = table[:, 1:4], table[:, 7:10]
    achieved = np.linalg.norm(load(tmp_path / "out.csv").gyro - truth) / np.linalg.norm(raw - truth)
    claimed = next(row for row in report["filters"] if row["filter"] == best)["true_error_ratio"]
    assert claimed == pytest.approx(achieved) and achieved < 0.8
    assert report["recommendation"]["true_error_ratio"] == pytest.approx(achieved)


@pytest.mark.heavy
@pytest.mark.slow
def test_the_readme_example_gets_the_default_filter_with_bias_removal(cli, tmp_path):
    cli("simulate", "-o", "demo")
    report, rows = compare(cli, "demo", "--save-params", "best.yaml")
    advice = report["recommendation"]
    assert advice["parameters"] == {"filter": "auto", "remove_bias": True}
    assert advice["true_error_ratio"] < rows["fusion_kf", None]["true_error_ratio"]
    lines = (tmp_path / "best.yaml").read_text().splitlines()
    for key in advice["parameters"]:
        index = next(i for i, line in enumerate(lines) if line.startswith(f"    {key}:"))
        assert lines[index - 1].startswith("    # ")
    assert cli("check", "best.yaml").status == 0


@pytest.mark.heavy
@pytest.mark.slow
def test_a_default_in_a_file_is_open_to_advice_and_a_typed_one_is_not(cli, tmp_path):
    write_csv(tmp_path / "log.csv", rates(2000, std=0.001) + np.array([0.01, -0.01, 0.01]))
    (tmp_path / "old.yaml").write_text("/**: {ros__parameters: {remove_bias: false}}")
    for flags, expected in ((["--params=old.yaml"], True), (["--set=remove_bias=false"], False)):
        advice = compare(cli, "log.csv", *flags)[0]["recommendation"]
        assert advice["parameters"]["remove_bias"] is expected


def write_topics(path, samples, makers):
    """100 Hz. `makers` has, by topic, a function from the index and the stamp to a message."""
    with Writer(path, version=9) as writer:
        topics = [
            (writer.add_connection(topic, make(0, 0).__msgtype__, typestore=STORE), make)
            for topic, make in makers.items()
        ]
        for index in range(samples):
            stamp = START_NS + index * 10**7
            for order, (topic, make) in enumerate(topics):
                data = STORE.serialize_cdr(make(index, stamp), topic.msgtype)
                writer.write(topic, stamp + order, data)


@pytest.mark.heavy
@pytest.mark.slow
def test_odometry_settles_whether_a_steady_rate_is_bias(cli, tmp_path):
    gyro = rates(1500, std=0.001) + np.array([0.0, 0.0, 2 * DEG])
    zero = STORE.types["geometry_msgs/msg/Vector3"](0.0, 0.0, 0.0)
    makers = {
        "/cmd_vel": lambda *_: STORE.types["geometry_msgs/msg/Twist"](zero, zero),
        "/imu/data_raw": lambda index, stamp: imu_message(stamp, gyro[index]),
    }
    write_topics(tmp_path / "bag", len(gyro), makers)
    assert "remove_bias" not in compare(cli, "bag")[0]["recommendation"]["parameters"]
    sides = ["--set=still_topic=cmd_vel", "--set=still_type=twist"]
    advice = compare(cli, "bag", *sides, "--save-params", "best.yaml")[0]["recommendation"]
    assert advice["parameters"]["remove_bias"] and advice["parameters"]["still_topic"] == "cmd_vel"
    assert cli("filter", "bag", "-o", "out.csv", "--params", "best.yaml").status == 0
    assert abs(load(tmp_path / "out.csv").gyro[300:, 2].mean()) < 0.05 * DEG


@pytest.mark.heavy
@pytest.mark.slow
def test_a_gimbal_with_its_pair_gets_the_filter_that_reads_it(cli, tmp_path):
    phase, arm_m = np.pi * np.arange(3000) / 100, 0.1
    truth = 0.2 * np.sin(phase)[:, None] * [0.0, 1.0, 0.0]
    gyro = truth + rates(3000, std=0.015) + np.array([0.0, 0.01, 0.0])
    tilt, swing = 9.81 * np.sin(-0.2 * np.cos(phase) / np.pi), arm_m * 0.2 * np.pi * np.cos(phase)
    pair = np.column_stack([tilt + swing, tilt - swing]) + rates(3000, 1, 0.005)[:, :2]
    makers = {
        "/left": lambda i, stamp: imu_message(stamp, gyro[i], (pair[i, 0], 0.0, 0.0)),
        "/right": lambda i, stamp: imu_message(stamp, gyro[i], (pair[i, 1], 0.0, 0.0)),
        "/imu/data_raw": lambda i, stamp: imu_message(stamp, gyro[i]),
    }
    write_topics(tmp_path / "bag", len(gyro), makers)
    flags = ["--topic=/imu/data_raw", "--pair-topics", "/left", "/right"]
    report, _ = compare(cli, "bag", *flags, f"--set=lever_arm_m={arm_m}", "--save-params=p.yaml")
    expected = {"filter": "fusion_kf", "remove_bias": True, "lever_arm_m": arm_m}
    assert report["recommendation"]["parameters"] == expected
    cli("filter", "bag", *flags, "-o", "advised.csv", "--params=p.yaml")
    cli("filter", "bag", *flags, "-o", "usual.csv")
    advised, usual = (load(tmp_path / name).gyro - truth for name in ("advised.csv", "usual.csv"))
    assert np.linalg.norm(advised) < np.linalg.norm(usual)


@pytest.mark.parametrize("motion", [0.0, 0.3], ids=["at rest", "moving"])
@pytest.mark.heavy
@pytest.mark.slow(but="moving")
def test_without_truth_a_filter_that_erases_motion_loses(cli, tmp_path, motion):
    time = np.arange(6000) / 100
    write_csv(
        tmp_path / "log.csv", rates(6000) + motion * (np.sin(2 * time) * (time > 20))[:, None]
    )
    report, rows = compare(cli, "log.csv")
    assert report["test_motion_added"] == (motion == 0)
    eraser, winner = rows["irwe_akf", "paper"], report["filters"][0]
    assert eraser["objection"] == "erases motion"
    assert eraser["estimated_error_ratio"] > 1 > winner["estimated_error_ratio"]
    assert not winner["objection"] and winner["gain"] == pytest.approx(1, abs=0.05)
    values = yaml.safe_load(report["recommendation"]["yaml"])["/**"]["ros__parameters"]
    assert "mode" not in values and values["filter"] in gd.FILTERS


@pytest.mark.parametrize("scenario", ["steps", "sine", "band3", "stopgo"])
@pytest.mark.parametrize("name", ["auto", "shakf", "lowpass"])
@pytest.mark.heavy
def test_the_estimated_error_is_near_the_true_one(scenario, name):
    """The estimate inherits the scatter of the noise level, so a long rest pins that down."""
    case = synthetic_case(scenario, snr=10.0, seed=0)
    rest = rates(6000, std=np.std(case.raw - case.truth))[:, 0]
    raw, truth = np.append(rest, case.raw), np.append(0 * rest, case.truth)
    samples = Chunk(np.arange(len(raw)) / case.rate_hz, raw[:, None], truth=truth[:, None])
    score = Comparison(samples, case.rate_hz).score(Candidate(name, {}, name))
    assert score.estimated_error_ratio == pytest.approx(score.true_error_ratio, rel=0.1, abs=0.1)


def test_gain_lag_and_angle_are_those_of_a_direct_measurement():
    time = np.arange(8000) / 200
    gyro = rates(8000, std=1e-3) + (np.sin(6 * np.pi * time) * (time >= 5))[:, None]
    score = Comparison(Chunk(time, gyro), 200.0).score(Candidate("lowpass", {}, "lowpass"))
    output = gd.denoise(gyro, filter="lowpass", stamp=time)
    gain, lag_s = gain_and_lag(output[2000:, 0], gyro[2000:, 0], 200.0, 3.0)
    assert (score.gain, score.lag_s) == pytest.approx((gain, lag_s), rel=0.02)
    assert score.angle_difference_rad == pytest.approx(lag_s, rel=0.2)  # Amplitude 1 × lag.


@pytest.mark.heavy
def test_an_excerpt_is_what_gets_compared(cli, tmp_path):
    gyro = rates(30_000)
    gyro[20_000:] *= 5
    write_csv(tmp_path / "log.csv", gyro)
    report, rows = compare(cli, "log.csv", "--start", 250, "--duration", 20)
    assert report["rest_s"] == pytest.approx(19, abs=1)
    auto = rows["auto", None]
    assert auto["rest_noise_rad_s"] / auto["rest_noise_ratio"] == pytest.approx(0.05, rel=0.05)


def test_too_little_to_compare(cli, tmp_path):
    write_csv(tmp_path / "short.csv", rates(20))
    write_csv(tmp_path / "flat.csv", np.ones((500, 3)))
    assert cli("compare", "short.csv").refused("record for longer")
    assert cli("compare", "flat.csv").refused("constant")
    assert cli("compare", "flat.csv", "--start", 9).refused("--start")


@pytest.mark.heavy
def test_the_advice_comes_first_and_never_saves_a_filter_that_is_worse_than_raw(cli, tmp_path):
    truth = rates(3000, std=0.02) + np.array([0.0, 0.0, 0.1])  # Rough motion that looks like noise.
    gyro = truth + rates(3000, seed=1, std=1e-3)
    write_csv("log.csv", np.hstack([gyro, truth]), "time,wx,wy,wz,true_wx,true_wy,true_wz")
    result = cli("compare", "log.csv", "--save-params", "p.yaml", "--set=noise_std_rad_s=0.02")
    assert result.out.startswith("No filter") and "--all lists" in result.out
    assert "flp" not in result.out and "flp" in cli("compare", "log.csv", "--all").out
    assert cli("filter", "log.csv", "--params", "p.yaml", "-o", "out.csv").status == 0
    np.testing.assert_allclose(load("out.csv").gyro, gyro, atol=1e-6)
