"""The `wiener` filter, scored against the zero-phase low-pass or a known motion."""

import numpy as np
import pytest
from scipy.signal import csd
from signals import conditions, noise

import gyro_denoise as gd
from benchmarks import wiener as bench
from gyro_denoise.analysis.scores import gain_and_lag, geometric_mean, rms


def wiener(raw, rate_hz, bandwidth_hz=10.0, **inputs):
    return gd.denoise(raw, rate_hz, "wiener", bandwidth_hz=bandwidth_hz, **inputs)


def shaken(seconds=10.0, rate_hz=500.0, bandwidth_hz=10.0, tone_hz=60.0, seed=0):
    return bench.shaken(np.full(round(seconds * rate_hz), tone_hz), rate_hz, bandwidth_hz, seed)


@pytest.mark.heavy
def test_real_machines_come_out_better_than_through_a_tuned_low_pass(data_dir):
    ratios = [bench.errors(*bench.recording(name), hz).ratio for name, hz in bench.MACHINES.items()]
    assert geometric_mean(ratios) <= 0.88 and max(ratios) <= 1.05


@pytest.mark.parametrize("shape", bench.IMPACTS)
@pytest.mark.heavy
def test_at_an_impact_it_keeps_up_with_a_tuned_low_pass(data_dir, shape):
    found = [bench.impacts(name, shape, seed) for name in bench.FLIGHTS for seed in range(2)]
    assert geometric_mean([errors.ratio for errors in found]) <= 1.1


@pytest.mark.parametrize("ringing_hz", [25.0, 40.0])
def test_sudden_ringing_where_the_machine_has_been_silent_is_damped(ringing_hz):
    raw, truth = shaken(12.0)
    time = np.arange(500) / 500.0
    ringing = np.r_[
        np.zeros(5500), 10.0 * np.sin(2 * np.pi * ringing_hz * time) * np.exp(-8 * time)
    ]
    assert rms((wiener(raw + ringing, 500.0) - truth)[5500:]) < 0.5 * rms(ringing[5500:])


@pytest.mark.parametrize(
    ("rate_hz", "bandwidth_hz", "tone_hz"),
    [(20, 1, 4), (200, 10, 40), (1000, 10, 50), (8000, 50, 400), (8000, 10, 1000), (8000, 2, 30)],
)
@pytest.mark.heavy
def test_a_motor_goes_and_the_motion_stays_at_any_sample_rate(rate_hz, bandwidth_hz, tone_hz):
    raw, truth = shaken(200 / bandwidth_hz, rate_hz, bandwidth_hz, tone_hz)
    late = slice(len(raw) // 2, None)
    assert rms((wiener(raw, rate_hz, bandwidth_hz) - truth)[late]) < 0.07 * rms(raw - truth)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.heavy
def test_it_is_useful_from_its_first_second_and_follows_the_motor(seed):
    ratios = bench.speed_change(seed)
    assert ratios.pop("first second") < 0.45
    assert ratios.pop("first second after a jump to 95 Hz") < 0.2
    assert max(ratios.values()) < 0.1


def test_a_steady_rate_passes_exactly_from_the_start_and_after_vibration():
    steady = np.tile([0.0, 0.3, -7.0], (1000, 1))
    assert np.array_equal(wiener(steady, 100.0), steady)
    out = wiener(np.r_[noise(500, sigma=0.5), steady], 100.0)
    assert np.array_equal(out[-500:], steady[-500:])


@pytest.mark.parametrize("probe_hz", [3.0, 7.0, 10.0, 14.0, 25.0, 45.0, 150.0])
@pytest.mark.heavy
def test_the_gain_is_bounded_where_the_machine_has_been_silent(probe_hz):
    """Two close tones and no noise: unbounded least squares would answer with huge weights."""
    time = np.arange(10_000) / 500.0
    raw = np.sin(2 * np.pi * 6.0 * time) + np.sin(2 * np.pi * 16.0 * time)
    probe = 1e-9 * np.sin(2 * np.pi * probe_hz * time) * (time > 15.0)
    response = wiener(raw + probe, 500.0) - wiener(raw, 500.0)
    assert 0.0 < gain_and_lag(response[-1000:], probe[-1000:], 500.0, probe_hz)[0] < 2.1


def test_the_first_motion_after_a_long_rest_is_kept():
    truth = np.r_[np.zeros(3000), np.sin(2 * np.pi * np.arange(100) / 100.0)]
    out = wiener(truth + noise(3100)[:, 0], 200.0)
    assert rms((out - truth)[3000:]) < 0.1 * rms(truth[3000:])


@pytest.mark.heavy
def test_a_knock_is_forgotten():
    raw, truth = shaken(35.0)
    raw[2500] += 1e4
    assert rms((wiener(raw, 500.0) - truth)[-2500:]) < 0.1 * rms((raw - truth)[-2500:])


def test_what_was_learnt_outlasts_a_gap_and_nothing_crosses_it():
    raw, truth = shaken(6.0)
    after = np.arange(3000) >= 2500
    out = wiener(raw + 5.0 * after, 500.0, stamp=np.arange(3000) / 500.0 + 3.0 * after) - 5.0
    assert out[2500] == pytest.approx(raw[2500])
    assert rms((out - truth)[2600:2700]) < 0.2 * rms(raw - truth)


@pytest.mark.heavy
def test_the_published_lag_is_the_real_one():
    wander = np.cumsum(noise(20_000)[:, 0])
    denoiser = gd.Denoiser("wiener", 200.0, bandwidth_hz=10.0, statistics_window_s=50.0)
    frequency, cross = csd(wander, denoiser.process(wander), 200.0, nperseg=400)
    slow = (frequency >= 1.0) & (frequency <= 5.0)
    lag_s = np.mean(-np.angle(cross[slow]) / (2 * np.pi * frequency[slow]))
    assert lag_s > 0.003 and denoiser.stats.lag[0] == pytest.approx(lag_s, rel=0.2)


def test_the_bandwidth_changes_while_running():
    tone = np.sin(2 * np.pi * 20.0 * np.arange(1000) / 200.0)
    denoiser = gd.Denoiser("wiener", 200.0, bandwidth_hz=50.0)
    assert rms(denoiser.process(tone)[500:]) == pytest.approx(rms(tone), rel=0.02)
    denoiser.configure(bandwidth_hz=5.0)
    assert rms(denoiser.process(tone)[500:]) < 0.02
    assert denoiser.stats.level == 0


@pytest.mark.parametrize(("bandwidth_hz", "name"), [(50.0, "high"), (80.0, "high"), (0.001, "low")])
def test_a_bandwidth_beyond_reach_is_named(bandwidth_hz, name):
    denoiser = gd.Denoiser("wiener", 100.0, bandwidth_hz=bandwidth_hz)
    with pytest.warns(UserWarning, match="bandwidth_hz"):
        out = denoiser.process(noise(200))
    assert np.array_equal(out, noise(200)) == (name == "high")
    assert conditions(denoiser) == {f"bandwidth_too_{name}", "mode"}
    denoiser.configure(bandwidth_hz=10.0)
    assert rms(denoiser.process(noise(200))) < 0.8 * rms(noise(200))
    assert conditions(denoiser) == {"mode"}


@pytest.mark.long
@pytest.mark.heavy
def test_in_a_rate_loop_it_is_stable_and_quiet_but_overshoots_at_first():
    plain, loop = bench.in_loop(0, None), bench.in_loop(0, "wiener", bandwidth_hz=30.0)
    assert loop.jitter_deg_s2 < 0.1 * plain.jitter_deg_s2
    assert loop.last_overshoot < 1.2 * plain.last_overshoot < loop.first_overshoot
