"""`allan`: the right figures, from the right samples, in files that their readers accept."""

import json

import numpy as np
import pytest
import yaml
from offline_support import DEG, rates, write_csv

from gyro_denoise.analysis import confidence
from gyro_denoise.evaluate.noise_model import QuietAllan
from gyro_denoise.simulate import PRESETS

MEMS = PRESETS["mems"]


@pytest.mark.parametrize("rate_hz", [100, 400])
def test_the_same_densities_at_any_rate(cli, tmp_path, rate_hz):
    cli("simulate", "-o", "rest.mcap", "--motion", "rest", "--rate", rate_hz, "--duration", 100)
    result = cli("allan", "rest.mcap", "--json", "--kalibr", "imu.yaml", "--save-params", "p.yaml")
    report = json.loads(result.out)
    walk = report["gyro"]["axes"]["y"]["terms"]["angle_random_walk"]
    assert walk["value"] == pytest.approx(MEMS.terms.angle_random_walk, rel=0.05)
    assert walk["datasheet_value"] == pytest.approx(walk["value"] / DEG * 60)
    density = report["accel"]["axes"]["z"]["terms"]["velocity_random_walk"]
    assert density["value"] == pytest.approx(MEMS.accel_density_m_s2_sqrt_hz, rel=0.05)
    assert density["datasheet_value"] == pytest.approx(density["value"] / 9.80665e-6)

    kalibr = yaml.safe_load((tmp_path / "imu.yaml").read_text())
    assert kalibr.pop("rostopic") == "/imu/data_raw"
    assert len(kalibr) == 5 and min(kalibr.values()) > 0
    assert kalibr["update_rate"] == rate_hz
    assert kalibr["gyroscope_noise_density"] == pytest.approx(walk["value"], rel=0.05)
    assert kalibr["gyroscope_random_walk"] > MEMS.terms.rate_random_walk
    assert "upper bound" in result.err

    params = yaml.safe_load((tmp_path / "p.yaml").read_text())["/**"]["ros__parameters"]
    np.testing.assert_allclose(params["noise_std_rad_s"], walk["value"] * rate_hz**0.5, rtol=0.1)
    assert cli("check", "p.yaml").status == 0


def test_motion_is_left_out_and_the_stretches_are_named(cli, tmp_path):
    gyro = rates(9000)
    gyro[3000:5000] += np.sin(np.arange(2000) / 30)[:, None]
    write_csv(tmp_path / "log.csv", gyro)
    found = json.loads(cli("allan", "log.csv", "--json").out)["gyro"]
    spans = [(stretch["start_s"], stretch["end_s"]) for stretch in found["stretches"]]
    np.testing.assert_allclose(spans, [(0, 30), (50, 90)], atol=2.5)
    assert spans[0][1] <= 30 and spans[1][0] >= 50
    assert found["axes"]["x"]["terms"]["angle_random_walk"]["value"] == pytest.approx(
        1e-3, rel=0.05
    )
    assert f"{spans[1][0]:.1f}" in cli("allan", "log.csv").out


def test_all_samples_give_the_reference_curve(cli, tmp_path):
    gyro = rates(30_000) + 1e-4 * rates(30_000, seed=1, std=1).cumsum(axis=0)
    write_csv(tmp_path / "log.csv", gyro)
    axis = json.loads(cli("allan", "log.csv", "--all", "--json").out)["gyro"]["axes"]["z"]
    taus = np.array(axis["tau_s"]) + 1e-6
    expected = pytest.importorskip("allantools").oadev(gyro[:, 2], 100.0, "freq", taus)[1]
    np.testing.assert_allclose(axis["adev"], expected, rtol=1e-3)


@pytest.mark.parametrize(
    "gyro",
    [rates(3), np.ones((900, 3)), rates(3000) + np.sin(np.arange(3000) / 30)[:, None]],
    ids=["three samples", "constant", "moving"],
)
@pytest.mark.heavy
@pytest.mark.slow(but="three samples")
def test_without_rest_nothing_is_identifiable(cli, tmp_path, gyro):
    write_csv(tmp_path / "log.csv", gyro)
    result = cli("allan", "log.csv", "--json", "--report", "page.html")
    terms = json.loads(result.out)["gyro"]["axes"]["x"]["terms"].values()
    assert {(term["status"], term["value"]) for term in terms} == {("not identifiable", None)}
    assert "no quiet stretch" in result.err
    assert cli("allan", "log.csv", "--save-params", "p.yaml").refused("no quiet stretch")


def test_a_short_rest_gives_only_the_random_walk(cli, tmp_path):
    write_csv(tmp_path / "log.csv", rates(1000) * [1, 1, 0])
    axes = json.loads(cli("allan", "log.csv", "--json").out)["gyro"]["axes"]
    known = {a: [key for key, term in axes[a]["terms"].items() if term["value"]] for a in axes}
    assert known == {"x": ["angle_random_walk"], "y": ["angle_random_walk"], "z": []}


def test_kalibr_needs_the_accelerometer_or_its_figures(cli, tmp_path):
    write_csv(tmp_path / "log.csv", rates(2000))
    assert cli("allan", "log.csv", "--kalibr", "imu.yaml").refused("--accelerometer-noise-density")
    assert not (tmp_path / "imu.yaml").exists()
    figures = ["--accelerometer-noise-density", "1e-3", "--accelerometer-random-walk", "2e-5"]
    assert cli("allan", "log.csv", "--kalibr", "imu.yaml", *figures).status == 0
    assert yaml.safe_load((tmp_path / "imu.yaml").read_text())["accelerometer_random_walk"] == 2e-5


@pytest.mark.parametrize("kind", [2, 0, -1, -2])
@pytest.mark.parametrize("size", [1, 8, 100, 10_000])
def test_degrees_of_freedom_match_greenhalls_algorithm(kind, size):
    expected = pytest.importorskip("allantools").edf_greenhall(
        kind, 2, size, 100_001, overlapping=True
    )
    ours = confidence.degrees_of_freedom(kind, size, (100_001 - 2 * size) / size + 2)
    assert ours == pytest.approx(expected, rel=0.02)


@pytest.mark.slow
def test_the_bounds_hold_the_truth_as_often_as_they_claim():
    channels = 300
    quiet = QuietAllan(1.0, channels, use_all=True)
    quiet.add(np.arange(2000.0), np.random.default_rng(0).standard_normal((2000, channels)))
    curves = [quiet.axis(channel, 1.0, confidence=0.9) for channel in range(channels)]
    held = [(c.low < c.tau**-0.5) & (c.tau**-0.5 < c.high) for c in curves]
    np.testing.assert_allclose(np.mean(held, axis=0), 0.9, atol=0.07)
