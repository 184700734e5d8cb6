"""An outside heading teaches the bias, and a wrong one is reported and teaches nothing."""

import functools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gyro_denoise as gd
from benchmarks.outside_heading import LATE, simulated
from gyro_denoise.simulate.localiser import Localiser
from gyro_denoise.units import DEG

run_of = functools.cache(simulated)
MOWER = run_of("mower")
TIME, GOOD = MOWER.time, LATE.report(MOWER.time, MOWER.yaw)
RAW_DEG_S = 0.5  # the bias about the mower's vertical


def held(heading):
    return heading[np.maximum.accumulate(np.isfinite(heading) * np.arange(len(heading)))]


def about_heading(denoiser):
    return {c.name: c for c in denoiser.stats.conditions if "heading" in c.name}


@pytest.mark.parametrize(
    "heading",
    [
        pytest.param(GOOD, id="late, wrapped and jumping"),
        pytest.param(held(GOOD), id="repeated"),
        pytest.param(np.unwrap(held(GOOD)) + 100.0, id="unwrapped"),
        pytest.param(Localiser(rate_hz=1.0).report(TIME, MOWER.yaw), id="1 Hz"),
        pytest.param(Localiser(rate_hz=50.0).report(TIME, MOWER.yaw), id="every sample"),
        pytest.param(np.where(TIME % 80.0 < 30.0, np.nan, GOOD), id="outages"),
        pytest.param(GOOD + np.interp(TIME, [150, 154], [0, 10 * DEG]), id="a gradual closure"),
        pytest.param(np.where(TIME % 20.0 < 0.1, np.inf, GOOD), id="infinite at times"),
    ],
)
def test_it_shows_the_bias_that_gravity_cannot(heading):
    assert MOWER.late_error(heading) < 0.07 * RAW_DEG_S
    assert not about_heading(MOWER.follow(heading)[1])


def test_without_it_that_bias_stays():
    assert MOWER.late_error(None) > 0.8 * RAW_DEG_S


@pytest.mark.parametrize("kind", ["mower", "boat", "tumbling"])
@pytest.mark.parametrize("seed", [0, 1])
def test_any_mounting_and_any_tilt(kind, seed):
    run = run_of(kind, seed).mounted(Rotation.random(None, seed))
    error, denoiser = run.follow(LATE.report(run.time, run.yaw, seed))
    assert np.abs(error[len(error) // 2 :]).max() < 0.06
    assert not about_heading(denoiser)
    assert (np.abs(denoiser.bias - run.bias[-1]) < 4.0 * denoiser.stats.bias_std).all()


def test_a_loop_closure_does_not_reach_the_output():
    smooth = Localiser(jump_rad=0.0).report(TIME, MOWER.yaw)
    errors = [MOWER.follow(smooth + jump * (TIME > 150.0))[0] for jump in (0.0, 2.0)]
    assert abs(np.diff(errors, axis=0).sum() * TIME[1]) < 1.0  # degrees


@pytest.mark.parametrize(
    ("heading", "name", "words"),
    [
        (-GOOD, "heading_mismatch", "opposite way"),
        (GOOD / DEG, "heading_mismatch", "not degrees"),
        (0.5 * np.unwrap(held(GOOD)), "heading_mismatch", "0.50 times"),
        (LATE.report(TIME, 0.0 * TIME), "heading_mismatch", "hardly moves"),
        (np.ones_like(TIME), "heading_frozen", "has not changed"),
    ],
)
def test_a_wrong_one_is_named_and_teaches_nothing(heading, name, words):
    error, denoiser = MOWER.follow(heading)
    assert words in about_heading(denoiser)[name].message
    assert np.abs(error - MOWER.follow(None)[0]).max() < 0.02


@pytest.mark.parametrize(("stuck", "name"), [(1.0, "heading_frozen"), (np.nan, "no_heading")])
def test_what_it_taught_is_kept_when_it_stops(stuck, name):
    error, denoiser = MOWER.follow(np.where(TIME < 150.0, GOOD, stuck))
    assert list(about_heading(denoiser)) == [name]
    assert abs(error[-1]) < 0.1 * RAW_DEG_S


def test_it_is_used_again_once_it_is_mended():
    error, denoiser = MOWER.follow(np.where(TIME < 60.0, -GOOD, GOOD))
    assert not about_heading(denoiser)
    assert abs(error[-1]) < 0.1 * RAW_DEG_S


def test_it_follows_a_jump_of_the_bias():
    jump = np.outer(TIME > 100.0, [0.0, 0.0, 0.7 * DEG])
    error, _ = MOWER._replace(gyro=MOWER.gyro + jump, bias=MOWER.bias + jump).follow(GOOD)
    assert abs(error[-1]) < 0.1


def test_lost_samples_are_not_taken_for_bias():
    kept = np.random.default_rng(0).random(len(TIME)) > 0.05
    run = type(MOWER)(*(values[kept] for values in MOWER))
    assert run.late_error(GOOD[kept]) < 0.07 * RAW_DEG_S


def test_with_bias_from_gravity_off_only_the_vertical_is_learnt():
    error, denoiser = MOWER.follow(GOOD, bias_from_gravity=False)
    assert abs(error[-1]) < 0.1 * RAW_DEG_S
    assert np.abs(denoiser.bias[:2]).max() < 0.05 * DEG


@pytest.mark.parametrize("gyro", [MOWER.gyro[:, 2], MOWER.gyro * [0, 0, 1]], ids=["one", "padded"])
def test_a_single_axis_is_a_yaw_gyro(gyro):
    denoiser = gd.Denoiser("kf", 50.0, remove_bias=True)
    denoiser.process(gyro, heading=GOOD)
    assert denoiser.bias[-1] / DEG == pytest.approx(RAW_DEG_S, rel=0.07)


@pytest.mark.parametrize("axes", [2, 3, 4])
def test_more_axes_need_an_accelerometer(axes):
    denoiser = gd.Denoiser("kf", 50.0, remove_bias=True)
    denoiser.process(MOWER.gyro[:1000, np.arange(axes) % 3], heading=GOOD[:1000])
    assert list(about_heading(denoiser)) == ["heading_needs_vertical"]


def test_stepped_and_whole_runs_agree():
    inputs = {"accel": MOWER.accel[:2000], "heading": GOOD[:2000]}
    denoiser = gd.Denoiser("kf", 50.0, remove_bias=True)
    stepped = [
        denoiser.step(MOWER.gyro[k], **{name: values[k] for name, values in inputs.items()})
        for k in range(2000)
    ]
    whole = gd.denoise(MOWER.gyro[:2000], 50.0, "kf", remove_bias=True, **inputs)
    np.testing.assert_array_equal(stepped, whole)
    assert denoiser.bias[2] > 0.3 * DEG


@pytest.mark.parametrize("kind", ["mower", "tumbling"])
@pytest.mark.parametrize("form", [np.asarray, held])
def test_smoothing_knows_the_bias_from_the_first_sample(kind, form):
    run = run_of(kind)
    with gd.Smoother(50.0, remove_bias=True) as smoother:
        smoother.add(run.gyro, accel=run.accel, heading=form(LATE.report(run.time, run.yaw)))
        bias = smoother.bias(0, len(run.time))
    error = np.abs(((bias - run.bias) * run.up).sum(axis=1)).max() / DEG
    assert error < 0.04
