"""The guard behind the papers' four filters: against truth, they never do much harm."""

import numpy as np
import pytest
from signals import SIGMA, noise

import gyro_denoise as gd
from benchmarks import accuracy, data, suites
from gyro_denoise.analysis.scores import geometric_mean, rms
from gyro_denoise.papers import fusion_kf
from gyro_denoise.simulate.suite import synthetic_case, synthetic_suite

GUARDED = ("shakf", "irwe_akf", "ama_dwt_dmkf", "fusion_kf")


def shares(name, raw, **params):
    return gd.Denoiser(name, 100.0, **params).trace(raw, ["guard_share"])["guard_share"]


@pytest.mark.parametrize("name", GUARDED)
@pytest.mark.heavy
def test_the_real_suite(recording, name):
    rate, angle = (list(scores.values()) for scores in accuracy.evaluate(name, data.real_suite()))
    assert geometric_mean(rate) <= 0.73 and max(rate) <= 1.0
    assert geometric_mean(angle) <= 1.05 and max(angle) <= 1.4
    assert max(accuracy.evaluate(name, suites.held_out()).rate.values()) <= 1.05


@pytest.mark.parametrize("name", GUARDED)
@pytest.mark.heavy
def test_the_synthetic_suite(name):
    rate, angle = (list(scores.values()) for scores in accuracy.evaluate(name, suites.synthetic()))
    assert max(rate) <= 1.05
    assert geometric_mean(angle) <= 1.05 and max(angle) <= 1.4


@pytest.mark.parametrize(("cycles_per_sample", "limit"), [(0.25, 1.05), (0.1, 1.05), (0.04, 1.3)])
@pytest.mark.parametrize("name", GUARDED)
@pytest.mark.heavy
def test_noise_that_the_sensor_has_low_passed(name, cycles_per_sample, limit):
    cases = [suites.low_passed(case, cycles_per_sample) for case in synthetic_suite(1)]
    assert max(accuracy.evaluate(name, cases).rate.values()) <= limit


@pytest.mark.parametrize("name", GUARDED)
def test_low_passed_noise_whose_level_is_given_and_no_rest(name):
    case = suites.low_passed(synthetic_case("band0.5", 10.0, 1)).started_in_motion()
    assert case.score(gd.denoise(case.raw, 100.0, name, noise_std_rad_s=1.6 * 0.005)) <= 1.05


@pytest.mark.parametrize("name", GUARDED)
def test_all_of_the_correction_passes_at_rest_and_little_under_vibration(name):
    raw = noise(4000)
    raw[3000:] += 2.5 * SIGMA * np.sin(2.3 * np.arange(1000))[:, None]
    share = shares(name, raw)
    assert share[1000:3000].mean() > 0.99 and 0.0 < share[3200:].mean() < 0.4
    assert share.max() == 1.0


def test_the_rare_flickers_of_a_coarse_sensor_at_rest_are_not_let_through():
    raw = np.round(noise(20_000) / (5.0 * SIGMA)) * 5.0 * SIGMA
    assert gd.denoise(raw, 200.0, "shakf")[3000:].std() < 0.1 * raw.std()


@pytest.mark.parametrize("name", ["shakf", "irwe_akf", "ama_dwt_dmkf", "kf", "auto"])
def test_paper_modes_and_other_filters_have_no_share(name):
    params = {"mode": "paper"} if name in GUARDED else {}
    assert np.isnan(shares(name, noise(6000), **params)).all()


def test_the_innovations_stay_the_filters_own():
    raw = synthetic_case("band3", 10.0, 1).raw
    fields = ["innovation", "gain", "guard_share"]
    trace = gd.Denoiser("irwe_akf", 100.0).trace(raw, fields)
    innovation, gain, share = (trace[field][1000:, 0] for field in fields)
    own = raw[1000:] - (1.0 - gain) * innovation
    assert share.mean() < 0.8
    assert innovation[1:] == pytest.approx(raw[1001:] - own[:-1], abs=1e-12)


@pytest.mark.heavy
def test_a_gimbals_pair_that_cannot_feel_the_vibration_does_no_harm():
    measured = fusion_kf.SIMULATED.measure(fusion_kf.sine(0.0), 0)
    noise_std, late = measured.rate.std(), fusion_kf.TIME >= 10.0
    shaking = 2.5 * noise_std * np.sin(2.3 * np.arange(len(late))) * late
    pair = {"angle": measured.angle, "angular_accel": measured.accel}
    out = gd.denoise(measured.rate + shaking, fusion_kf.RATE_HZ, "fusion_kf", **pair)
    assert rms((out - shaking)[late]) <= 1.05 * noise_std
