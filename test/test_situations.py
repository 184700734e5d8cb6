"""What happens to real gyros, and the habits of their drivers."""

import dataclasses
import re

import numpy as np
import pytest
from signals import SIGMA, conditions, noise

import gyro_denoise as gd
from benchmarks.situations import faults
from gyro_denoise.simulate.situations import FAMILIES, random_member, score, typical_member
from gyro_denoise.units import DEG

# The largest final heading error in degrees, and rate error over the raw signal's.
LIMITS = {
    "drive": (3, 0.35),
    "moving_start": (10, 0.5),
    "brief_stops": (20, 0.4),
    "askew": (3, 0.4),
    "dead_band": (2, 1.1),
    "rounded": (5, 1.1),
    "below_one_step": (3, 0.4),
    "sent_twice": (3, 0.35),
    "held": (6, 0.6),
    "averaged": (3, 0.5),
    "slow_sensor": (20, 0.75),
    "clipped": (60, 1.1),
    "shaken": (1, 1.1),
    "warm_up": (25, 1.1),
    "wandering": (8, 0.35),
    "bias_jump": (45, 1.1),
    "large_bias": (60, 1.1),
    "legged_standing": (8, 1.1),
    "moored": (15, 1.1),
    "slow_turn": (3, 1.1),
    "panning": (3, 1.1),
    "scanning": (5, 1.1),
    "turntable": (3, 1.1),
    "carried_round": (3, 0.35),
    "stamps_slip": (3, 0.35),
    "self_zeroing": (3, 0.35),
    "long_bend": (10, 0.75),
    "rover": (3, 0.6),
    "gimbal": (1, 0.95),
    "flickering_odometry": (3, 0.35),
}


def run(situation, seconds=np.inf, **params):
    part = situation.rows(situation.stamp - situation.stamp[0] < seconds)
    denoiser = gd.Denoiser(**params)
    denoiser.process(part.gyro, stamp=part.stamp, accel=part.accel)
    return denoiser


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.heavy
def test_the_typical_member(name):
    outcome = score(typical_member(name, seed=3))
    assert faults(name, outcome) == []
    assert FAMILIES[name].ambiguous == (name not in LIMITS)
    heading_deg, rate_error = LIMITS.get(name, (np.inf, 1.1))
    assert outcome.heading_deg <= heading_deg and outcome.noise <= rate_error


@pytest.mark.heavy
@pytest.mark.long
def test_99_percent_of_random_members_hold():
    members = [(name, seed) for name in FAMILIES for seed in range(100, 112)]
    failed = [one for one in members if faults(one[0], score(random_member(*one), noise=False))]
    assert len(failed) <= 0.01 * len(members), failed


@pytest.mark.heavy
def test_the_scores_can_fail():
    erasing = score(typical_member("turning_start"))
    assert faults("drive", erasing) == ["heading", "erased"]
    assert score(typical_member("drive"), "kf").noise > 10.0


@pytest.mark.parametrize(
    ("name", "seconds", "named"),
    [
        ("dead_band", 60, "dead_band"),
        ("below_one_step", 15, "quantized"),
        ("held", 15, "held_samples"),
        ("sent_twice", 15, "resent_samples"),
        ("clipped", 25, "clipped_samples"),
    ],
)
def test_a_drivers_habit_is_named(name, seconds, named):
    assert named in conditions(run(typical_member(name), seconds))


@pytest.mark.heavy
def test_a_healthy_robot_has_nothing_to_report_after_its_second_stop():
    drive = typical_member("drive")
    assert conditions(run(drive, 2.0, remove_bias=True)) == {"bias_not_learnt"}
    assert conditions(run(drive, 15.0, remove_bias=True)) == {"bias_unconfirmed"}
    assert run(drive, 15.0, remove_bias=True).stats.level == 0
    assert conditions(run(drive, remove_bias=True)) == set()


@pytest.mark.heavy
def test_a_slow_turn_is_kept_with_a_note_and_no_warning():
    turn = typical_member("slow_turn")
    [note] = run(turn, 60.0, remove_bias=True).stats.conditions
    assert (note.name, note.level) == ("bias_unconfirmed", 0)
    assert conditions(run(turn, remove_bias=True)) == set()


@pytest.mark.heavy
def test_a_tilt_that_gravity_shows_is_not_taken_for_bias():
    tilting = typical_member("tilting")
    assert -0.8 * DEG < run(tilting, 25.0, remove_bias=True).bias[1] <= 0.0
    assert run(tilting, remove_bias=True).bias == pytest.approx(tilting.bias[0], abs=0.02 * DEG)


@pytest.mark.heavy
def test_rounding_does_not_make_a_pan_look_like_a_tilt_that_gravity_rules_out():
    coarse_and_askew = random_member("panning", 4008)
    assert "quantized, askew" in coarse_and_askew.name
    assert faults("panning", score(coarse_and_askew)) == []


@pytest.mark.heavy
def test_a_warm_up_far_faster_than_forecast_is_regained_along_its_own_slope():
    quiet_gyro_alone = random_member("warm_up", 9006)
    bias = quiet_gyro_alone.bias[np.searchsorted(quiet_gyro_alone.stamp, 1.7e9 + 170.0)]
    assert run(quiet_gyro_alone, 170.0, remove_bias=True).bias == pytest.approx(bias, abs=DEG / 20)


@pytest.mark.heavy
def test_a_jump_is_a_doubt_at_its_second_stop_and_settled_by_later_ones():
    jump = typical_member("bias_jump")
    [doubt] = run(jump, 108.0, remove_bias=True).stats.conditions
    assert doubt.name == "bias_in_doubt" and re.search("a steady 0.(5|49) deg/s", doubt.message)
    assert conditions(run(jump, 345.0, remove_bias=True)) == set()


@pytest.mark.heavy
def test_a_constant_at_rest_is_doubted_until_motion_shows_how_much_it_hides():
    step, drive = 3.0 * DEG, typical_member("drive")
    coarse = dataclasses.replace(drive, gyro=step * np.round(drive.gyro / step))
    assert "bias_unconfirmed" in conditions(run(coarse, 15.0, remove_bias=True))
    assert (run(coarse, 35.0, remove_bias=True).stats.bias_std[2]) > 0.25 * step


@pytest.mark.heavy
def test_a_horizontal_bias_that_gravity_proves_large_allows_a_larger_vertical_one():
    drive, more = typical_member("drive"), np.array([3.0, -3.0, 15.0]) * DEG
    denoiser = run(dataclasses.replace(drive, gyro=drive.gyro + more), 15.0, remove_bias=True)
    assert denoiser.bias == pytest.approx(drive.bias[0] + more, abs=0.02 * DEG)


def test_clipped_samples_are_counted():
    gyro = 3.0 * np.sin(np.arange(3000) / 50.0)[:, None] * [0.1, 0.2, 1.0] + noise(3000)
    clipped, free = gd.Denoiser(rate_hz=100.0), gd.Denoiser(rate_hz=100.0)
    clipped.process(np.clip(gyro, -2.1, 2.2))
    free.process(np.round(gyro, 3))
    cut = np.count_nonzero((gyro < -2.1) | (gyro > 2.2))
    assert cut - 4 <= clipped.stats.events["clipped_samples"] <= cut
    assert free.stats.events["clipped_samples"] == 0


@pytest.mark.parametrize("copies", [1.5, 2.0, 2.7, 20.0])
@pytest.mark.heavy
def test_held_readings_are_filtered_at_the_sensors_own_rate(copies):
    gyro = noise(4000)[(np.arange(int(4000 * copies)) / copies).astype(int)]
    denoiser = gd.Denoiser(rate_hz=100.0 * copies)
    out = denoiser.process(gyro)
    stats = denoiser.stats
    assert out[len(out) // 2 :].std() < 0.15 * SIGMA
    assert stats.noise_level == pytest.approx(SIGMA, rel=0.1)
    assert stats.allan_in.tau[0] == pytest.approx(0.01, rel=0.07)
    assert stats.events["held_samples"] == pytest.approx(len(gyro) - 4000, rel=0.02)


@pytest.mark.parametrize("steps", [0.3, 1.0, 3.0])
@pytest.mark.parametrize("axes", [1, 3])
def test_repeats_that_rounding_explains_are_not_held(steps, axes):
    gyro = np.round(noise(3000, axes, sigma=steps)) * 1e-3
    gyro[1000:2000] += np.round(300.0 * np.sin(np.arange(1000) / 40.0))[:, None] * 1e-3
    denoiser = gd.Denoiser(rate_hz=100.0)
    denoiser.process(gyro)
    assert denoiser.stats.events["held_samples"] == 0


@pytest.mark.parametrize("rate_hz", [1.0, 2.0, 3.0])
def test_a_slow_sensors_rate_is_learnt(rate_hz):
    stamp = np.arange(200) / rate_hz + np.random.default_rng(0).normal(0.0, 1e-3, 200)
    denoiser = gd.Denoiser()
    denoiser.process(noise(200), stamp=stamp)
    assert denoiser.stats.rate_hz == pytest.approx(rate_hz, rel=0.01) and not conditions(denoiser)


@pytest.mark.parametrize("direction", [[0, 0, 1], [1, 1, 1], None], ids=["z", "skew", "all"])
@pytest.mark.parametrize("rest", [0, 27], ids=["no rest", "brief rest"])
def test_shaking_that_fills_the_band_does_not_cost_a_later_turn(direction, rest):
    shaking = noise(110, 3 if direction is None else 1, 1, 1.5) * (direction or 1.0)
    turn = np.outer(np.hanning(12), [0.0, 0.0, 1.2])
    truth = np.vstack([np.zeros((rest, 3)), shaking, np.zeros((40, 3)), turn, np.zeros((50, 3))])
    error = gd.denoise(truth + noise(len(truth), sigma=4e-4), 10.0) - truth
    undecidable = direction is None and not rest
    assert np.abs(error[-62:] if undecidable else error).max() < 3e-3


@pytest.mark.parametrize("name", ["phidgets", "kvh1750_fog"])
@pytest.mark.heavy
def test_an_axis_that_never_rests_borrows_its_siblings_level(recording, name):
    d = recording(name)
    trace = gd.Denoiser(rate_hz=d["rate_hz"]).trace(d["gyro"], ["variance"])
    assert ((trace["variance"] > 0.0).mean(axis=0) > 0.5).all()
    assert (trace["variance"].max(axis=0) < 4.0 * d["gyro"][:400].var(axis=0)).all()


@pytest.mark.heavy
@pytest.mark.parametrize("seed", [8108, 8266, 8276])
def test_a_slow_sensors_pans_do_not_widen_what_counts_as_rest(seed):
    assert faults("panning", score(random_member("panning", seed))) == []
