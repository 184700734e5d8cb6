"""The `auto` filter against truth, and the baselines that it is compared with."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.signal import lfilter
from signals import SIGMA, noise

import gyro_denoise as gd
from benchmarks import accuracy, data, suites
from benchmarks.tuned import first_orders, one_euro, tuned
from gyro_denoise.analysis.scores import error_ratio, geometric_mean, rms
from gyro_denoise.filters.auto import tracker_bank
from gyro_denoise.simulate.suite import synthetic_case, synthetic_suite

REST = 1000


def auto(gyro, **params):
    return gd.denoise(gyro, 100.0, "auto", **params)


def ratios(method, cases):
    return np.array(list(accuracy.evaluate(method, cases).rate.values()))


def score(motion, sensor_noise):
    """The error over raw's, for one axis that rests and then makes this motion."""
    truth = np.r_[np.zeros(REST), motion]
    raw = truth + sensor_noise[: len(truth)]
    return error_ratio(auto(raw)[REST:], raw[REST:], motion)


@pytest.fixture(scope="module")
def synthetic():
    return suites.synthetic()


@pytest.fixture(scope="module")
def real(recording):
    return list(data.real_suite())


@pytest.fixture(scope="module")
def tour():
    """Three axes with different motions, under noise with some colour."""
    truth = np.transpose(
        [synthetic_case(name, 10.0, 7).truth for name in ("steps", "sine", "band3")]
    )
    return truth + lfilter([1.0, 0.4], [1.0], noise(len(truth)), axis=0)


def test_it_is_the_default(tour):
    assert np.array_equal(gd.denoise(tour, 100.0), auto(tour))


@pytest.mark.heavy
@pytest.mark.slow
def test_the_synthetic_suite_against_raw_and_the_tuned_low_passes(synthetic):
    ours = ratios("auto", synthetic)
    best = np.minimum(ratios("low-pass", synthetic), ratios("Butterworth", synthetic))
    assert geometric_mean(ours) <= 0.41 and ours.max() <= 1.03
    assert geometric_mean(ours / best) <= 0.75 and (ours / best).max() <= 1.15


@pytest.mark.heavy
def test_the_integrated_angle_is_kept(synthetic):
    assert max(accuracy.evaluate("auto", synthetic).angle.values()) <= 1.25


@pytest.mark.heavy
def test_the_angle_held_back_stays_bounded():
    raw = noise(400_000) + np.linspace(0.0, 3.0 * SIGMA, 400_000)[:, None]
    assert np.abs(np.cumsum(raw - auto(raw), axis=0)).max() < 150.0 * SIGMA


@pytest.mark.heavy
def test_the_synthetic_suite_started_in_motion(synthetic):
    assert ratios("auto", [case.started_in_motion() for case in synthetic]).max() <= 1.02


@pytest.mark.parametrize(("rate_hz", "limit"), [(50.0, 0.55), (400.0, 0.35)])
@pytest.mark.heavy
def test_other_rates_levels_and_seeds(rate_hz, limit):
    ours = ratios("auto", synthetic_suite(11, 1e-4, rate_hz))
    assert geometric_mean(ours) <= limit and ours.max() <= 1.03


@pytest.mark.heavy
def test_the_real_suite(real):
    ours = ratios("auto", real)
    assert geometric_mean(ours) <= 0.62 and ours.max() <= 1.0


@pytest.mark.heavy
def test_the_real_suite_started_in_motion(real):
    assert ratios("auto", [case.started_in_motion() for case in real]).max() <= 1.02


@pytest.mark.heavy
def test_held_out_motions(recording):
    ours, low_pass = (ratios(method, suites.held_out()) for method in ("auto", "low-pass"))
    assert ours.max() <= 1.03 and geometric_mean(ours / low_pass) <= 0.9


@pytest.mark.heavy
def test_simulated_rest():
    assert ratios("auto", [synthetic_case("sine", 0.0, seed) for seed in suites.SEEDS]) <= 0.10


@pytest.mark.parametrize("name", suites.RESTS)
@pytest.mark.heavy
def test_real_rest(recording, name):
    rest = recording(name)
    assert accuracy.rest_ratio("auto", rest["gyro"], rest["rate_hz"]).max() <= 0.12


@pytest.mark.parametrize("cycles_per_sample", [0.25, 0.1, 0.04])
@pytest.mark.heavy
def test_noise_that_the_sensor_has_low_passed(cycles_per_sample):
    ours = ratios(
        "auto", [suites.low_passed(case, cycles_per_sample) for case in synthetic_suite(1)]
    )
    assert geometric_mean(ours) <= 0.85 and ours.max() <= 1.1


def test_a_tone_heard_at_rest_is_removed_in_motion_too():
    white, motion = noise(7000)[:, 0], synthetic_case("band3", 10.0, 1).truth[REST:]
    tone = lfilter([1.0], [1.0, 0.0, 0.95], noise(7000, seed=1)[:, 0])
    assert score(motion, (white + tone * (SIGMA / tone.std())) / np.sqrt(2.0)) < 0.9 * score(
        motion, white
    )


def test_vibration_that_begins_with_the_motion_is_kept():
    assert score(2.0 * SIGMA * np.sin(2.3 * np.arange(6000)), noise(7000)[:, 0]) < 1.0


@pytest.mark.parametrize("period", [60.0, 200.0, 900.0])
@pytest.mark.heavy
def test_a_steady_swing_is_locked_on_to(period):
    swing = 100.0 * SIGMA * np.sin(2.0 * np.pi * np.arange(20_000) / period)
    assert score(swing, noise(21_000)[:, 0]) < 0.3


@pytest.mark.parametrize("sigmas", [10.0, 1e3, 1e15])
def test_a_step_comes_through_at_once(sigmas):
    sigma = 1e-9
    truth = np.repeat([0.0, 0.99 * sigmas * sigma], [REST, 300])[:, None]
    error = (auto(truth + noise(len(truth), 20, sigma=sigma)) - truth) / sigma
    assert rms(error[REST : REST + 2]) < 2.0 and rms(error[-100:]) < 0.3


def test_motion_far_above_the_noise_is_left_alone():
    assert score(noise(3000, seed=1, sigma=1e6 * SIGMA)[:, 0], noise(4000)[:, 0]) < 1.01


@pytest.mark.parametrize(("scale", "offset"), [(1e-5, 0.0), (1e3, 0.0), (-1.0, 0.0), (1.0, 30.0)])
def test_scale_and_offset_change_nothing(tour, scale, offset):
    limit = 0.008 * abs(scale)  # The noise stage's one parameter with a unit.
    restored = (auto(scale * tour + offset, coloured_noise_limit_rad_s=limit) - offset) / scale
    assert np.allclose(restored, auto(tour), rtol=0.0, atol=1e-6 * SIGMA)


@pytest.mark.parametrize("axes", [1, 2, 7])
def test_any_number_of_axes(axes):
    assert (auto(noise(4000, axes))[REST:].std(axis=0) < 0.12 * SIGMA).all()


@pytest.mark.parametrize("params", [{}, {"noise_std_rad_s": SIGMA}])
def test_a_constant_comes_back(params):
    assert np.allclose(auto(np.full(50_000, 0.3), **params), 0.3, rtol=0.0, atol=1e-15)


def test_samples_pass_through_until_the_noise_is_known(tour):
    trace = gd.Denoiser("auto", 100.0).trace(tour, ["variance", "output"])
    unknown = trace["variance"] == 0.0
    assert unknown[:50].all() and np.array_equal(trace["output"][unknown], tour[unknown])


def test_a_bad_sample_leaves_no_trace(tour):
    moving, given = tour[REST:, 2], {"noise_std_rad_s": SIGMA}
    out = auto(np.insert(moving, 40, np.nan), **given)
    assert np.array_equal(np.delete(out, 40)[:90], auto(moving, **given)[:90])


@pytest.mark.heavy
def test_after_a_long_gap_it_starts_afresh(tour):
    stamp, given = np.arange(len(tour)) / 100.0, {"noise_std_rad_s": SIGMA}
    stamp[4000:] += 60.0
    out = auto(tour, stamp=stamp, **given)
    restart = np.flatnonzero((out[4000:] == tour[4000:]).all(axis=1))[0] + 4000
    assert restart < 4005
    assert np.array_equal(out[restart:][:90], auto(tour[restart:], **given)[:90])


@pytest.mark.heavy
def test_the_statistics_describe_the_filter():
    denoiser = gd.Denoiser("auto", 100.0, statistics_window_s=20.0)
    denoiser.process(noise(10_000))
    rest = denoiser.stats
    assert rest.innovation_std == pytest.approx(SIGMA, rel=0.1) and (rest.gain < 0.01).all()
    assert rest.adapted_r == pytest.approx(SIGMA**2, rel=0.1)
    assert rest.nis == pytest.approx(1.0, abs=0.15)
    denoiser.process(noise(6000, seed=1) + synthetic_case("band3", 30.0, 1).truth[REST:, None])
    moving = denoiser.stats
    assert (moving.gain > 0.5).all() and (moving.innovation_std > 1.5 * SIGMA).all()
    assert moving.nis == pytest.approx(1.0, abs=0.5)


@pytest.mark.parametrize("member", [m for m in tracker_bank.MEMBERS if 0 < m.time_constant < 100])
def test_a_members_gains_solve_the_riccati_equation(member):
    n = member.kind
    transition = np.triu(np.ones((n, n))) * np.r_[np.ones(n - 1), member.persistence]
    process = np.full((n, n), member.time_constant ** (-2.0 * n))
    p = solve_discrete_are(transition.T, np.eye(n, 1), process, np.eye(1))
    assert tracker_bank.steady_gains(member)[:n] == pytest.approx(p[0] / (p[0, 0] + 1.0), rel=1e-6)


@pytest.mark.parametrize("setting", [(1.0, 0.0, 1.0), (0.05, 30.0, 10.0), (300.0, 2.0, 1.0)])
def test_our_one_euro_equals_the_authors(tour, setting):
    peer = pytest.importorskip("OneEuroFilter")
    raw, theirs = np.ascontiguousarray(tour[:2000, 0]), peer.OneEuroFilter(100.0, *setting)
    assert one_euro(raw, 100.0, *setting) == pytest.approx([theirs(z) for z in raw], abs=1e-12)


def test_a_baseline_is_tuned_for_each_axis():
    slow, fast = synthetic_case("sine", 1.0, 1), synthetic_case("band15", 1000.0, 1)
    both = slow._replace(raw=np.c_[slow.raw, fast.raw], truth=np.c_[slow.truth, fast.truth])
    out = tuned(first_orders, both)
    assert slow.score(out[:, 0]) < 0.3 and fast.score(out[:, 1]) == pytest.approx(1.0)
