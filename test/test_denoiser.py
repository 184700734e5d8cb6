"""The public interface."""

import subprocess
import sys

import numpy as np
import pytest
from signals import FORM_IDS, FORMS, SIGMA, TRACKING, noise, simulated

import gyro_denoise as gd
from gyro_denoise.analysis.scores import gain_and_lag
from gyro_denoise.errors import SettingWarning


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(("name", "params"), FORMS, ids=FORM_IDS)
def test_stepped_chunked_and_whole_runs_agree(name, params):
    chunk = simulated(45.0, rate_hz=100.0)
    params = params | {"remove_bias": True}
    whole = gd.denoise(chunk.gyro, filter=name, stamp=chunk.time, accel=chunk.accel, **params)

    stepped = gd.Denoiser(name, **params)
    rows = [stepped.step(w, stamp=t, accel=a) for t, w, a in zip(*chunk[:3])]
    assert np.array_equal(np.vstack([*rows, stepped.flush()]), whole)

    chunked, parts = gd.Denoiser(name, **params), []
    for rows in np.split(np.arange(4500), [1, 1, 8, 1033, 3999]):
        parts.append(
            chunked.process(chunk.gyro[rows], stamp=chunk.time[rows], accel=chunk.accel[rows])
        )
        assert chunked.stats.samples == (rows[-1] + 1 if len(rows) else 1)
    assert np.array_equal(np.vstack([*parts, chunked.flush()]), whole)

    ours, theirs = dict(stepped.stats.items()), dict(chunked.stats.items())
    del ours["time_per_sample (s)"], theirs["time_per_sample (s)"]
    assert ours.keys() == theirs.keys()
    for key, value in theirs.items():
        assert ours[key] == (value if type(value) is str else pytest.approx(value, rel=1e-6)), key


@pytest.mark.parametrize(("name", "params"), FORMS, ids=FORM_IDS)
@pytest.mark.parametrize("shape", [(0, 3), (1,), (300,), (300, 1), (300, 2), (300, 6)])
def test_the_shape_comes_back_and_the_input_is_untouched(name, params, shape):
    gyro = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    gyro.flags.writeable = False
    out = gd.denoise(gyro, rate_hz=100, filter=name, **params)
    assert out.shape == shape and out.dtype == np.float64 and np.isfinite(out).all()


def test_before_the_first_sample_the_axes_are_those_of_the_settings():
    assert gd.Denoiser(initial_bias_rad_s=[0.1, 0.2]).bias.shape == (2,)


def test_step_takes_numbers_and_lists():
    assert gd.Denoiser(rate_hz=100.0).step(0.25) == 0.25
    assert gd.Denoiser(rate_hz=100.0).step([1, 2, 3], accel=[0, 0, 9.8]).tolist() == [1, 2, 3]
    fusion = gd.Denoiser("fusion_kf", 100.0)
    assert fusion.step(0.5, angle=0.0, angular_accel=0.0) == 0.5


@pytest.mark.parametrize("name", TRACKING)
def test_reset_forgets_everything(name):
    denoiser, gyro = gd.Denoiser(name, 100.0), noise(2000) + 0.01
    assert denoiser.bias.tolist() == [0.0, 0.0, 0.0]
    first = denoiser.process(gyro)
    assert denoiser.bias.any() == (name == "fusion_kf")
    denoiser.reset()
    assert denoiser.stats.samples == 0
    assert np.array_equal(denoiser.process(gyro), first)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: gd.Denoiser("shakff"), "did you mean 'shakf'"),
        (lambda: gd.Denoiser("shakf", forgeting=0.9), "'forgeting'; did you mean 'forgetting'"),
        (lambda: gd.Denoiser("shakf", forgetting=2), "forgetting must be a number from 0.5"),
        (lambda: gd.Denoiser("shakf", forgetting=np.nan), "forgetting must be"),
        (lambda: gd.Denoiser("shakf", forgetting="0.9"), "forgetting must be"),
        (lambda: gd.Denoiser("irwe_akf", window_samples=2.5), "whole number"),
        (lambda: gd.Denoiser(rate_hz=True), "rate_hz must be"),
        (lambda: gd.Denoiser(rate_hz=-1.0), "rate_hz must be"),
        (lambda: gd.Denoiser(remove_bias=1), "true or false"),
        (lambda: gd.Denoiser().configure(rate_hz=5), "cannot change while running"),
        (lambda: gd.denoise(noise(9)), "give rate_hz or stamp"),
        (lambda: gd.denoise(np.zeros((2, 2, 2)), 1.0), r"shape \(n,\) or \(n, axes\)"),
        (lambda: gd.denoise(noise(999).T, 1.0), "transpose"),
        (lambda: gd.Denoiser().step(np.zeros(999)), "give several samples to process"),
        (lambda: gd.denoise(noise(9), 1.0, heading=noise(9)), r"heading must have shape \(9,\)"),
        (lambda: gd.denoise(["a"], 1.0), "real numbers"),
        (lambda: gd.denoise(noise(9), stamp=np.arange(8)), r"stamp must have shape \(9,\)"),
        (lambda: gd.denoise(noise(9), 1.0, accel=np.zeros(9)), r"accel must have shape \(9, 3\)"),
        (lambda: gd.denoise(noise(9), 1.0, angle=np.zeros(9)), "only used by the filter 'fusion"),
        (lambda: gd.denoise(noise(9), 1.0, noise_std_rad_s=[1, 2]), "2 entries for 3 axes"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(gd.InputError, match=words):
        call()


def test_a_refused_change_or_chunk_leaves_the_stream_as_it_was():
    denoiser, gyro = gd.Denoiser("shakf", 100.0), noise(1000)
    denoiser.process(gyro[:500])
    with pytest.raises(gd.InputError, match="2 entries"):
        denoiser.configure(forgetting=0.6, noise_std_rad_s=[1, 2])
    with pytest.raises(gd.InputError, match="2 axes after 3"):
        denoiser.process(gyro[:5, :2])
    assert np.array_equal(denoiser.process(gyro[500:]), gd.denoise(gyro, 100.0, "shakf")[500:])


def test_innovation_statistics_match_their_definitions():
    denoiser = gd.Denoiser("irwe_akf", 100.0, statistics_window_s=1e6, noise_std_rad_s=SIGMA)
    fields = ["innovation", "innovation_variance", "r", "gain"]
    v, s, r, gain = (x[1:] for x in denoiser.trace(noise(5000), fields).values())
    stats, normal = denoiser.stats, v / np.sqrt(s)
    assert stats.innovation_mean == pytest.approx(v.mean(axis=0))
    assert stats.innovation_std == pytest.approx(v.std(axis=0))
    assert stats.nis == pytest.approx((normal**2).mean(axis=0))
    correlation = (normal[1:] * normal[:-1]).sum(axis=0) / (normal**2).sum(axis=0)
    assert stats.whiteness == pytest.approx(correlation)
    assert stats.adapted_r == pytest.approx(r.mean(axis=0))
    assert stats.gain == pytest.approx(gain.mean(axis=0))


@pytest.mark.parametrize(
    ("name", "params"),
    [("lowpass", {"cutoff_hz": 10.0}), ("lowpass", {"cutoff_hz": 40.0}), ("kf", {})],
)
def test_the_published_lag_is_the_lag_of_the_motion(name, params):
    truth = 0.5 * np.sin(2.0 * np.pi * 0.5 * np.arange(20_000) / 500.0)
    denoiser = gd.Denoiser(name, 500.0, **params)
    out = denoiser.process(truth + noise(20_000)[:, 0])
    _, lag = gain_and_lag(out[10_000:], truth[10_000:], 500.0, 0.5)
    assert denoiser.stats.lag[0] == pytest.approx(lag, rel=0.05)


def test_a_tracking_filter_lags_at_rest_and_hardly_in_motion():
    denoiser = gd.Denoiser("irwe_akf", 200.0)
    denoiser.process(noise(4000))
    at_rest = denoiser.stats.lag
    denoiser.process(noise(4000) + np.sin(np.arange(4000) / 20.0)[:, None])
    assert (at_rest > 0.03).all() and (abs(denoiser.stats.lag) < 0.002).all()


def test_the_library_imports_no_ros_files_or_plots():
    loaded = python(
        "import sys, gyro_denoise as gd; gd.denoise([0.0], 1.0); gd.allan([0.0, 1.0], 1.0);"
        "print(*sys.modules)"
    ).split()
    assert not {"rclpy", "rosbags", "matplotlib", "pywt", "tqdm"} & set(loaded)


def test_a_setting_is_warned_of_once_however_often_others_change():
    denoiser = gd.Denoiser("lowpass", 100.0, cutoff_hz=80.0)
    with pytest.warns(SettingWarning) as warned:
        for hold_samples in (3, 4, 5):
            denoiser.configure(hold_samples=hold_samples)
            denoiser.process(noise(10))
    assert len(warned) == 1
