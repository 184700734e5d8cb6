"""`compare`: smoothness alone must not win."""

import json

import numpy as np
import pytest
import yaml
from offline_support import load, rates, write_csv

import gyro_denoise as gd
from gyro_denoise.evaluate.comparison import Comparison, Samples
from gyro_denoise.evaluate.ranking import Candidate
from gyro_denoise.simulate.suite import synthetic_case


def compare(cli, *arguments):
    report = json.loads(cli("compare", *arguments, "--json").out)
    return report, {(row["filter"], row["mode"]): row for row in report["filters"]}


@pytest.mark.parametrize("output", ["sim.csv", "sim"])
@pytest.mark.heavy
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


@pytest.mark.parametrize("motion", [0.0, 0.3], ids=["at rest", "moving"])
@pytest.mark.heavy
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
    samples = Samples(np.arange(len(raw)) / case.rate_hz, raw[:, None], truth=truth[:, None])
    score = Comparison(samples, case.rate_hz).score(Candidate(name, {}, name))
    assert score.estimated_error_ratio == pytest.approx(score.true_error_ratio, rel=0.1, abs=0.1)


def test_gain_lag_and_angle_are_those_of_a_direct_measurement():
    from gyro_denoise.analysis.scores import gain_and_lag

    time = np.arange(8000) / 200
    gyro = rates(8000, std=1e-3) + (np.sin(6 * np.pi * time) * (time >= 5))[:, None]
    score = Comparison(Samples(time, gyro), 200.0).score(Candidate("lowpass", {}, "lowpass"))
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
