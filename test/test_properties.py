"""Seeded properties, over streams that no sane sensor would send."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import FORM_IDS, FORMS, TRACKING

import gyro_denoise as gd
from gyro_denoise.kernel import COMPILED

pytestmark = pytest.mark.filterwarnings(
    "ignore:cutoff_hz", "ignore:notch_hz", "ignore:bandwidth_hz"
)
quick = settings(max_examples=30 if COMPILED else 4, derandomize=True, deadline=None)
EXTRAS = {"remove_bias": True, "tracking_notches": 2, "notch_hz": 4.0, "spike_guard": True}
magnitudes = st.integers(-12, 5).map(lambda power: 10.0**power)
stretches = st.tuples(
    st.sampled_from(["noise", "constant", "sine", "walk", "spikes"]),
    st.integers(1, 500),
    magnitudes,
    st.sampled_from([0.0, 1e-3, -5.0, 9e5]),
    st.sampled_from([0.0, 0.0, 0.0, -0.01, 0.1, -100.0, 1e8]),
)


@st.composite
def streams(draw):
    """Finite rates, accelerations and stamps, in stretches with jumps between them."""
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    period = draw(st.sampled_from([0.001, 0.01, 0.01, 0.1]))
    gyro, steps = [], []
    for kind, n, size, offset, jump in draw(st.lists(stretches, min_size=1, max_size=6)):
        white = random.standard_normal((n, 3))
        shape = {
            "noise": white,
            "constant": 0.0 * white,
            "sine": np.sin(np.arange(n)[:, None] * [0.01, 0.3, 3.0]) + 1e-3 * white,
            "walk": np.cumsum(white, axis=0) / 30.0,
            "spikes": white**9 / 1e3,
        }[kind]
        gyro.append(np.clip(offset + size * shape, -1e6, 1e6))
        steps.append(np.r_[period + jump, np.full(n - 1, period)])
    rates = np.concatenate(gyro)
    accel = [0.0, 0.0, 9.8] + draw(magnitudes) * random.standard_normal(rates.shape)
    return rates, 1000.0 + np.cumsum(np.concatenate(steps)), accel


@pytest.mark.slow(but="auto")
@pytest.mark.parametrize(("name", "params"), FORMS, ids=FORM_IDS)
@quick
@given(stream=streams(), cuts=st.lists(st.integers(0, 3000), max_size=4), extras=st.booleans())
def test_finite_in_gives_finite_out_however_it_is_chunked(name, params, stream, cuts, extras):
    gyro, stamp, accel = stream
    params = params | (EXTRAS if extras else {})
    params |= {"calibration_s": 0.5} if name == "shakf" else {}
    denoiser = gd.Denoiser(name, **params)
    parts = [
        denoiser.process(gyro[rows], stamp=stamp[rows], accel=accel[rows])
        for rows in np.split(np.arange(len(gyro)), sorted(cuts))
    ]
    out = np.concatenate([*parts, denoiser.flush()])
    assert np.isfinite(out).all() and denoiser.stats.events["filter_faults"] == 0
    assert np.array_equal(out, gd.denoise(gyro, filter=name, stamp=stamp, accel=accel, **params))
    assert not any(np.isinf(value) for _, value in denoiser.stats.items() if type(value) is float)


@pytest.mark.parametrize("name", TRACKING)
@quick
@given(stream=streams(), noise_std=magnitudes, pair=st.booleans())
def test_variances_stay_positive_and_gains_stay_gains(name, stream, noise_std, pair):
    gyro, stamp, accel = stream
    measured = {"angle": accel[:, 0], "angular_accel": accel[:, 1]} if pair else {}
    denoiser = gd.Denoiser(name, 100.0, noise_std_rad_s=noise_std, remove_bias=True)
    trace = denoiser.trace(
        gyro,
        ["innovation_variance", "r", "gain", "bias_std", "restart", "good"],
        stamp=stamp,
        accel=accel,
        **(measured if name == "fusion_kf" else {}),
    )
    updated = trace["good"] & ~trace["restart"]
    assert denoiser.stats.events["filter_faults"] == 0
    assert (trace["r"][updated] > 0.0).all() and (trace["bias_std"] >= 0.0).all()
    assert (trace["innovation_variance"][updated] >= trace["r"][updated] * (1.0 - 1e-6)).all()
    assert (trace["gain"][updated] >= 0.0).all() and (trace["gain"][updated] <= 1.0 + 1e-6).all()
