"""What each published method must achieve, on the experiments of `gyro_denoise.papers`."""

import numpy as np
import pytest

import gyro_denoise as gd
from gyro_denoise.papers import ama_dwt_dmkf, closed_loop, fusion_kf, irwe_akf, real_rest, shakf
from gyro_denoise.papers.forms import FORMS, filtered, scatter_ratio, white
from gyro_denoise.simulate.gimbal import Gimbal, GimbalSensors


def test_rls_finds_the_coefficients_in_6000_samples():
    for rates in (5.0 + shakf.ar_process(np.array(shakf.AR_TRUTH), white(6000, 10, seed=0))).T:
        np.testing.assert_allclose(shakf.fit_history(rates)[-1, :3], shakf.AR_TRUTH, atol=0.05)


@pytest.mark.slow(but="SHAKF-0.42-0.52")
@pytest.mark.parametrize(
    ("form", "low", "high"), [("SHAKF", 0.42, 0.52), ("KF, R = Q/4", 0.75, 0.85)]
)
@pytest.mark.heavy
def test_shakf_and_its_kf_scale_the_whole_allan_curve(form, low, high):
    raw = shakf.at_rest(shakf.NEAR_WHITE, trials=1)
    raw, out = (x[shakf.CALIBRATION :] for x in (raw, filtered(form, raw, shakf.RATE_HZ)))
    before, after = (gd.allan(x, shakf.RATE_HZ) for x in (raw, out))
    assert low < scatter_ratio(out, raw) < high
    assert low < shakf.term_ratios(after, before)[1] < high
    ratios = (after.adev / before.adev)[before.tau <= 100.0]
    assert low < ratios.min() <= ratios.max() < high


@pytest.mark.heavy
def test_shakf_halves_a_small_signal_and_erases_a_large_one():
    assert shakf.signal_gains("SHAKF", 0.3) == pytest.approx((0.5, 0.5), abs=0.08)
    assert max(shakf.signal_gains("SHAKF", 10.0)) < 0.05


@pytest.mark.parametrize("mode", ["paper", "tracking"])
@pytest.mark.parametrize(("window", "q"), [(2, 0.01), (5, 0.01), (10, 1.0), (30, 1e-4)])
@pytest.mark.heavy
def test_irwes_gain_stays_below_one(mode, window, q):
    raw = white(20_000, 10, seed=0)
    raw[10_000:] += 1000.0
    params = {"window_samples": window, "process_noise_ratio": q, "noise_std_rad_s": 1.0}
    gain = gd.Denoiser("irwe_akf", 100.0, mode=mode, **params).trace(raw, ["gain"])["gain"][1:]
    assert 0.0 < gain.min() <= gain.max() < 1.0


@pytest.mark.heavy
def test_irwe_at_rest_and_with_more_noise_than_assumed():
    rest = np.zeros(20_000)
    assert irwe_akf.errors(rest, 1.0)["IRWE-AKF"] <= 0.27
    louder = irwe_akf.errors(rest, 3.0)
    assert louder["IRWE-AKF"] <= 0.7 * louder["CKF"]


@pytest.mark.heavy
def test_frame_mode_equals_kf2_at_rest_and_paper_mode_does_not():
    ratios = ama_dwt_dmkf.static_ratios(trials=3)
    assert ratios["hybrid, frame"] == pytest.approx(ratios["KF2"], rel=0.05)
    assert ratios["hybrid, paper"] > 2.0 * ratios["KF2"]


@pytest.mark.heavy
@pytest.mark.slow
def test_frame_mode_leads_the_staircase():
    stairs = ama_dwt_dmkf.staircase(20_000, trials=2)
    order = ("hybrid, frame", "KF2", "DWT", "KF1")
    errors = np.array([ama_dwt_dmkf.level_errors(stairs, form) for form in order])
    assert (np.diff(errors, axis=0) > 0.0).all()
    assert errors[0].max() <= 0.16


@pytest.mark.parametrize(
    ("amplitude", "fusion_limit", "flp_limit"), [(0.0, 0.0056, 0.014), (2.0, 0.02, 0.093)]
)
@pytest.mark.heavy
def test_fusion_meets_the_papers_figures_with_its_noise_learnt(amplitude, fusion_limit, flp_limit):
    trials = [fusion_kf.trial(fusion_kf.sine(amplitude), seed) for seed in range(10)]
    fusion, flp = (fusion_kf.variances(trials, name) for name in ("fusion KF", "FLP"))
    assert fusion.max() <= fusion_limit
    assert flp.mean() <= flp_limit
    assert (flp > fusion).all()
    gyro_bias_error, accel_bias_error = fusion_kf.bias_errors(trials)
    assert gyro_bias_error <= 0.02
    assert accel_bias_error <= 0.1


def test_both_ranks_are_five_and_need_every_sensor_and_noise():
    a, q, h = fusion_kf.model()
    assert fusion_kf.reach(a, q) == 5
    assert fusion_kf.reach(a.T, h.T) == 5
    assert [fusion_kf.reach(a.T, h[rows].T) for rows in ([0, 1], [1, 2], [1])] == [4, 3, 2]
    _, jerk_alone, _ = fusion_kf.model(bias_walk=0.0)
    assert fusion_kf.reach(a, jerk_alone) == 3


@pytest.mark.heavy
def test_lag_is_measured_as_the_low_pass_theory_says():
    trial = fusion_kf.trial(fusion_kf.random_motion(0), seed=0)
    assert trial.lag_s("low-pass") == pytest.approx(np.sqrt(2.0) / (2.0 * np.pi * 20.0), rel=0.05)
    assert abs(trial.lag_s("fusion KF")) < 5e-4


def test_a_gimbal_with_perfect_sensors_has_the_bandwidth_asked_for():
    time = np.arange(3000) / 1000.0
    gimbal = Gimbal(
        10.0, motor_lag_s=1e-5, coupling_per_s=0.0, sensors=GimbalSensors(0, 0, 0, 0, 0)
    )
    motion = gimbal.run(np.sin(2.0 * np.pi * 10.0 * time), 0.0 * time, None, seed=0)
    loop = (1.0 + 0.2 / 1j) / 1j * np.exp(-1j * 2.0 * np.pi * 10.0 * 1.5e-3)  # with hold and delay
    assert motion.rate[2000:].max() == pytest.approx(abs(loop / (1.0 + loop)), rel=0.02)
    np.testing.assert_allclose(
        np.diff(motion.angle), 5e-4 * (motion.rate[1:] + motion.rate[:-1]), atol=1e-6
    )
    with pytest.raises(gd.InputError, match="frames"):
        gimbal.run(time, time, gd.Denoiser("dwt", 1000.0), seed=0)


@pytest.mark.heavy
@pytest.mark.slow
def test_the_filter_calms_the_closed_loop_without_slowing_it():
    plain, fused = (closed_loop.score(10.0, with_filter) for with_filter in (False, True))
    assert plain.drift == pytest.approx(0.5, abs=0.03)  # the gyro's bias
    assert fused.drift < 0.02
    assert fused.jitter < 0.1 * plain.jitter
    assert fused.rise_s <= 1.1 * plain.rise_s
    assert fused.sway_variance < 0.5 * plain.sway_variance


@pytest.mark.usefixtures("recording")
@pytest.mark.parametrize("name", ["hins_fog_rest", "mpu6050_rest"])
@pytest.mark.heavy
@pytest.mark.slow(but="hins_fog_rest")
def test_every_form_lowers_a_real_gyros_noise_and_keeps_its_mean(name):
    for form in FORMS:
        raw, out, _ = real_rest.raw_and_output(name, form)
        assert scatter_ratio(out, raw) < 0.85, form
        assert (np.abs((out - raw).mean(axis=0)) < 0.2 * raw.std(axis=0)).all(), form
