import json
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import nnls
from signals import SIGMA, noise

import gyro_denoise as gd
from gyro_denoise.analysis.allan import AllanEngine, octave_sizes
from gyro_denoise.analysis.terms import NonNegativeFit
from gyro_denoise.simulate import PRESETS, GyroNoise
from gyro_denoise.units import DEG


def test_the_thousand_point_set_of_nist_sp_1065():
    """The set comes from a simple generator, so this needs no file."""
    values = [1234567890]
    while len(values) < 1000:
        values.append(values[-1] * 16807 % 2147483647)
    curve = gd.allan(np.array(values) / 2147483647, 1.0, [1, 10, 100])
    assert curve.adev == pytest.approx([2.922319e-01, 9.159953e-02, 3.241343e-02], rel=1e-6)


def test_the_nine_point_set_of_nist_sp_1065(data_dir):
    reference = json.loads((data_dir / "allan" / "nbs14_reference.json").read_text())["nbs14_9"]
    curve = gd.allan(reference["freq"], 1.0, [1, 2])
    assert curve.adev == pytest.approx(reference["oadev"], rel=1e-6)


@pytest.mark.heavy
def test_the_published_adis_curve_offline_and_live(recording, data_dir):
    table = np.loadtxt(data_dir / "allan" / "adis16405_published.csv", delimiter=",", skiprows=1)
    gyro = recording("adis16405_rest")["gyro"]
    assert gd.allan(gyro, 100.0, table[:, 0]).adev / DEG == pytest.approx(table[:, 1:], rel=1e-3)

    denoiser = gd.Denoiser("shakf", 100.0)
    denoiser.process(gyro)
    live = denoiser.stats.allan_in
    assert live.tau[-1] > 1000.0
    assert live.adev == pytest.approx(gd.allan(gyro, 100.0, live.tau).adev, rel=0.01)


def test_agrees_with_allantools():
    allantools = pytest.importorskip("allantools")
    gyro = np.cumsum(noise(20_000)[:, 0]) / 100.0 + noise(20_000, seed=1)[:, 0] + 3.0
    ours = gd.allan(gyro, 250.0)
    _, theirs, _, _ = allantools.oadev(gyro, 250.0, "freq", ours.tau + 1e-9)
    assert ours.adev == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize("depth", [None, 64])
def test_chunking_changes_nothing_and_strides_change_little(depth):
    gyro, sizes = noise(50_000), octave_sizes(4096)
    whole, chunked = AllanEngine(sizes, 3, depth), AllanEngine(sizes, 3, depth)
    whole.add(gyro)
    for part in np.split(gyro, [1, 2, 130, 131, 20_001]):
        chunked.add(part)
    assert chunked.result(1.0).adev == pytest.approx(whole.result(1.0).adev, rel=1e-9)
    assert whole.result(1.0).adev == pytest.approx(gd.allan(gyro, 1.0, sizes).adev, rel=0.01)


def test_live_statistics_use_quiet_stretches_only():
    gyro = noise(30_000)
    gyro[10_000:15_000] += np.sin(np.arange(5000) / 40.0)[:, None]
    gyro[15_000:] += 0.3  # a steady turn
    denoiser = gd.Denoiser("irwe_akf", 100.0)
    denoiser.process(gyro)
    stats = denoiser.stats
    white = SIGMA / np.sqrt(100.0 * stats.allan_in.tau[:8, None])
    assert stats.allan_in.adev[:8] / white == pytest.approx(1.0, abs=0.15)
    assert 240.0 < stats.quiet_s < 250.0
    assert stats.noise_in == pytest.approx(SIGMA, rel=0.1)


def test_the_engine_keeps_its_memory_and_its_digits():
    """A large bias under tiny noise, for 2^22 samples."""
    engine, sizes = AllanEngine(octave_sizes(2**26), 1, depth=64), []
    tracemalloc.start()
    for seed in range(64):
        engine.add(100.0 + noise(2**16, 1, seed, sigma=1e-6))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[8] < 50_000
    curve = engine.result(1.0, clusters=1000)
    assert curve.adev[:, 0] * np.sqrt(curve.tau) == pytest.approx(1e-6, rel=0.06)


@pytest.mark.parametrize("points", [3, 4, 5, 8, 27])
def test_the_non_negative_fit_is_that_of_scipy(points):
    random = np.random.default_rng(points)
    for _ in range(100):
        tau = 10 ** random.uniform(-3.5, 0.0) * random.uniform(1.2, 2.0) ** np.arange(points)
        basis = tau[:, None] ** np.arange(-2.0, 3.0)
        truth = 10 ** random.uniform(-12.0, -8.0, 5) / basis[random.integers(points)]
        variance = basis @ truth * random.lognormal(0.0, 0.3, points)
        weight = random.uniform(1.0, 30.0, points) / variance
        terms = (random.random(5) < 0.7) | (np.arange(5) == random.integers(5))
        squares, misfit = NonNegativeFit(basis, variance, weight).solve(terms)

        design = (basis * weight[:, None])[:, terms]
        scale = np.linalg.norm(design, axis=0)
        expected, residual = nnls(design / scale, variance * weight, maxiter=1000)
        assert misfit == pytest.approx(residual**2, rel=1e-9, abs=1e-12)
        assert (squares >= 0.0).all() and not squares[~terms].any()
        if points >= terms.sum():  # Or several solutions may fit as well.
            assert squares[terms] * scale == pytest.approx(expected, abs=1e-7)


@pytest.mark.slow
def test_all_five_terms_are_recovered():
    truth = gd.Terms(0.0025, 0.0707, 0.06, 0.012, 6e-4)
    fits = gd.allan(GyroNoise(truth, 50.0, axes=5).draw(720_000), 50.0).terms
    for name, tolerance in [
        ("quantization", 0.15),
        ("angle_random_walk", 0.05),
        ("bias_instability", 0.25),
        ("rate_random_walk", 0.4),
        ("rate_ramp", 0.25),
    ]:
        found = [getattr(fit, name) for fit in fits if getattr(fit, name)]
        assert np.median(found) == pytest.approx(getattr(truth, name), rel=tolerance), name


@pytest.mark.parametrize("rate_hz", [100.0, 400.0])
def test_white_noise_has_one_term_whatever_the_rate(rate_hz):
    gyro = GyroNoise(gd.Terms(angle_random_walk=1e-4), rate_hz, axes=10).draw(100_000)
    fits = gd.allan(gyro, rate_hz).terms
    assert [fit.angle_random_walk for fit in fits] == pytest.approx([1e-4] * 10, rel=0.03)
    assert sum(fit == gd.Terms(angle_random_walk=fit.angle_random_walk) for fit in fits) >= 9


@pytest.mark.parametrize("preset", PRESETS)
def test_the_simulator_has_the_curve_of_its_terms_however_it_is_chunked(preset):
    terms = PRESETS[preset].terms
    gyro = GyroNoise(terms, 20.0).draw(400_000)
    curve = gd.allan(gyro, 20.0, [0.05, 1.0, 10.0, 100.0])
    assert curve.adev / terms.adev(curve.tau)[:, None] == pytest.approx(1.0, abs=0.15)
    chunked = GyroNoise(terms, 20.0)
    assert np.vstack([chunked.draw(n) for n in (1, 0, 99)]) == pytest.approx(gyro[:100])


def test_three_seconds_of_white_noise_give_its_density():
    fits = gd.allan(noise(300, axes=100), 100.0).terms
    assert np.mean([fit.angle_random_walk for fit in fits]) == pytest.approx(SIGMA / 10, rel=0.03)


def test_too_little_or_constant_data_identifies_nothing():
    assert gd.allan(noise(12)[:, 0], 100.0).terms == gd.Terms()
    assert gd.allan(np.ones(1000), 100.0).terms == gd.Terms()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1.0], 1.0), "n ≥ 2"),
        (([1.0, 2.0], 0.0), "rate_hz"),
        (([1.0, np.nan, 2.0], 1.0), "row 1"),
        (([1.0, 2.0], 1.0, [5.0]), "longest is 1 s"),
        (([1.0, 2.0], 1.0, [-1.0]), "above 0"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(gd.InputError, match=words):
        gd.allan(*arguments)
