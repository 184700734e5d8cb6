"""One right value for each kind of trouble that a bias estimator meets."""

import numpy as np
import pytest
from signals import conditions, noise

import gyro_denoise as gd
from benchmarks.bias import turn_kept
from benchmarks.robots import robot
from gyro_denoise.block import WARN
from gyro_denoise.simulate.situations import random_member, score, typical_member
from gyro_denoise.units import DEG

pytestmark = pytest.mark.heavy

RATE_HZ, BIAS = 100, np.array([0.5, -0.7, 0.4]) * DEG


def parked(seconds, bias=BIAS):
    return bias + noise(seconds * RATE_HZ, sigma=0.05 * DEG)


def until(s, seconds):
    return s.rows(slice(seconds * RATE_HZ))


def run(gyro, **inputs):
    denoiser = gd.Denoiser(rate_hz=None if "stamp" in inputs else RATE_HZ, remove_bias=True)
    denoiser.process(gyro, **inputs)
    return denoiser


def close_to(bias, deg_s=0.03):
    return pytest.approx(bias, abs=deg_s * DEG)


def test_wheels_that_stand_on_a_turntable_do_not_overrule_a_confirmed_bias():
    s = until(typical_member("carried_round"), 150)
    assert s.still[-1] and s.truth[-1, 2] == pytest.approx(6.0 * DEG)
    assert run(s.gyro, **s.inputs).bias == close_to(s.bias[-1])


def test_stamps_that_slip_back_leave_the_bias_known():
    s = until(typical_member("drive"), 35)
    stamp = s.stamp - 1.0 * (s.stamp - s.stamp[0] > 30.0)
    denoiser = run(s.gyro, stamp=stamp, accel=s.accel)
    assert denoiser.bias == close_to(s.bias[-1])
    assert "bias_not_learnt" not in conditions(denoiser)


@pytest.mark.parametrize("odometry", [True, False])
def test_a_reading_that_freezes_in_a_turn_is_neither_learnt_nor_saved(odometry):
    s = typical_member("frozen")
    denoiser = run(s.gyro, stamp=s.stamp, accel=s.accel, still=s.still if odometry else None)
    assert denoiser.bias == close_to(s.bias[-1])
    assert denoiser.memory.bias_rad_s == close_to(s.bias[-1])


@pytest.mark.parametrize("odometry", [True, False])
def test_a_reading_frozen_from_the_first_sample_is_not_saved(odometry):
    gyro = np.tile(BIAS + np.array([0.0, 0.0, 3.0 * DEG]), (60 * RATE_HZ, 1))
    still = np.ones(len(gyro), bool) if odometry else None
    assert run(gyro, still=still).memory.bias_rad_s == ()


def test_a_chip_that_zeroes_itself_is_followed_by_the_next_stop():
    s = until(typical_member("self_zeroing"), 50)
    assert run(s.gyro, **s.inputs).bias == close_to(s.bias[-1])


@pytest.mark.parametrize("seed", range(5))
def test_smooth_is_right_across_a_chip_that_zeroes_itself(seed):
    s = until(typical_member("self_zeroing", seed), 80)
    error = gd.smooth(s.gyro, **s.inputs, remove_bias=True) - s.truth
    assert np.abs(np.cumsum(error, axis=0)).max() / RATE_HZ < 2.0 * DEG


def test_a_brief_rest_is_learnt_and_the_long_bend_after_it_is_not():
    s = until(typical_member("long_bend"), 70)
    assert run(s.gyro, **s.inputs).bias == close_to(s.bias[-1], 0.1)


def test_a_start_on_a_motorway_is_never_sure_and_wrong():
    assert score(typical_member("motorway"), noise=False).sigmas < 3.0


@pytest.mark.parametrize("name", ["rover", "gimbal"])
def test_a_healthy_machine_has_its_bias_right_and_is_seldom_warned(name):
    outcome = score(typical_member(name), noise=False)
    assert outcome.right > 0.95 and outcome.false_alarm <= 0.05 * outcome.right


def test_a_drift_that_is_only_possible_is_no_cause_for_a_warning_in_flight():
    s = robot("aeroplane", np.random.default_rng(7005))
    denoiser = run(s.gyro, **s.inputs)
    assert not [one for one in denoiser.stats.conditions if one.level]


def test_a_turn_that_competes_with_a_drift_is_not_blended_with_it(recording):
    own_noise = recording("adis16405_rest")["gyro"][24_000:32_000]
    assert turn_kept(own_noise, None, -0.01, 30.0) > 0.9


def test_a_precise_gyro_follows_a_jump_about_the_vertical_with_no_accelerometer():
    s = random_member("bias_jump", 48010)
    assert s.accel is None and run(s.gyro, **s.inputs).bias == close_to(s.bias[-1])


def test_odometry_that_flickers_does_not_keep_a_parked_robot_from_learning():
    s = until(typical_member("flickering_odometry"), 19)
    denoiser = run(s.gyro, **s.inputs)
    assert 0.5 < s.still.mean() < 0.8
    assert denoiser.bias == close_to(s.bias[-1])
    assert "bias_not_learnt" not in conditions(denoiser)


def test_a_refusal_to_learn_names_the_odometry():
    gyro = parked(20)
    [refusal] = run(gyro, still=np.zeros(len(gyro), bool)).stats.conditions
    assert (refusal.name, refusal.level) == ("bias_not_learnt", WARN)
    assert "odometry" in refusal.message and "keep still" not in refusal.message


def test_the_order_to_calibrate_overrules_odometry():
    before, after = np.split(parked(10), 2)
    moving = np.zeros(len(before), bool)
    denoiser = run(before, still=moving)
    assert "bias_not_learnt" in conditions(denoiser)
    denoiser.calibrate()
    denoiser.process(after, still=moving)
    assert denoiser.bias == close_to(BIAS) and not conditions(denoiser)


@pytest.mark.parametrize("with_accel", [True, False])
def test_calibrate_finds_the_rest_at_a_bias_of_13_deg_s(with_accel):
    s = typical_member("drive")
    more = np.array([3.0, -5.0, 13.0]) * DEG - s.bias[0]
    found = gd.calibrate(s.gyro + more, stamp=s.stamp, accel=s.accel if with_accel else None)
    assert found.bias == close_to(s.bias[0] + more)
    assert found.rest_s == pytest.approx(60.0, rel=0.3)
