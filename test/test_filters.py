"""The tracking filters, with their defaults, scored against truth."""

import numpy as np
import pytest
from signals import SIGMA, TRACKING, noise

import gyro_denoise as gd
from benchmarks import accuracy
from gyro_denoise.analysis.scores import gain_and_lag, rms
from gyro_denoise.simulate import GyroNoise
from gyro_denoise.simulate.suite import synthetic_case, synthetic_suite

SEEDS = range(1, 6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "limit"),
    [("shakf", 0.65), ("irwe_akf", 0.45), ("ama_dwt_dmkf", 0.3), ("fusion_kf", 0.6)],
)
@pytest.mark.heavy
def test_noise_on_a_real_mems_at_rest(recording, name, limit):
    data = recording("adis16405_rest")
    out = gd.denoise(data["gyro"], data["rate_hz"], name, accel=data["accel"])
    assert (out.std(axis=0) <= limit * data["gyro"].std(axis=0)).all()


@pytest.mark.parametrize(
    ("name", "limit"), [("shakf", 0.55), ("irwe_akf", 0.27), ("ama_dwt_dmkf", 0.155)]
)
def test_noise_at_rest(name, limit):
    cases = [synthetic_case("sine", 0.0, seed) for seed in SEEDS]
    assert np.mean([c.score(gd.denoise(c.raw, c.rate_hz, name)) for c in cases]) <= limit


@pytest.mark.parametrize("noise_std", [1.0, 5e-3, 1e-4, 1e-5])
@pytest.mark.parametrize("name", TRACKING)
@pytest.mark.heavy
@pytest.mark.slow(but="auto-0.005")
def test_no_motion_is_much_worse_than_raw_when_the_stream_starts_in_it(name, noise_std):
    cases = [c.started_in_motion() for seed in SEEDS for c in synthetic_suite(seed, noise_std)]
    limit = 1.05 if noise_std > 1e-3 else 1.4  # Motion this faint may be learnt as coloured noise.
    assert max(accuracy.evaluate(name, cases).rate.values()) <= limit


@pytest.mark.parametrize("sigmas", [10.0, 100.0, 1000.0])
def test_shakf_keeps_steps_and_sines(sigmas):
    size, rest = sigmas * SIGMA, np.zeros(6000)
    step = gd.denoise(np.r_[rest, np.full(2000, size)] + noise(8000)[:, 0], 200.0, "shakf")
    assert step[6200:].mean() / size == pytest.approx(1.0, abs=0.02)
    sine = np.r_[rest, size * np.sin(np.pi * np.arange(4000) / 200.0)]
    out = gd.denoise(sine + noise(10_000)[:, 0], 200.0, "shakf")
    assert gain_and_lag(out[6000:], sine[6000:], 200.0, 0.5)[0] == pytest.approx(1.0, abs=0.02)


@pytest.mark.heavy
def test_shakf_leaves_the_long_term_allan_deviation_alone():
    terms = gd.Terms(None, SIGMA / np.sqrt(200.0), 0.03 * SIGMA, 0.004 * SIGMA, 4e-5 * SIGMA)
    raw = GyroNoise(terms, 200.0, axes=1).draw(1_440_000)[:, 0] + 5.0 * SIGMA
    before, after = (gd.allan(x, 200.0, [100.0]).adev for x in (raw, gd.denoise(raw, 200, "shakf")))
    assert after / before == pytest.approx(1.0, abs=0.05)


def test_shakf_identifies_coloured_noise_from_rest_alone():
    """Its innovations are whiter than the noise, though motion interrupts the calibration."""
    from scipy.signal import lfilter

    raw = lfilter([1.0], [1.0, -0.6, 0.4], noise(12_000)[:, 0])
    raw[1000:2000] += np.sin(np.arange(1000) / 20.0)
    denoiser = gd.Denoiser("shakf", 100.0, drift_noise_scale=100.0, statistics_window_s=8.0)
    denoiser.process(raw)
    assert denoiser.stats.innovation_std[0] == pytest.approx(SIGMA, rel=0.07)
    assert raw[2000:].std() > 1.15 * SIGMA


@pytest.mark.parametrize("sigmas", [10.0, 100.0, 1000.0])
def test_irwe_follows_a_step_within_two_samples_with_a_gain_below_one(sigmas):
    raw = noise(2100, axes=40)
    raw[2000:] += sigmas * SIGMA
    trace = gd.Denoiser("irwe_akf", 100.0).trace(raw, ["output", "gain"])
    assert trace["output"][2001].mean() >= 0.9 * sigmas * SIGMA
    assert trace["gain"].max() < 1.0


def test_irwe_weights_come_from_its_seed():
    first, again, other = (gd.denoise(noise(999), 100.0, "irwe_akf", seed=s) for s in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("per_level", [3000, 6000, 20_000])
@pytest.mark.heavy
def test_ama_on_a_staircase(per_level):
    truth = np.repeat(np.arange(7) * SIGMA / 0.12, per_level)[:, None]
    out = gd.denoise(truth + noise(len(truth), axes=5), 100.0, "ama_dwt_dmkf")
    assert rms((out - truth)[per_level:]) <= 0.17 * SIGMA
