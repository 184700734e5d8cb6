"""`smooth`, scored against truth."""

import tracemalloc

import numpy as np
import pytest
from scipy.signal import lfilter
from signals import SIGMA, noise

import gyro_denoise as gd
from benchmarks import data
from benchmarks import smooth as bench
from gyro_denoise.analysis.scores import gain_and_lag, geometric_mean, rms
from gyro_denoise.simulate.suite import SCENARIOS, synthetic_case
from gyro_denoise.stream.smoothing import smoother as smoothing
from gyro_denoise.stream.smoothing import spool

RATE_HZ = 100.0
TIME = np.arange(3000) / RATE_HZ
SWAY = np.sin(2 * np.pi * TIME[:, None] * [0.2, 0.5, 1.0]) * (TIME[:, None] > 10.0) * 0.2
RAW = SWAY + noise(3000)


@pytest.mark.long
@pytest.mark.heavy
def test_the_real_suite(data_dir):
    scores = [bench.score(case) for case in data.real_suite()]
    assert geometric_mean(scores) <= 0.49 and max(scores) <= 0.80


def test_there_is_no_lag_and_no_opening_pass_through():
    out = gd.smooth(RAW, RATE_HZ)
    assert rms((out - SWAY)[:100]) < 0.2 * SIGMA and rms(out - SWAY) < 0.35 * SIGMA
    gain, lag_s = gain_and_lag(out[1000:, 2], SWAY[1000:, 2], RATE_HZ, 1.0)
    assert gain == pytest.approx(1.0, abs=0.005) and abs(lag_s) < 0.05 / RATE_HZ


def test_a_closing_rest_serves_the_motion_before_it():
    assert rms(gd.smooth(RAW[::-1], RATE_HZ) - SWAY[::-1]) < 0.35 * SIGMA


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.heavy
def test_a_recording_that_never_rests_is_no_worse_than_raw(scenario):
    for snr in (1.0, 1.5, 3.0, 1000.0):
        assert bench.score(synthetic_case(scenario, snr, seed=7).started_in_motion()) <= 1.0


def test_motion_that_hides_the_noise_is_left_alone_with_a_warning():
    wander = np.cumsum(noise(3000, sigma=0.1), axis=0)
    with pytest.warns(UserWarning, match=r"not smoothing axes \[0, 1, 2\].*noise_std_rad_s"):
        assert np.array_equal(gd.smooth(wander, RATE_HZ), wander)


def test_low_passed_noise_of_a_given_level_is_removed():
    coloured = lfilter([1.0], [1.0, -0.7], noise(3000, sigma=0.02), axis=0)
    out = gd.smooth(SWAY + coloured, RATE_HZ, noise_std_rad_s=coloured.std(axis=0))
    assert rms(out - SWAY) < 0.55 * rms(coloured)


@pytest.mark.parametrize("sigmas", [10.0, 1e3, 1e7])
def test_a_step_stays_a_step(sigmas):
    truth = (TIME[:, None] >= 15.0) * np.full(3, sigmas * SIGMA)
    error = gd.smooth(truth + noise(3000), RATE_HZ) - truth
    assert np.abs(error).max() < np.abs(noise(3000)[1490:1510]).max()
    assert rms(error[1450:1550]) < 0.5 * SIGMA and rms(error) < 0.2 * SIGMA


def test_the_integrated_angle_is_kept():
    departure = np.cumsum(gd.smooth(RAW, RATE_HZ) - RAW, axis=0)
    assert np.abs(departure[-1]).max() < 1e-10
    assert rms(departure) < 0.5 * rms(np.cumsum(RAW - SWAY, axis=0))


@pytest.mark.parametrize("cause", ["gap", "step back", "bad samples"])
def test_nothing_crosses_a_break(cause):
    jump = {"gap": 2.0, "step back": -9.0}.get(cause, 0.0)
    raw, stamp = RAW.copy(), TIME + jump * (TIME >= 20.0)
    raw[1970 : 2000 if cause == "bad samples" else 0] = np.nan
    shift = SIGMA * (TIME[:, None] >= 20.0)
    plain, shifted = (gd.smooth(raw + s, stamp=stamp, noise_std_rad_s=SIGMA) for s in (0, shift))
    np.testing.assert_allclose(shifted - shift, plain, rtol=0, atol=0.01 * SIGMA)


def test_bad_samples_are_held_as_live_and_spoil_no_others():
    raw = RAW.copy()
    raw[1200, 0], raw[1300, 1], raw[1400:1405], raw[2000:2100, 2] = np.nan, 1e30, np.inf, np.nan
    out, good = gd.smooth(raw, RATE_HZ), np.abs(raw) < 1.0
    assert np.array_equal(np.isfinite(out), np.isfinite(gd.denoise(raw, RATE_HZ)))
    assert out[1200, 0] == out[1199, 0] and out[1300, 1] == out[1299, 1]
    assert np.abs(out - SWAY)[good].max() < 3.0 * SIGMA


def test_a_dead_axis_and_a_constant_one_leave_the_third_smoothed():
    out = gd.smooth(RAW * [1.0, 0.0, np.nan], RATE_HZ)
    assert rms((out - SWAY)[:, 0]) < 0.35 * SIGMA
    assert not out[:, 1].any() and np.isnan(out[10:, 2]).all()


def test_resent_messages_count_once():
    twice = gd.smooth(RAW.repeat(2, axis=0), stamp=1.0 + TIME.repeat(2))
    assert rms(twice - SWAY.repeat(2, axis=0)) < 0.35 * SIGMA


def test_notches_and_the_spike_guard_add_no_lag():
    raw = RAW + 0.3 * np.sin(2 * np.pi * 30.0 * TIME)[:, None]
    raw[1500] += 9.0
    out = gd.smooth(raw, RATE_HZ, notch_hz=30.0, spike_guard=True)
    assert abs(gain_and_lag(out[1000:, 2], SWAY[1000:, 2], RATE_HZ, 1.0)[1]) < 0.1 / RATE_HZ
    assert rms((out - SWAY)[50:-50]) < 2.0 * SIGMA


def test_the_matrix_applies_after_the_bias():
    matrix, bias = np.array([[1.1, 0.1, 0], [0, 0.9, 0], [0.2, 0, 1]]), [0.01, 0.02, 0.03]
    fixed = {"remove_bias": True, "freeze_bias": True, "initial_bias_rad_s": bias}
    out = gd.smooth(RAW, RATE_HZ, gyro_matrix=matrix.ravel(), **fixed)
    np.testing.assert_allclose(out, (gd.smooth(RAW, RATE_HZ) - bias) @ matrix.T, atol=1e-12)


def test_the_bias_that_is_reported_is_the_one_removed():
    with gd.Smoother(RATE_HZ, remove_bias=True) as smoother:
        smoother.add(RAW + 0.01, still=TIME <= 10.0)
        bias, out = smoother.bias(0, 3000), smoother.take(3000)
    np.testing.assert_allclose(bias, 0.01, atol=1e-3)
    np.testing.assert_allclose(out + bias, gd.smooth(RAW + 0.01, RATE_HZ), atol=1e-6)


@pytest.mark.parametrize("said", [False, True], ids=["judged", "told"])
def test_a_later_rest_corrects_earlier_samples(said):
    bias, still = np.array([0.02, -0.01, 0.015]), TIME[::-1] <= 10.0
    more = noise(1000, seed=1)
    raw, still = np.r_[RAW[::-1], more] + bias, np.r_[still, np.ones(1000)]
    out = gd.smooth(raw, RATE_HZ, remove_bias=True, still=still if said else None)
    assert np.abs((out[:500] - SWAY[::-1][:500]).mean(axis=0)).max() < 1e-3


@pytest.mark.parametrize("order", [1, -1], ids=["closing", "opening"])
@pytest.mark.heavy
def test_a_slow_turn_at_either_end_is_not_taken_for_bias(order):
    turn = np.tile([0.0, 0.0, 0.02], (2000, 1))
    truth = np.r_[np.zeros((3000, 3)), SWAY, turn][::order]
    still = np.r_[np.ones(3000), np.full(5000, np.nan)][::order]
    out = gd.smooth(truth + 0.01 + noise(8000), RATE_HZ, remove_bias=True, still=still)
    assert np.abs((out - truth).reshape(8, 1000, 3).mean(axis=1)).max() < 2e-3


@pytest.mark.heavy
def test_a_temperature_curve_is_taken_off_with_the_bias():
    celsius = np.linspace(30.0, 35.0, 6000)
    raw = noise(6000) + 0.01 + 1e-3 * (celsius[:, None] - 10.0)
    curve = {"bias_curve_temperatures_c": [10, 50], "bias_curve_rad_s": [0] * 3 + [0.04] * 3}
    out = gd.smooth(raw, RATE_HZ, remove_bias=True, temperature=celsius, **curve)
    assert np.abs(out.reshape(6, 1000, 3).mean(axis=1)).max() < 1e-3


@pytest.mark.long
@pytest.mark.heavy
def test_the_bias_is_nearer_than_offline_vqfs(data_dir):
    pytest.importorskip("vqf")
    errors = [bench.bias_errors(name, bench.OFFSETS[n % 3]) for n, name in enumerate(bench.BROAD)]
    assert geometric_mean([ours / theirs for ours, theirs in errors]) <= 0.4


def small_blocks(monkeypatch):
    for module in (spool, smoothing):
        monkeypatch.setattr(module, "BLOCK_SAMPLES", 2048)
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1)


def test_chunks_make_no_difference_and_blocks_leave_no_seams(monkeypatch, tmp_path):
    raw = np.tile(RAW, (3, 1))
    raw[4090:4120, 1] = np.nan
    whole = gd.smooth(raw, RATE_HZ)
    small_blocks(monkeypatch)
    with gd.Smoother(RATE_HZ, folder=tmp_path) as smoother:
        for chunk in np.split(raw, [1, 1, 700, 5000]):
            smoother.add(chunk)
        out = np.concatenate([smoother.take(n) for n in (3, 0, 6000, 2997)])
    assert np.array_equal(out, gd.smooth(raw, RATE_HZ), equal_nan=True)
    np.testing.assert_allclose(out, whole, rtol=0, atol=0.2 * SIGMA)
    assert not list(tmp_path.iterdir())


@pytest.mark.long
@pytest.mark.heavy
def test_memory_is_flat(monkeypatch):
    def peak_bytes(chunks):
        tracemalloc.start()
        with gd.Smoother(RATE_HZ) as smoother:
            for seed in range(chunks):
                smoother.add(noise(2048, axes=1, seed=seed))
            for _ in range(chunks):
                smoother.take(2048)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    small_blocks(monkeypatch)
    peak_bytes(4)  # Fills the caches.
    assert peak_bytes(12) < peak_bytes(4) + 8 * 2048 * 4


@pytest.mark.filterwarnings("ignore:not smoothing")
@pytest.mark.parametrize("shape", [(0, 3), (1,), (5, 3), (300,), (300, 1), (600, 2), (600, 6)])
@pytest.mark.parametrize("params", [{}, {"noise_std_rad_s": 1.0, "remove_bias": True}])
def test_the_shape_comes_back_and_the_input_is_untouched(shape, params):
    gyro = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    gyro.flags.writeable = False
    out = gd.smooth(gyro, RATE_HZ, **params)
    assert out.shape == shape and out.dtype == np.float64 and np.isfinite(out).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "give rate_hz or stamp"),
        ({"stamp": TIME[:5]}, "stamp must have shape"),
        ({"rate_hz": 100.0, "remove_bais": True}, "did you mean 'remove_bias'"),
        ({"rate_hz": 100.0, "noise_std_rad_s": [1.0, 2.0]}, "2 entries for 3 axes"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(gd.InputError, match=cause):
        gd.smooth(RAW, **arguments)


def test_a_smoother_used_out_of_order_says_so(monkeypatch, tmp_path):
    with gd.Smoother(RATE_HZ) as smoother:
        with pytest.raises(gd.InputError, match="add samples first"):
            smoother.take(1)
        smoother.add(RAW)
        with pytest.raises(gd.InputError, match="3000 are left"):
            smoother.take(3001)
        with pytest.raises(gd.InputError, match="cannot be added"):
            smoother.add(RAW)
    small_blocks(monkeypatch)
    with pytest.raises(gd.InputError, match="missing"):
        gd.smooth(RAW, RATE_HZ, folder=tmp_path / "missing")
