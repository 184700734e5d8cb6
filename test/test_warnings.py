"""A warning means that something is wrong, and what is wrong and can be seen is said."""

import pickle

import numpy as np
import pytest
from signals import noise

import gyro_denoise as gd
from benchmarks.diagnostics import inputs, is_named, warned
from benchmarks.faults import FAULTS
from benchmarks.robots import REST_S, ROBOTS, robot
from gyro_denoise.block import OK, WARN, Condition
from gyro_denoise.units import DEG

HZ, N = 200, 4000
TIME = np.arange(N) / HZ


def said(gyro, params=None, **side):
    """The conditions at the end, by name."""
    denoiser = gd.Denoiser(rate_hz=None if "stamp" in side else HZ, **(params or {}))
    denoiser.process(gyro, **side)
    return {condition.name: condition for condition in denoiser.stats.conditions}


def levels(*args, **side):
    return {name: condition.level for name, condition in said(*args, **side).items()}


@pytest.mark.parametrize("name", ROBOTS)
def test_a_healthy_robot_is_under_no_warning(name):
    assert not warned(*inputs(robot(name, np.random.default_rng(1))), REST_S)[2]


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.__name__)
def test_a_fault_is_named_within_ten_seconds(fault):
    assert is_named(fault, 1, remove_bias=FAULTS[fault] != "drift")


def test_every_message_begins_with_its_name_once():
    condition = pickle.loads(pickle.dumps(Condition(WARN, "gaps", "some are missing")))
    assert condition == (WARN, "gaps", "gaps: some are missing")


@pytest.mark.parametrize(("lost", "expected"), [(0, {}), (1, {"gaps": OK}), (8, {"gaps": WARN})])
def test_a_stall_loses_only_what_it_does_not_catch_up(lost, expected):
    stamp = np.delete(1.0 + TIME, np.arange(3000, 3000 + lost))
    stamp[3000] += 0.06
    spacing = 1e-5 * np.arange(len(stamp))
    stamp = np.maximum.accumulate(stamp - spacing) + spacing
    denoiser = gd.Denoiser()
    denoiser.process(noise(len(stamp)), stamp=stamp)
    assert denoiser.stats.lost_samples == lost
    assert {c.name: c.level for c in denoiser.stats.conditions} == expected


@pytest.mark.parametrize("noise_quanta", [0.3, 1.0, 3.0])
def test_equal_readings_at_a_peak_are_not_clipping(noise_quanta):
    quantum, swelling = 0.061 * DEG, 1.0 + 0.1 * np.floor(TIME[:, None] / 2.0)
    for seed in range(10):
        rate = swelling * np.sin(np.pi * TIME[:, None] * [0.3, 0.5, 1.0]) * (TIME[:, None] > 2.0)
        gyro = quantum * np.round(rate / quantum + noise(N, seed=seed, sigma=noise_quanta))
        denoiser = gd.Denoiser(rate_hz=HZ)
        denoiser.process(gyro)
        assert denoiser.stats.events["clipped_samples"] == 0


def test_an_overflow_is_reported_while_it_lasts_and_a_reversal_is_none():
    full, rising = 250.0 * DEG, np.outer(np.clip(TIME - 2.0, 0.0, 1.0), [0.0, 0.0, 300.0 * DEG])
    assert levels((rising + noise(N) + full) % (2.0 * full) - full) == {"wrapped_samples": WARN}
    assert levels(rising * np.sign(15.001 - TIME)[:, None] + noise(N)) == {}


def test_only_an_axis_that_has_stopped_is_a_warning():
    assert levels(noise(N) * [0.0, 0.0, 1.0]) == {"zero_axis": OK}
    assert levels(noise(N) * (TIME[:, None] < [10.0, 99.0, 99.0])) == {"zero_axis": WARN}
    assert levels(np.zeros((N, 3))) == {"zero_axis": WARN}
    assert levels(noise(N) * [0.0, 1.0, 1.0] + [1e-3, 0.0, 0.0]) == {"frozen_axis": WARN}


def test_spikes_are_named_until_the_guard_is_on_and_knocks_never():
    gyro = noise(N)
    gyro[50::100, 1] += 0.5
    assert " on y;" in said(gyro)["spikes"].message
    assert not said(gyro, {"spike_guard": True})
    gyro[51::100, 1] -= 0.3
    assert "spikes" not in said(gyro)


def test_a_large_drift_is_a_note_in_degrees_a_minute():
    gyro = noise(N, sigma=1e-4) + np.array([0.0, 0.0, 4.5 * DEG])
    note = said(gyro)["drift"]
    assert note.level == OK and " on z," in note.message and "270 degrees a minute" in note.message
    assert "drift" not in said(gyro, {"remove_bias": True})


@pytest.mark.parametrize("remove_bias", [False, True])
@pytest.mark.parametrize(
    ("wiring", "advice"),
    [
        (np.diag([-1.0, -1.0, 1.0]), "on x, y; correct the sign"),
        (np.diag([1.0, 1.0, -1.0]), "on z; correct the sign"),
        (np.eye(3)[[0, 2, 1]], "on y, z; correct the order"),
    ],
)
def test_wrong_axes_are_named_unless_the_matrix_corrects_them(wiring, advice, remove_bias):
    gyro, _, side = inputs(robot("hand", np.random.default_rng(1)))
    params = {"remove_bias": remove_bias}
    assert advice in said(gyro @ wiring, params, **side)["wrong_axes"].message
    params["gyro_matrix"] = wiring.ravel().tolist()
    assert "wrong_axes" not in said(gyro @ wiring, params, **side)


def test_a_level_robot_shows_a_swapped_yaw_axis():
    yaw_rate = np.sin(0.6 * TIME) * (TIME > 3.0)
    accel = noise(N, seed=1) + np.array([0.0, 0.0, 9.81])
    assert not said(noise(N) + np.outer(yaw_rate, [0, 0, 1]), accel=accel)
    swapped = said(noise(N) + np.outer(yaw_rate, [1, 0, 0]), accel=accel)
    assert "on x, z; correct the order" in swapped["wrong_axes"].message
