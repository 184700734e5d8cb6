"""The five-state filter: its kernel against filterpy, and its guards against a pair's faults."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

import gyro_denoise as gd
from gyro_denoise.papers.fusion_kf import RATE_HZ, SCORED, SIMULATED, TIME, model, sine
from gyro_denoise.simulate.gimbal import Motion
from gyro_denoise.units import DEG, GRAVITY

QUIET = 0.0056  # (deg/s)²: the paper's static figure. The raw gyro has 1, and a bias of 0.5 deg/s.
FIELDS = ["output", "bias", "filtered_accel", "accel_bias"]


def during(start_s, stop_s=np.inf):
    return (start_s <= TIME) & (stop_s > TIME)


def after_rest(amplitude_deg_s, frequency_hz=1.0):
    """Three seconds of rest, in which to learn the gyro's noise, and then a sine."""
    moving = sine(amplitude_deg_s, frequency_hz)
    return Motion(*(np.concatenate([np.zeros(3000), part[:-3000]]) for part in moving))


def fuse(truth, measured, scored=SCORED, true_bias=0.5, **params):
    """The rate's mean square error and the bias's largest error, in degrees."""
    traced = gd.Denoiser("fusion_kf", RATE_HZ, statistics=False, **params).trace(
        measured.rate, FIELDS, angle=measured.angle, angular_accel=measured.accel
    )
    output, bias = (traced[field][scored, 0] / DEG for field in FIELDS[:2])
    return np.mean((output - bias - truth.rate[scored] / DEG) ** 2), np.abs(bias - true_bias).max()


def measured_with(truth, **added_deg):
    measured = SIMULATED.measure(truth, seed=0)
    return measured._replace(**{k: getattr(measured, k) + v * DEG for k, v in added_deg.items()})


def published_model():
    t, jerk, walk = 1.0 / RATE_HZ, 1.75**2, 1.75e-5**2
    a = np.eye(5)
    a[0, 1], a[0, 3], a[1, 3] = t, t * t / 2, t
    q = np.diag([0.0, 0.0, walk * t, 0.0, walk * t])
    q[np.ix_([0, 1, 3], [0, 1, 3])] = jerk * np.array(
        [[t**5 / 20, t**4 / 8, t**3 / 6], [t**4 / 8, t**3 / 3, t**2 / 2], [t**3 / 6, t**2 / 2, t]]
    )
    return a, q, np.array([[1.0, 0, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 1]])


def test_the_kernels_matrices_are_the_published_ones():
    for found, published in zip(model(), published_model()):
        np.testing.assert_allclose(found, published, rtol=1e-12)


def test_kernel_matches_filterpy():
    kalman = pytest.importorskip("filterpy.kalman")
    measured = np.column_stack(measured_with(sine(2.0)))[:4000]
    stds = np.array([0.5, 2.0, 6.0]) * DEG  # Well above the true noise, so that no guard acts.
    peer = kalman.KalmanFilter(dim_x=5, dim_z=3)
    peer.F, peer.Q, peer.H = published_model()
    peer.R, peer.P = np.diag(stds**2), np.diag([100.0, 100.0, 25.0, 1e8, 1e4]) * DEG**2
    peer.x = np.array([0.0, measured[0, 1], 0.0, 0.0, 0.0])
    expected = peer.batch_filter(measured, update_first=True)[0]

    given = dict(zip(["angle_noise_rad", "noise_std_rad_s", "angular_accel_noise_rad_s2"], stds))
    traced = gd.Denoiser("fusion_kf", RATE_HZ, **given).trace(
        measured[:, 1], FIELDS, angle=measured[:, 0], angular_accel=measured[:, 2]
    )
    output, bias, accel, accel_bias = (traced[field][:, 0] for field in FIELDS)
    np.testing.assert_allclose(output, expected[:, 1] + expected[:, 2], atol=1e-8)
    np.testing.assert_allclose(accel, expected[:, 3], atol=1e-7)
    np.testing.assert_allclose(accel_bias, expected[:, 4], atol=1e-7)
    np.testing.assert_allclose(bias[2000:], expected[2000:, 2], atol=1e-8)  # once it is reported


def test_pair_geometry_inverts_the_accelerometers_and_cancels_translation():
    angle, accel = np.array([-1.2, 0.0, 0.4]), np.array([3.0, -7.0, 0.0])
    first, second = GRAVITY * np.sin(angle) + np.outer([0.1, -0.1], accel)
    np.testing.assert_allclose(gd.pair_geometry(first, second, 0.1), [angle, accel], atol=1e-12)
    pushed_angle, pushed_accel = gd.pair_geometry(first + 1.0, second + 1.0, 0.1)
    np.testing.assert_allclose(pushed_accel, accel, atol=1e-12)
    assert pushed_angle[1] / DEG == pytest.approx(5.85, abs=0.01)
    assert gd.pair_geometry(50.0, 50.0, 0.1)[0] == pytest.approx(np.pi / 2)


@pytest.mark.parametrize(
    "arguments",
    [(0, 0, 0.0), (0, 0, -0.1), (0, 0, np.nan), (0, 0, np.inf), ([1, 2], [1, 2, 3], 0.1)],
)
def test_pair_geometry_refuses_bad_input(arguments):
    with pytest.raises(gd.InputError, match=r"lever_arm_m|shape"):
        gd.pair_geometry(*arguments)


def test_angular_acceleration_and_its_bias_are_outputs():
    truth = sine(2.0)
    measured = measured_with(truth)
    denoiser = gd.Denoiser("fusion_kf", RATE_HZ)
    gyro = np.column_stack([measured.rate] * 3)
    traced = denoiser.trace(gyro, FIELDS, angle=measured.angle, angular_accel=measured.accel)
    error = (traced["filtered_accel"][:, 1] - truth.accel)[SCORED] / DEG
    assert abs(error.mean()) < 0.1
    assert error.var() < 4.0  # of 5
    assert denoiser.stats.angular_accel[1] == traced["filtered_accel"][-1, 1]
    assert denoiser.stats.angular_accel_bias[1] / DEG == pytest.approx(1.0, abs=0.1)
    assert np.isnan(denoiser.stats.angular_accel[[0, 2]]).all()


@pytest.mark.parametrize(
    "tilt",
    [
        5.8 * during(10, 12),
        0.5 * during(10, 12),  # too small to show in one sample
        5.8 * during(10, 18),  # outlasts the gate's patience
        5.8 * during(0, 0.2),
        5.0 * np.sin(4.0 * np.pi * TIME) * during(10, 20),
        np.clip(TIME - 10.0, 0.0, 5.0) * during(0, 20),
    ],
    ids=["push", "slight", "long", "at the start", "shaking", "growing"],
)
@pytest.mark.heavy
def test_a_false_tilt_does_no_harm(tilt):
    error, bias_error = fuse(sine(2.0), measured_with(sine(2.0), angle=tilt))
    assert error < QUIET
    assert bias_error < 0.06


def test_the_gate_recovers_from_a_lasting_offset_and_from_a_wrong_bias():
    truth = sine(2.0)
    measured = measured_with(truth, angle=20.0 * during(6), rate=1.0 * during(13))
    error, bias_error = fuse(truth, measured, during(27), true_bias=1.5)
    assert error < QUIET
    assert bias_error < 0.06


@pytest.mark.parametrize(("offset", "from_s"), [(300.0, 0.0), (20.0, 10.0)])
@pytest.mark.heavy
def test_a_large_or_changed_bias_of_the_pair_is_learnt(offset, from_s):
    measured = measured_with(sine(2.0), accel=offset * during(from_s))
    assert fuse(sine(2.0), measured, during(from_s + 10.0))[0] < QUIET


@pytest.mark.parametrize("amplitude", [2.0, 200.0])
@pytest.mark.parametrize(("angle", "accel"), [(1, 1.1), (1, 0.5), (1, 10), (1, -1), (-1, -1)])
@pytest.mark.heavy
def test_a_wrong_lever_arm_or_sign_still_beats_the_raw_gyro(amplitude, angle, accel):
    truth = after_rest(amplitude)
    good = measured_with(truth)
    error, bias_error = fuse(truth, Motion(angle * good.angle, good.rate, accel * good.accel))
    assert error < 0.35
    assert bias_error < 0.2


@pytest.mark.parametrize("cutoff_hz", [250.0, 100.0, 20.0, None], ids=str)
@pytest.mark.heavy
def test_low_passed_or_held_accelerometer_noise(cutoff_hz):
    def colour(noise):
        if cutoff_hz is None:  # A 100 Hz sensor whose driver repeats each reading.
            return np.repeat(noise[::10], 10)
        smooth = lfilter(*butter(2, cutoff_hz, fs=RATE_HZ), noise)
        return smooth * noise.std() / smooth.std()

    truth, errors = sine(2.0), SIMULATED.errors(len(TIME), seed=0)
    angle, accel = truth.angle + colour(errors.angle), truth.accel + colour(errors.accel)
    error, bias_error = fuse(truth, Motion(angle, truth.rate + errors.rate, accel))
    assert error < 0.02
    assert bias_error < 0.06


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_missing_measurements_are_skipped(share):
    angle, accel = np.where(np.random.default_rng(1).random((2, len(TIME))) < share, np.nan, 0.0)
    error, bias_error = fuse(sine(2.0), measured_with(sine(2.0), angle=angle, accel=accel))
    assert error < 0.02
    assert bias_error < 0.06


@pytest.mark.parametrize(("amplitude", "frequency_hz"), [(2.0, 1.0), (200.0, 2.0)])
def test_an_angle_alone_gives_the_bias(amplitude, frequency_hz):
    truth = after_rest(amplitude, frequency_hz)
    error, bias_error = fuse(truth, measured_with(truth)._replace(accel=None))
    assert error < 0.5
    assert bias_error < 0.06


def test_a_pair_that_goes_quiet_and_returns():
    truth, gone = after_rest(50.0), np.where(during(10, 20), np.nan, 0.0)
    measured = measured_with(truth, angle=gone, accel=gone)
    error, bias_error = fuse(truth, measured, during(10, 20))
    assert error < 0.25
    assert bias_error < 0.06
    assert fuse(truth, measured, during(20))[0] < QUIET


def test_a_frozen_pair_is_outvoted():
    truth = after_rest(20.0)
    angle, rate, accel = measured_with(truth)
    angle[10_000:], accel[10_000:] = angle[10_000], accel[10_000]
    error, bias_error = fuse(truth, Motion(angle, rate, accel))
    assert error < 0.2
    assert bias_error < 0.1


@pytest.mark.parametrize(
    ("amplitude", "frequency_hz", "limit"),
    [(20.0, 5.0, QUIET), (1000.0, 2.0, 0.05), (500.0, 10.0, 0.3), (100.0, 30.0, 0.5)],
)
@pytest.mark.heavy
def test_violent_motion(amplitude, frequency_hz, limit):
    truth = after_rest(amplitude, frequency_hz)
    error, bias_error = fuse(truth, measured_with(truth))
    assert error < limit
    assert bias_error < 0.06


@pytest.mark.heavy
def test_an_encoders_angle_may_wrap():
    truth = Motion(*(part + extra for part, extra in zip(sine(2.0), (20.0 * TIME, 20.0, 0.0))))
    measured = measured_with(truth)
    error, bias_error = fuse(truth, measured._replace(angle=measured.angle % (2.0 * np.pi)))
    assert error < QUIET
    assert bias_error < 0.06


@pytest.mark.heavy
def test_the_first_wild_estimates_of_the_bias_are_not_subtracted():
    rest = sine(0.0)
    worst = [fuse(rest, SIMULATED.measure(rest, seed), during(0, 2))[1] for seed in range(5)]
    assert max(worst) < 0.7  # Subtracting nothing is 0.5.


def test_stepped_and_whole_runs_agree_across_a_gap_and_bad_values():
    angle, rate, accel = (part[:4000].copy() for part in measured_with(sine(0.0)))
    rate[1500], angle[1600], accel[1700], accel[1800] = np.nan, np.inf, 1e300, 1e5
    stamp = 1.0 + TIME[:4000] + 60.0 * (TIME[:4000] > 3.0)
    whole = gd.denoise(rate, RATE_HZ, "fusion_kf", stamp=stamp, angle=angle, angular_accel=accel)
    denoiser = gd.Denoiser("fusion_kf", RATE_HZ)
    stepped = [
        denoiser.step(z, stamp=t, angle=theta, angular_accel=alpha)
        for z, t, theta, alpha in zip(rate, stamp, angle, accel)
    ]
    np.testing.assert_array_equal(stepped, whole)
    assert denoiser.stats.events["filter_faults"] == 0
    assert np.mean((whole[3500:] / DEG) ** 2) < 0.02
