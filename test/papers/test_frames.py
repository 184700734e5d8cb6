"""The filters that work in frames: `dwt`, and AMA-DWT-DMKF's `frame` and `paper` modes."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gyro_denoise as gd
from gyro_denoise.filters.ama_dwt_dmkf.detector import find_changes, local_variance
from gyro_denoise.filters.ama_dwt_dmkf.params import AmaParams

RATE_HZ, STD = 100.0, 0.01
FORMS = {
    "dwt": {"filter": "dwt"},
    "frame": {"filter": "ama_dwt_dmkf", "mode": "frame"},
    "paper": {"filter": "ama_dwt_dmkf", "mode": "paper"},
}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def steps(n, axes=2, every=170, seed=0):
    """Raw rates and their truth."""
    truth = np.repeat((np.arange(n) // every % 3 * 20.0 * STD)[:, None], axes, axis=1)
    return truth + STD * np.random.default_rng(seed).standard_normal((n, axes)), truth


def in_chunks(denoiser, z, size):
    parts = [denoiser.process(z[k : k + size]) for k in range(0, len(z), size)]
    return np.concatenate([*parts, denoiser.flush()])


def run_python(code):
    root = str(Path(gd.__file__).parents[1])
    path = os.pathsep.join([root, os.environ.get("PYTHONPATH", "")])
    env = os.environ | {"PYTHONPATH": path}
    return subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)


@every_form
def test_stepped_chunked_and_whole_runs_are_identical(form):
    z, _ = steps(1500)
    z[[0, 255, 256, 700], 0] = np.nan
    z[900:930, 1] = np.inf  # long enough to restart that axis
    whole = gd.denoise(z, RATE_HZ, frame_samples=256, **form)
    assert whole.shape == z.shape
    assert np.isfinite(whole[np.isfinite(z)]).all()
    for size in (1, 7, 256, 1100):
        denoiser = gd.Denoiser(rate_hz=RATE_HZ, frame_samples=256, **form)
        np.testing.assert_array_equal(in_chunks(denoiser, z, size), whole)


@every_form
def test_a_frame_of_4096_comes_out_late_and_the_delay_is_reported(form):
    z, _ = steps(5000)
    denoiser = gd.Denoiser(rate_hz=RATE_HZ, **form)
    delay = denoiser.delay_samples
    assert len(denoiser.process(z[: delay - 1])) == 0
    assert len(denoiser.step(z[delay - 1])) == 4096
    assert denoiser.stats.delay_s == pytest.approx(delay / RATE_HZ)
    assert len(denoiser.flush()) == delay - 4096
    assert len(denoiser.flush()) == 0


@every_form
def test_samples_keep_their_own_fields(form):
    z, _ = steps(3000)
    traced = gd.Denoiser(rate_hz=RATE_HZ, frame_samples=512, **form).trace(z, ["raw"])
    np.testing.assert_array_equal(traced["raw"], z[:2560])


@every_form
@pytest.mark.parametrize("n", [0, 1, 2, 5, 14, 66, 67, 200])
def test_a_handful_of_samples_is_flushed(form, n):
    z = 1.0 + STD * np.random.default_rng(n).standard_normal(n)
    out = gd.denoise(z, RATE_HZ, **form)
    assert out.shape == (n,)
    assert (np.abs(out - 1.0) < 4.0 * STD).all()


@every_form
def test_the_stream_goes_on_after_a_flush(form):
    z, truth = steps(9000, every=1700)
    denoiser = gd.Denoiser(rate_hz=RATE_HZ, **form)
    parts = [in_chunks(denoiser, part, 500) for part in np.split(z, [3, 2000, 2010, 7000])]
    assert [len(part) for part in parts] == [3, 1997, 10, 4990, 2000]
    error = (np.concatenate(parts) - truth).std()
    assert error < 1.1 * (gd.denoise(z, RATE_HZ, **form) - truth).std()


@every_form
def test_nothing_reaches_across_a_gap(form):
    z, _ = steps(2000, every=10_000)
    z[1200:] += 100.0
    stamp = 1.0 + np.arange(2000) / RATE_HZ + 60.0 * (np.arange(2000) >= 1200)
    out = gd.denoise(z, RATE_HZ, stamp=stamp, frame_samples=512, **form)
    assert np.abs(out - z).max() < 6.0 * STD
    assert (out[1300:] - 100.0).std() < 0.5 * STD


@every_form
def test_finite_in_gives_finite_out(form):
    random = np.random.default_rng(3)
    coarse = np.round(0.3 * random.standard_normal(900))
    wild = random.standard_normal(900) * 10.0 ** random.uniform(-300, 5, 900)
    z = np.column_stack([np.zeros(900), np.full(900, 3.0), coarse, wild, np.full(900, np.nan)])
    denoiser = gd.Denoiser(rate_hz=RATE_HZ, frame_samples=256, **form)
    out = in_chunks(denoiser, z, 900)
    assert np.isfinite(out[:, :4]).all()
    np.testing.assert_allclose(out[:, :2], z[:, :2], atol=1e-12)
    assert denoiser.stats.events["filter_faults"] == 0


def test_a_step_on_a_frame_boundary_is_found():
    z, truth = steps(5 * 4096, axes=1, every=4096)
    out = gd.denoise(z, RATE_HZ, **FORMS["frame"])
    assert (out - truth).std() < 0.16 * STD


def test_frame_mode_stays_near_the_sample_in_fast_motion():
    z, _ = steps(6000, axes=1, every=10_000)
    z[1000:, 0] += 10.0 * np.sin(np.arange(5000))
    out = gd.denoise(z, RATE_HZ, noise_std_rad_s=STD, **FORMS["frame"])
    assert np.abs(out - z).max() <= 4.0001 * STD


def test_each_mode_has_its_own_defaults_and_takes_given_values():
    def tuning(**given):
        p = AmaParams(**given)
        return p.fast_gain, p.fast_samples, p.transition_samples

    assert tuning() == (0.5, 4, 68)
    assert tuning(mode="frame") == tuning(mode="paper") == (0.89, 8, 72)
    assert tuning(mode="paper", fast_gain=0.5) == (0.5, 8, 72)


def test_local_variance_follows_the_papers_equations():
    q, z = 5, steps(300, axes=1, every=100)[0][:, 0]
    smooth = z
    for _ in range(3):
        smooth = np.convolve(np.pad(smooth, q, "symmetric"), np.ones(11) / 11, "valid")
    d = [abs(smooth[min(t + q, 299)] - smooth[max(t - q, 0)]) for t in range(300)]

    def window(t):
        short = max(1, round((1.0 - d[t] / max(d)) * q))
        return range(
            t - (q if d[t + 1] > d[t] else short), t + (q if d[t + 1] < d[t] else short) + 1
        )

    expected = [np.var([z[window(i)].mean() for i in window(t)], ddof=1) for t in range(11, 289)]
    np.testing.assert_allclose(local_variance(z, q)[11:289], expected, rtol=1e-8)


def test_the_papers_threshold_fires_at_rest_and_the_noise_threshold_does_not():
    for frame in np.random.default_rng(5).standard_normal((10, 4096)):
        assert 0.02 < find_changes(frame, 16, None).mean() < 0.07
        assert not find_changes(frame, 16, 1.0).any()


def test_only_frames_need_pywavelets():
    done = run_python(
        "import sys; sys.modules['pywt'] = None\n"  # how Python marks a module as unimportable
        "import gyro_denoise as gd\n"
        "print(gd.denoise([1.0, 2.0], 100.0, 'ama_dwt_dmkf'))\n"
        "gd.denoise([1.0, 2.0], 100.0, 'ama_dwt_dmkf', mode='frame')",
    )
    assert done.stdout == "[1. 2.]\n"
    assert "InputError: filtering in frames needs PyWavelets" in done.stderr
