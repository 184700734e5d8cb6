import dataclasses

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

import gyro_denoise as gd
from benchmarks.bias import (
    RATE_HZ,
    at_rest,
    curve_kept,
    curve_legs,
    estimate,
    turn_kept,
)
from benchmarks.heading import (
    BROAD,
    LAPS_S,
    OFFSETS,
    broad_trial,
    chamber_trial,
    drift_deg_min,
    drone_trial,
    in_motion,
)
from gyro_denoise.analysis.scores import geometric_mean, rms
from gyro_denoise.errors import InputError
from gyro_denoise.filters import FILTERS
from gyro_denoise.simulate import PRESETS, ImuSimulator, SimParams
from gyro_denoise.simulate.car import Leg, drive
from gyro_denoise.simulate.situations import stories
from gyro_denoise.simulate.situations.stories import weaving
from gyro_denoise.simulate.suite import synthetic_suite
from gyro_denoise.units import DEG, GRAVITY

BIAS = np.array(PRESETS["mems"].bias_rad_s)
LARGE = np.array([0.01, -0.012, 0.008])
Z = np.array([0.0, 0.0, 1.0])


def tumbling(duration_s=90.0, rate_hz=RATE_HZ, seed=0, preset="mems", bias=LARGE):
    """Gyro and accelerometer of a sensor that never rests."""
    params = SimParams(preset, "sine", rate_hz, 1.0, rest_s=0.0, bias_scale=0.0, seed=seed)
    chunk = ImuSimulator(params).draw(round(duration_s * rate_hz))
    return chunk.gyro + bias, chunk.accel


def during(chunk, start_s, stop_s=np.inf):
    return ((chunk.time >= start_s) & (chunk.time < stop_s))[:, None]


# Rest


@pytest.mark.parametrize("rate_hz", [10.0, 100.0, 2000.0])
def test_rest_gives_the_bias(rate_hz):
    bias, _ = estimate(at_rest("mems", 40.0, rate_hz=rate_hz).gyro, rate_hz)
    assert np.abs(bias[-1] - BIAS).max() < 4e-4


@pytest.mark.parametrize("axes", [1, 2, 5])
def test_any_number_of_axes(axes):
    rest, truth = at_rest("mems", 30.0), np.linspace(0.01, 0.05, axes)
    gyro = truth + np.random.default_rng(0).normal(0.0, 0.003, (len(rest.gyro), axes))
    assert np.abs(estimate(gyro, accel=rest.accel)[0][-1] - truth).max() < 3e-4


def test_one_live_axis_beside_two_constant_ones():
    bias, _ = estimate(at_rest("mems", 30.0).gyro * [1.0, 0.0, 0.0])
    assert bias[-1] == pytest.approx([BIAS[0], 0.0, 0.0], abs=3e-4)


@pytest.mark.parametrize("name", FILTERS)
def test_every_filter_can_remove_it(name):
    denoiser = gd.Denoiser(name, RATE_HZ, remove_bias=True)
    denoiser.process(at_rest("mems", 60.0).gyro)
    assert denoiser.bias == pytest.approx(BIAS, abs=4e-4)
    assert np.all(denoiser.stats.bias_std < 3e-4)


def test_a_large_bias_about_the_vertical():
    rest = at_rest("mems", 20.0)
    bias, _ = estimate(rest.gyro + 4.5 * DEG * Z, accel=rest.accel)
    assert np.abs(bias[500:] - BIAS - 4.5 * DEG * Z).max() < 1e-3


def test_a_fast_steady_rate_is_never_bias():
    assert not estimate(at_rest("mems", 200.0).gyro + 0.2 * Z)[0].any()


@pytest.mark.parametrize("preset", ["mems", "fog"])
def test_thermal_drift_is_followed(preset):
    rest = at_rest(preset, 600.0)
    size = {"mems": 0.008, "fog": 1e-4}[preset]
    drift = size * (1.0 - np.exp(-rest.time / 200.0))[:, None]
    bias, _ = estimate(rest.gyro + drift)
    assert np.abs(bias - drift - PRESETS[preset].bias_rad_s)[2000:].max() < 0.12 * size


def test_drift_during_motion_is_caught_at_the_next_rest():
    rest = at_rest("mems", 200.0)
    motion = np.sin(rest.time)[:, None] * during(rest, 20.0, 170.0)
    bias, _ = estimate(rest.gyro + motion + 0.003 * during(rest, 100.0))
    assert np.abs(bias[-1] - BIAS - 0.003).max() < 4e-4


@pytest.mark.parametrize(("rate", "stops"), [(0.08, 2), (0.01, 3)])
def test_a_first_bias_taken_from_a_turn_is_corrected_by_later_stops(rate, stops):
    rest = at_rest("mems", 30.0 * stops + 4.0)
    laps = weaving(rest.time - 5.0, np.random.default_rng(0))[:, None] * during(rest, 35.0)
    bias, _ = estimate(rest.gyro + (rate * during(rest, 0.0, 20.0) + laps) * Z)
    assert bias[1900, 2] == pytest.approx(rate + BIAS[2], abs=4e-4)
    assert np.abs(bias[-1] - BIAS).max() < 4e-4


def test_a_driver_that_restarts_gets_a_new_bias():
    rest = at_rest("mems", 60.0)
    gyro, stamp = rest.gyro + 0.02 * during(rest, 30.0), 1.0 + rest.time % 30.0
    bias, _ = estimate(gyro, stamp=stamp, accel=rest.accel)
    assert np.abs(bias[3100] - BIAS).max() < 4e-4
    assert np.abs(bias[-1] - BIAS - 0.02).max() < 4e-4


# Turns


@pytest.mark.parametrize("preset", ["mems", "fog"])
@pytest.mark.parametrize("onset_s", [0.0, 10.0])
@pytest.mark.parametrize("with_accel", [False, True])
@pytest.mark.heavy
def test_a_steady_turn_keeps_its_angle(preset, onset_s, with_accel):
    for seed, rate in enumerate([0.01, -0.01, 0.02, 0.05, -0.1, 0.2]):
        rest = at_rest(preset, 80.0, seed)
        kept = turn_kept(rest.gyro, rest.accel if with_accel else None, rate, onset_s)
        assert 0.95 < kept < 1.05, rate


@pytest.mark.parametrize("onset_s", [10.0, 30.0])
@pytest.mark.heavy
def test_the_gentle_start_of_a_slow_turn_is_not_a_warm_up(recording, onset_s):
    for stretch in recording("mpu6050_rest")["gyro"][:40_000].reshape(5, -1, 3):
        for rate in (0.01, -0.01):
            assert 0.95 < turn_kept(stretch - stretch.mean(axis=0), None, rate, onset_s) < 1.05


def test_a_turn_that_cancels_the_bias_keeps_its_angle():
    gyro = at_rest("mems", 80.0).gyro - BIAS + 0.015 * Z
    assert 0.95 < turn_kept(gyro, None, -0.015, 0.0) < 1.05


@pytest.mark.heavy
def test_a_turntable_is_never_taken_for_bias():
    assert 0.95 < turn_kept(at_rest("mems", 1800.0).gyro, None, 0.01, 0.0) < 1.05


@pytest.mark.parametrize("rest_s", [0.5, 20.0])
@pytest.mark.parametrize("road", [0.0, 1.0, 4.0])
@pytest.mark.heavy
def test_a_car_keeps_its_curve(rest_s, road):
    # Without rest nothing shows the bias about the vertical, so there the sensor has none.
    sensor = dataclasses.replace(PRESETS["mems"], bias_rad_s=(0.003, -0.002, 0.005 * (rest_s > 1)))
    for rate in (0.01, -0.05, 0.2):
        assert 0.95 < curve_kept(drive(curve_legs(rate, rest_s), sensor, road=road)) < 1.05, rate


@pytest.mark.parametrize("rate", [0.01, 0.05, 0.2])
def test_a_car_that_starts_in_its_curve(rate):
    car = drive([Leg(80.0, 20.0, rate)], PRESETS["fog"])
    assert np.abs(estimate(car.gyro, accel=car.accel)[0]).max() < 0.02 * rate


def test_the_simulated_car_feels_its_curve():
    car = drive([Leg(10.0, 20.0, 0.1)], PRESETS["fog"], road=0.0)
    assert np.linalg.norm(car.accel.mean(axis=0)) == pytest.approx(np.hypot(GRAVITY, 2.0), 1e-4)
    assert np.linalg.norm(car.truth, axis=1) == pytest.approx(0.1)
    with pytest.raises(InputError, match="duration"):
        drive([Leg(0.0, 1.0)], PRESETS["fog"])


@pytest.mark.parametrize("noise_std", [1e-5, 1e-3, 1.0])
@pytest.mark.heavy
def test_held_levels_do_not_become_bias(noise_std):
    for case in synthetic_suite(1, noise_std):
        is_faint = case.name.endswith(" 1")  # A start in such a turn cannot be told from a bias.
        for each in (case,) if is_faint else (case, case.started_in_motion()):
            assert each.score(gd.denoise(each.raw, each.rate_hz, "fusion_kf")) < 1.6, case.name


# Gravity


@pytest.mark.parametrize("rate_hz", [10.0, 100.0, 2000.0])
@pytest.mark.heavy
def test_gravity_gives_the_bias_in_motion(rate_hz):
    gyro, accel = tumbling(rate_hz=rate_hz)
    assert np.abs(estimate(gyro, rate_hz, accel=accel)[0][-1] - LARGE).max() < 1e-3


def test_the_sign_of_gravity_does_not_matter():
    gyro, accel = tumbling()
    assert np.abs(estimate(gyro, accel=-accel)[0][-1] - LARGE).max() < 1e-3


def test_scale_errors_stay_out_of_the_bias():
    gyro, accel = tumbling(bias=0.0)
    bias, _ = estimate(gyro * [1.02, 0.98, 1.01] + LARGE, accel=accel + np.array([0.1, -0.1, 0.1]))
    assert np.abs(bias[-1] - LARGE).max() < 1e-3


def test_gravity_can_be_switched_off():
    gyro, accel = tumbling()
    assert not estimate(gyro, accel=accel, bias_from_gravity=False)[0].any()


@pytest.mark.parametrize(
    "spoil",
    [
        np.zeros_like,
        lambda a: a / GRAVITY,
        lambda a: np.gradient(a, axis=0),
        lambda a: 0 * a + 5.66,
    ],
    ids=["zero", "in g", "no gravity", "constant"],
)
def test_a_useless_accelerometer_leaves_it_to_rest(spoil):
    gyro, accel = tumbling()
    assert not estimate(gyro, accel=spoil(accel))[0].any()
    rest = at_rest("mems", 30.0)
    assert np.abs(estimate(rest.gyro, accel=spoil(rest.accel))[0][-1] - BIAS).max() < 4e-4


@pytest.mark.heavy
def test_an_unsure_estimate_is_not_subtracted():
    for seed in range(5):
        gyro, accel = tumbling(seed=seed, preset="fog", bias=0.0)
        assert not estimate(gyro, accel=accel)[0].any()
        gyro, accel = tumbling(seed=seed)
        error = np.linalg.norm(estimate(gyro, accel=accel)[0] - LARGE, axis=1)
        assert error.max() <= np.linalg.norm(LARGE) * 1.001


@pytest.mark.heavy
@pytest.mark.parametrize("name", ["adis16405_rest", "mpu6050_rest"])
def test_the_uncertainty_covers_a_real_gyros_wandering_between_stops(recording, name):
    gyro, rate_hz = recording(name)["gyro"][:100_000], recording(name)["rate_hz"]
    time = np.arange(len(gyro)) / rate_hz
    laps = weaving(time - 20.0, np.random.default_rng(0), 60.0) * (time > 20.0)
    bias, std = estimate(gyro + np.outer(laps, [0.0, 0.0, 1.0]), rate_hz)
    truth = uniform_filter1d(gyro, round(20.0 * rate_hz), axis=0)
    sigmas = ((bias - truth) / std)[time > 100.0]
    assert np.abs(sigmas).max() < 4.0 and rms(sigmas) > 0.2


@pytest.mark.heavy
def test_the_uncertainty_is_honest():
    resting, moving = [], []
    for seed in range(20):
        bias, std = estimate(at_rest("mems", 60.0, seed).gyro)
        resting.append(((bias - BIAS) / std)[1000::500])
        gyro, accel = tumbling(40.0, seed=seed)
        bias, std = estimate(gyro, accel=accel)
        moving.append(((bias - LARGE) / std)[::100])
    assert 0.4 < rms(np.array(resting)) < 1.6
    assert np.abs(resting).max() < 5.0
    assert np.abs(moving).max() < 3.0


# Faults


@pytest.mark.parametrize("size", [30.0, 1e5, np.nan])
@pytest.mark.parametrize("sensor", [0, 1], ids=["gyro", "accel"])
@pytest.mark.parametrize("at", [0, 150, 3000])
@pytest.mark.heavy
def test_one_jolt_poisons_nothing(size, sensor, at):
    rest = at_rest("mems", 90.0)
    for inputs, still in (
        (tumbling(), None),
        ((rest.gyro - BIAS + LARGE, rest.accel), np.ones(9000)),
    ):
        inputs[sensor][at, 0] = size
        bias, _ = estimate(inputs[0], accel=inputs[1], still=still)
        assert np.abs(bias - LARGE).max() < 1.5 * np.abs(LARGE).max()
        assert np.abs(bias[-1] - LARGE).max() < 1e-3


@pytest.mark.parametrize("lost", [20, 300])
def test_lost_samples_in_motion(lost):
    gyro, accel = tumbling()
    kept = np.flatnonzero(np.arange(len(gyro)) % 2000 < 2000 - lost)
    bias, _ = estimate(gyro[kept], accel=accel[kept], stamp=kept / RATE_HZ)
    assert np.abs(bias[-1] - LARGE).max() < 1.5e-3


@pytest.mark.heavy
def test_the_covariance_stays_positive():
    denoiser = gd.Denoiser("fusion_kf", RATE_HZ, statistics=False)
    rest, random = at_rest("fog", 3000.0), np.random.default_rng(0)
    wild = random.normal(0.0, 20.0, (2, 20_000, 3))
    for gyro, accel in ((rest.gyro, rest.accel), tumbling(300.0), wild, tumbling(300.0)):
        assert np.isfinite(denoiser.process(gyro, accel=accel)).all()
        kalman = denoiser._pipeline.bias.gravity.kalman
        covariance = np.array(kalman.p)[: kalman.size, : kalman.size]
        assert (covariance == covariance.T).all()
        np.linalg.cholesky(covariance)


def test_stepped_chunked_and_whole_agree():
    chunk = ImuSimulator(SimParams(rate_hz=RATE_HZ)).draw(2500)
    whole = gd.denoise(chunk.gyro, RATE_HZ, "fusion_kf", accel=chunk.accel)
    for size in (1, 37):
        denoiser = gd.Denoiser("fusion_kf", RATE_HZ, statistics=False)
        parts = [slice(i, i + size) for i in range(0, len(whole), size)]
        out = [denoiser.process(chunk.gyro[part], accel=chunk.accel[part]) for part in parts]
        assert (np.concatenate(out) == whole).all()
        assert denoiser.bias.all()


# Odometry, freezing and seeding


def test_a_still_hint_teaches_quickly_under_vibration():
    rest = at_rest("mems", 3.0)
    shaking = 0.2 * np.sin(2.0 * np.pi * 23.0 * rest.time)[:, None] * (1.0 + rest.time[:, None] % 1)
    gyro = rest.gyro + shaking + 0.05
    assert not estimate(gyro)[0].any()
    assert np.abs(estimate(gyro, still=np.ones(300))[0][-1] - BIAS - 0.05).max() < 3e-3


def test_odometry_shows_a_jump_of_the_bias_at_the_second_stop():
    rest = at_rest("mems", 80.0)
    laps = weaving(rest.time - 20.0, np.random.default_rng(0)) * (rest.time > 20.0)
    gyro = rest.gyro + (laps[:, None] + 0.02 * during(rest, 30.0)) * Z
    assert np.abs(estimate(gyro, still=laps == 0.0)[0][-1] - BIAS - 0.02 * Z).max() < 1e-3
    assert np.abs(estimate(gyro)[0][-1] - BIAS).max() < 1e-3


def test_odometry_vouches_for_a_brief_rest_in_which_the_robot_rocks():
    rest = at_rest("mems", 4.0)
    gyro = rest.gyro + LARGE + 0.01 * np.sin(2.0 * np.pi * 1.3 * rest.time)[:, None]
    assert not estimate(gyro, accel=rest.accel)[0].any()
    bias, _ = estimate(gyro, accel=rest.accel, still=np.ones(400))
    assert np.abs(bias[-1] - BIAS - LARGE).max() < 3e-3


@pytest.mark.parametrize("story", ["panning", "scanning", "drive"])
@pytest.mark.heavy
def test_an_hour_of_one_routine_raises_no_doubt(story):
    time, random = np.arange(72_000) / 20.0, np.random.default_rng(0)
    turns = np.outer(getattr(stories, story)(time, random, 1.0).yaw_rate, Z)
    denoiser = gd.Denoiser("kf", 20.0, remove_bias=True)
    denoiser.process(turns + LARGE + random.normal(0.0, 1e-3, turns.shape))
    assert denoiser.bias == pytest.approx(LARGE, abs=3e-4) and denoiser.stats.level == 0


def test_a_small_step_of_a_parked_gyros_bias_is_not_a_turn_for_ever():
    rest = at_rest("mems", 600.0)
    bias, _ = estimate(0.2 * rest.gyro + 0.001 * Z * during(rest, 60.0), accel=rest.accel)
    assert np.abs(bias[-1] - 0.2 * BIAS - 0.001 * Z).max() < 2e-4


def test_short_stops_that_odometry_ends_are_learnt_from():
    rest = at_rest("mems", 120.0)
    still = (rest.time < 10.0) | (rest.time % 10.0 < 4.0)
    gyro = rest.gyro + 0.3 * ~still[:, None] + 3e-5 * rest.time[:, None]
    assert np.abs(estimate(gyro, still=still)[0][-1] - BIAS - 0.0036).max() < 8e-4


def test_a_moving_hint_forbids_rest():
    assert not estimate(at_rest("mems", 30.0).gyro, still=np.zeros(3000))[0].any()


def test_freezing_and_thawing():
    denoiser, (_, gyro, accel, _) = gd.Denoiser("fusion_kf", RATE_HZ), at_rest("mems", 30.0)[:4]
    denoiser.process(gyro, accel=accel)
    learnt = denoiser.bias
    denoiser.configure(freeze_bias=True)
    denoiser.process(gyro + 0.002, still=np.ones(len(gyro)))
    assert (denoiser.bias == learnt).all()
    denoiser.configure(freeze_bias=False)
    denoiser.process(gyro + 0.002, accel=accel)
    assert denoiser.bias == pytest.approx(BIAS + 0.002, abs=4e-4)


@pytest.mark.parametrize("seed", [0.02, [0.01, 0.02, -0.03]])
def test_frozen_and_seeded_is_a_fixed_calibration(seed):
    gyro = at_rest("mems", 30.0).gyro
    out = gd.denoise(gyro, RATE_HZ, "fusion_kf", initial_bias_rad_s=seed, freeze_bias=True)
    assert (out == gd.denoise(gyro, RATE_HZ, "fusion_kf", remove_bias=False) - seed).all()


def test_a_sure_seed_protects_an_opening_turn():
    gyro = at_rest("mems", 200.0).gyro + 0.02 * Z
    bias, std = estimate(gyro, initial_bias_rad_s=BIAS, initial_bias_std_rad_s=1e-3)
    assert (bias == BIAS).all()
    assert std[0] == pytest.approx([1e-3] * 3, rel=1e-3)


def test_an_unsure_seed_is_refined():
    bias, _ = estimate(at_rest("mems", 30.0).gyro, initial_bias_rad_s=0.02)
    assert (bias[0] == 0.02).all()
    assert np.abs(bias[-1] - BIAS).max() < 4e-4


def test_a_seed_must_suit_the_axes():
    with pytest.raises(InputError, match="initial_bias_rad_s has 2 entries for 3 axes"):
        estimate(np.zeros((10, 3)), initial_bias_rad_s=[0.0, 0.0])


def test_switching_on_and_off_while_running():
    denoiser, gyro = gd.Denoiser("shakf", RATE_HZ), at_rest("mems", 30.0).gyro
    for on in (False, True, False, True):
        denoiser.configure(remove_bias=on)
        out = denoiser.process(gyro)
        assert out[-1000:].mean(axis=0) == pytest.approx(0.0 * BIAS if on else BIAS, abs=5e-4)


# Real recordings


@pytest.mark.heavy
def test_the_error_in_motion_against_vqfs_on_broad(data_dir):
    pytest.importorskip("vqf")
    errors = [in_motion([broad_trial(name, offset) for offset in OFFSETS]) for name in BROAD]
    ratios = [ours / vqf for ours, vqf in errors]
    assert geometric_mean(ratios) <= 0.40 and max(ratios) <= 0.9


@pytest.mark.heavy
def test_the_drift_in_a_temperature_chamber_against_vqfs(data_dir):
    pytest.importorskip("vqf")
    trials = (chamber_trial(axis, lap_s, seed=7) for axis in range(3) for lap_s in LAPS_S)
    vqf, without, with_temperature = np.transpose([drift_deg_min(trial) for trial in trials])
    assert geometric_mean(without / vqf) <= 0.7 and geometric_mean(with_temperature / vqf) <= 0.5


def test_a_drone_that_stands_with_its_rotors_running(data_dir):
    trial = drone_trial()
    bias, _ = estimate(trial.gyro, trial.rate_hz, accel=trial.accel)
    assert np.linalg.norm(bias - trial.bias, axis=1)[1000:].max() < 0.21 * DEG


@pytest.mark.parametrize("stamped", [False, True])
@pytest.mark.heavy
def test_the_large_bias_of_an_mpu6050(recording, stamped):
    d = recording("mpu6050_rest")
    bias, _ = estimate(d["gyro"], None, stamp=d["stamp"]) if stamped else estimate(d["gyro"])
    assert np.abs(bias[2000:] - d["gyro"].mean(axis=0)).max() < 0.05 * DEG


@pytest.mark.parametrize("with_accel", [False, True])
def test_learning_the_bias_adds_little_noise(recording, with_accel):
    d = recording("adis16405_rest")
    gyro, accel = d["gyro"][:20_000], d["accel"][:20_000] if with_accel else None
    out = gd.denoise(gyro, d["rate_hz"], "fusion_kf", accel=accel)
    assert np.all(out.std(axis=0) < 0.6 * gyro.std(axis=0))
