"""A matrix, a temperature, a memory and being told to calibrate, as the `Denoiser` takes them."""

import dataclasses
import json

import numpy as np
import pytest
from signals import SIGMA, conditions, noise

import gyro_denoise as gd
from gyro_denoise.stream.memory import Memory

MATRIX = np.array([[1.02, 0.008, -0.005], [-0.006, 0.985, 0.01], [0.007, -0.009, 1.012]])
BIAS, SLOPE = np.array([0.01, -0.012, 0.008]), np.array([4e-4, -6e-4, 8e-4])
CURVE = {"bias_curve_temperatures_c": [20.0, 30.0], "bias_curve_rad_s": [0, 0, 0, *10.0 * SLOPE]}
FIXED = {"remove_bias": True, "freeze_bias": True}


def quiet(samples, seed=0):
    return noise(samples, seed=seed, sigma=1e-3)


def weave(samples):
    return np.outer(0.3 * np.sin(np.arange(samples) / 100.0), [0.0, 0.0, 1.0])


def rested(gyro=None, **inputs):
    denoiser = gd.Denoiser(rate_hz=100.0, remove_bias=True)
    denoiser.process(BIAS + quiet(1500) if gyro is None else gyro, **inputs)
    return denoiser


def restarted(memory, **params):
    denoiser = gd.Denoiser(**{"remove_bias": True} | params)
    denoiser.recall(Memory.from_mapping(json.loads(json.dumps(dataclasses.asdict(memory)))))
    return denoiser


@pytest.mark.parametrize("name", gd.FILTERS)
def test_every_filter_applies_the_matrix_after_the_bias(name):
    gyro, given = weave(400) + noise(400), FIXED | {"initial_bias_rad_s": BIAS}
    out = gd.denoise(gyro, 100.0, name, gyro_matrix=MATRIX.ravel(), **given)
    assert out == pytest.approx(gd.denoise(gyro, 100.0, name, **given) @ MATRIX.T, abs=1e-15)


def test_a_dead_axis_does_not_spread_through_the_matrix():
    gyro = noise(200)
    gyro[100:, 1] = np.nan
    out = gd.denoise(gyro, 100.0, gyro_matrix=MATRIX.ravel())
    assert np.isnan(out[-1]).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("axes", "params", "words"),
    [
        (3, {"gyro_matrix": [1.0] * 8}, "nine numbers, not 8"),
        (3, {"gyro_matrix": [1.0] * 9}, "singular"),
        (1, {"gyro_matrix": MATRIX.ravel()}, "three axes"),
        (3, CURVE | {"bias_curve_temperatures_c": [30.0, 20.0]}, "must rise"),
        (2, CURVE, "6 entries; 2 temperatures and 2 axes need 4"),
    ],
)
def test_a_bad_calibration_is_named(axes, params, words):
    with pytest.raises(gd.InputError, match=words):
        gd.denoise(noise(9, axes), 100.0, **params)


@pytest.mark.parametrize(("celsius", "share"), [(-40.0, 0.0), (25.0, 5.0), (90.0, 10.0)])
def test_the_curve_is_applied_and_is_flat_beyond_its_ends(celsius, share):
    denoiser = gd.Denoiser(rate_hz=100.0, **FIXED, **CURVE)
    denoiser.step([0.0, 0.0, 0.0], temperature=celsius)
    assert denoiser.bias == pytest.approx(share * SLOPE)


@pytest.mark.parametrize(
    ("later", "named"),
    [(np.nan, "no_temperature"), (298.15, "absurd_temperature"), (-55.0, "absurd_temperature")],
)
def test_readings_that_stop_or_are_absurd_leave_the_last_good_one(later, named):
    denoiser = gd.Denoiser(rate_hz=100.0, **FIXED, **CURVE)
    denoiser.process(noise(1300), temperature=np.r_[np.full(100, 25.0), np.full(1200, later)])
    assert denoiser.bias == pytest.approx(5.0 * SLOPE) and conditions(denoiser) == {named}


def test_a_curve_with_no_temperature_says_so():
    denoiser = gd.Denoiser(rate_hz=100.0, **FIXED, **CURVE)
    denoiser.process(noise(1200))
    assert conditions(denoiser) == {"no_temperature"}


@pytest.mark.heavy
def test_the_slope_is_learnt_between_stops_and_kept_for_the_next_start():
    time = np.arange(60_000) / 100.0
    celsius = np.where(np.arange(60_000) % 100 == 0, 30.0 + 5.0 * np.sin(time / 60.0), np.nan)
    bias = BIAS + np.outer(5.0 * np.sin(time / 60.0), SLOPE)
    gyro = bias + quiet(60_000) + weave(60_000) * ((time % 60.0 > 20.0) | (time > 420.0))[:, None]
    denoiser = rested(gyro, temperature=celsius)
    assert denoiser.bias == pytest.approx(bias[-1], abs=5e-4)
    assert np.abs(rested(gyro).bias - bias[-1]).max() > 2e-3
    colder = restarted(denoiser.memory, rate_hz=100.0)
    colder.process(weave(50), temperature=np.full(50, 22.0))
    assert colder.bias == pytest.approx(BIAS - 8.0 * SLOPE, abs=1.5e-3)


@pytest.mark.parametrize("name", ["auto", "shakf", "irwe_akf", "ama_dwt_dmkf", "fusion_kf"])
def test_a_memory_works_from_the_first_sample_of_a_moving_start(name):
    gyro, denoiser = weave(300) + BIAS + quiet(300, 1), restarted(rested().memory, filter=name)
    trace = denoiser.trace(gyro, ["bias", "variance", "gain"], stamp=np.arange(300) / 100.0)
    assert np.abs(trace["bias"] - BIAS).max() < 1e-4 and (trace["gain"][1:] > 0.0).all()
    assert np.sqrt(trace["variance"]) == pytest.approx(1e-3, rel=0.25)
    assert denoiser.stats.level == 0


@pytest.mark.parametrize("now", [0.0 * BIAS, -BIAS, BIAS + 0.001])
def test_evidence_overrules_a_memory(now):
    denoiser = restarted(rested().memory, rate_hz=100.0)
    denoiser.process(now + noise(1200))
    assert denoiser.bias == pytest.approx(now, abs=6e-4)
    assert denoiser.stats.noise_level == pytest.approx(SIGMA, rel=0.1)


def test_a_memory_of_a_turn_is_overruled_and_a_true_one_protects_a_turn():
    turning = BIAS + np.array([0.0, 0.0, 0.1]) + quiet(1500, 1)
    wrong, right = (restarted(rested(g).memory, rate_hz=100.0) for g in (turning, None))
    wrong.process(BIAS + quiet(1200))
    right.process(turning)
    assert wrong.bias == pytest.approx(BIAS, abs=2e-4) == right.bias


def test_a_remembered_noise_level_falls_at_once_even_in_motion():
    denoiser = restarted(Memory(100.0, (0.5,) * 3, (0.5,) * 3), rate_hz=100.0)
    assert denoiser.trace(weave(200) + quiet(200), ["variance"])["variance"][50:].max() < 2e-6


def test_a_memory_gives_way_to_the_parameters():
    denoiser = restarted(rested().memory, rate_hz=1000.0, freeze_bias=True, initial_bias_rad_s=0.5)
    denoiser.step([0.0, 0.0, 0.0])
    assert (denoiser.bias == 0.5).all() and not denoiser.stats.noise_level.any()


def test_a_memory_outlives_a_run_that_learns_nothing():
    memory = rested().memory
    assert restarted(memory, remove_bias=False).memory.bias_rad_s == memory.bias_rad_s
    assert gd.Denoiser().memory == Memory()


@pytest.mark.parametrize(
    "values",
    [{"rate_hz": "x"}, {"bias_rad_s": [0.0, None]}, {"bias_rad_s": 1}, {"noise_std_rad_s": [1]}],
)
def test_a_damaged_memory_is_refused(values):
    with pytest.raises(gd.InputError):
        Memory.from_mapping(values)


def test_calibrating_settles_a_doubt():
    denoiser = rested()
    changed = BIAS + np.array([0.0, 0.0, 0.01])
    denoiser.process(weave(400) + BIAS + quiet(400))
    denoiser.process(changed + quiet(3000), still=np.ones(3000))
    assert conditions(denoiser) == {"bias_in_doubt"}
    denoiser.calibrate()
    denoiser.process(changed + quiet(50, 1))
    assert denoiser.bias == pytest.approx(changed, abs=2e-4) and conditions(denoiser) == set()


@pytest.mark.parametrize(
    ("motion", "params", "words"),
    [
        (weave(400), {}, "has moved"),
        (np.full((400, 3), 0.2), {}, "turning, at 11 deg/s"),
        (np.zeros((400, 3)), {"remove_bias": False}, "set remove_bias"),
    ],
)
def test_calibrating_is_refused_with_the_reason(motion, params, words):
    denoiser = rested()
    denoiser.configure(**params)
    denoiser.process(BIAS + motion + quiet(400))
    with pytest.raises(gd.InputError, match=words):
        denoiser.calibrate()
    with pytest.raises(gd.InputError, match="no samples"):
        gd.Denoiser().calibrate()


def test_a_temperature_curve_leaves_the_noise_level_alone_however_the_stream_is_cut():
    curve = {"bias_curve_temperatures_c": [20.0, 30.0], "bias_curve_rad_s": [0.0] * 3 + [0.1] * 3}
    gyro, temperature = noise(400) + 0.05, np.full(400, 25.0)
    whole, pieces = (gd.Denoiser("kf", 100.0, remove_bias=True, **curve) for _ in range(2))
    whole.process(gyro, temperature=temperature)
    for rows in np.split(np.arange(400), 40):
        pieces.process(gyro[rows], temperature=temperature[rows])
    assert np.array_equal(pieces.stats.noise_level, whole.stats.noise_level)
    assert whole.stats.noise_level == pytest.approx(SIGMA, rel=0.2)
