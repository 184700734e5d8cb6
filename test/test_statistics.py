"""The figures that show a user the gain: noise and drift at rest, and the guard's share."""

import numpy as np
import pytest

import gyro_denoise as gd
from gyro_denoise.block import Stage
from gyro_denoise.filters import FILTERS
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.units import DEG

HZ, SIGMA = 100, 0.06 * DEG
BIAS = np.array([0.3, -0.2, 0.25]) * DEG


def at_rest(seconds):
    return np.random.default_rng(0).normal(BIAS, SIGMA, (seconds * HZ, 3))


@pytest.mark.parametrize("params", [{}, {"notch_hz": [30.0]}])
def test_noise_out_leaves_out_the_samples_that_passed_through(params):
    denoiser = gd.Denoiser(rate_hz=HZ, **params)
    trace = denoiser.trace(at_rest(4), ["variance", "output"])
    started = np.argmax(trace["variance"][:, 0] > 0.0)
    assert started >= HZ - 1
    settled = trace["output"][started + HZ // 2 :]
    assert denoiser.stats.noise_out == pytest.approx(settled.std(axis=0), rel=0.15)


def test_drift_follows_a_bias_that_has_just_been_learnt():
    denoiser = gd.Denoiser(rate_hz=HZ, remove_bias=True)
    seconds = iter(np.split(at_rest(60), 60))
    assert np.isnan(denoiser.stats.drift_in).all() and np.isnan(denoiser.stats.drift_out).all()
    while not np.allclose(denoiser.bias, BIAS, atol=0.02 * DEG):
        denoiser.process(next(seconds))
    for _ in range(2):
        denoiser.process(next(seconds))
    assert denoiser.stats.drift_in == pytest.approx(BIAS, abs=0.02 * DEG)
    assert denoiser.stats.drift_out == pytest.approx(0.0, abs=0.02 * DEG)
    assert "z drift_out (rad/s)" in dict(denoiser.stats.items())


@pytest.mark.parametrize("turn_dps", [1.0, -2.0, 30.0])
def test_a_steady_turn_is_no_drift(turn_dps):
    gyro = at_rest(50)
    gyro[10 * HZ :, 2] += turn_dps * DEG
    denoiser = gd.Denoiser(rate_hz=HZ)
    denoiser.process(gyro)
    assert denoiser.stats.quiet_s > 40.0
    assert denoiser.stats.drift_in == pytest.approx(BIAS, abs=0.02 * DEG)
    assert denoiser.stats.drift_out == pytest.approx(BIAS, abs=0.02 * DEG)


def test_a_turn_at_the_start_gives_way_to_the_first_rest():
    gyro = at_rest(20)
    gyro[: 10 * HZ, 2] += 3.0 * DEG
    told, untold = gd.Denoiser(rate_hz=HZ), gd.Denoiser(rate_hz=HZ)
    told.process(gyro[: 10 * HZ], still=np.zeros(10 * HZ))
    assert np.isnan(told.stats.drift_in).all()
    untold.process(gyro)
    assert untold.stats.drift_in == pytest.approx(BIAS, abs=0.02 * DEG)


def test_guard_share_is_the_mean_of_what_a_guard_reports(monkeypatch):
    def guard(params, ticks, cells):
        for cell in cells[:, 0]:
            cell.guard_share = float(cell.rate > BIAS[0])

    spec = FilterSpec("guarded", "", FILTERS["kf"].params, lambda params, _: Stage(guard, params))
    monkeypatch.setitem(FILTERS, "guarded", spec)
    denoiser = gd.Denoiser("guarded", HZ)
    denoiser.process(at_rest(30))
    figures = dict(denoiser.stats.items())
    assert figures["x guard_share"] == pytest.approx(0.5, abs=0.06)
    assert "y guard_share" not in figures
