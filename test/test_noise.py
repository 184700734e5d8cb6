"""Learning the noise level, and not learning motion."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter
from signals import SIGMA, conditions, noise

import gyro_denoise as gd
from gyro_denoise.simulate.suite import band_noise
from gyro_denoise.stream.statistics.finder import QuietFinder


def levels(gyro, rate_hz, **params):
    return np.sqrt(gd.Denoiser("irwe_akf", rate_hz, **params).trace(gyro, ["variance"])["variance"])


@pytest.mark.parametrize("sigma", [1e-7, SIGMA, 1.0])
@pytest.mark.parametrize("rate_hz", [10.0, 50.0, 400.0, 2000.0])
def test_rate_and_level_are_learnt_within_ten_seconds(rate_hz, sigma):
    n = round(10.0 * rate_hz)
    denoiser = gd.Denoiser()
    denoiser.process(noise(n, sigma=sigma) + 20.0 * sigma, stamp=1e9 + np.arange(n) / rate_hz)
    assert denoiser.stats.rate_hz == pytest.approx(rate_hz, rel=1e-4)
    assert denoiser.stats.noise_level == pytest.approx(sigma, rel=0.3)
    assert "no_noise_level" not in conditions(denoiser)


@pytest.mark.parametrize("quantum", [0.0, 2.7e-4])
@pytest.mark.parametrize("cutoff", [0.4, 0.25, 0.1, 0.04])
def test_noise_that_the_sensor_has_low_passed_is_learnt(cutoff, quantum):
    gyro = lfilter(*butter(2, 2.0 * cutoff), noise(2000), axis=0)
    gyro *= 0.002 / gyro.std()
    gyro = np.round(gyro / quantum) * quantum if quantum else gyro
    assert levels(gyro, 200.0)[-1] / 0.002 == pytest.approx(1.4, abs=0.55)


@pytest.mark.parametrize("taps", [2, 3, 5, 7, 10])
@pytest.mark.parametrize("rate_hz", [50.0, 400.0])
def test_noise_that_the_sensor_has_averaged_is_learnt(rate_hz, taps):
    gyro = lfilter(np.ones(taps) / taps, 1.0, noise(3000, sigma=0.003), axis=0)
    assert levels(gyro, rate_hz)[-1] / gyro.std(axis=0) == pytest.approx(1.5, abs=0.3)


@pytest.mark.heavy
@pytest.mark.parametrize("cutoff_hz", [2.0, 5.0, 10.0])
def test_a_faint_sway_is_not_taken_for_noise_however_long_it_lasts(cutoff_hz):
    random = np.random.default_rng(1)
    sway = np.column_stack([band_noise(random, 60_000, cutoff_hz, 100.0) for _ in range(3)])
    gyro = sway * (0.004 / sway.std()) + noise(60_000, sigma=0.001)
    assert levels(gyro, 100.0).max() < 0.0014


def test_rocking_is_not_noise_where_the_noise_itself_rises_with_frequency():
    random = np.random.default_rng(1)
    sway = np.column_stack([band_noise(random, 6000, 3.0, 100.0) for _ in range(3)])
    gyro = sway * (0.004 / sway.std()) + np.diff(noise(6001, sigma=0.0007), axis=0)
    assert levels(gyro, 100.0).max() < 0.002


def test_an_axis_that_loses_its_level_to_a_quiet_moment_soon_borrows_one():
    gyro = noise(2000)
    gyro[1000:1075, 1] *= 0.2
    assert 0 < np.count_nonzero(levels(gyro, 100.0)[500:] == 0.0) <= 75


def test_a_slow_sensors_turns_are_not_noise_on_the_one_axis_that_has_them():
    gyro = noise(200, sigma=0.012) * [1.0, 1.0, 8.0]
    assert levels(gyro, 1.0)[-1] == pytest.approx([0.012, 0.012, 0.0], rel=0.25)


@pytest.mark.parametrize(
    "name", ["adis16405_rest", "mpu6050_rest", "hins_fog_rest", "iris_fog_rest"]
)
def test_real_sensors_at_rest(recording, name):
    gyro = recording(name)["gyro"][:1000]
    assert levels(gyro, 100.0)[-1] / gyro.std(axis=0) == pytest.approx(1.3, abs=0.6)


@pytest.mark.parametrize("cutoff_hz", [0.5, 3.0, 15.0])
@pytest.mark.parametrize("snr", [10.0, 1000.0])
def test_motion_is_never_taken_for_noise(cutoff_hz, snr):
    motion = band_noise(np.random.default_rng(1), 12_000, cutoff_hz, 100.0)
    gyro = motion[:, None] * (snr * SIGMA / motion.std()) + noise(12_000)
    assert levels(gyro, 100.0).max() < 1.3 * SIGMA


def test_samples_pass_through_until_rest_and_the_statistics_say_so():
    moving = np.cumsum(noise(2000, sigma=0.1), axis=0)
    denoiser = gd.Denoiser("shakf", 100.0)
    assert np.array_equal(denoiser.process(moving), moving)
    assert conditions(denoiser) == {"no_noise_level"}
    assert denoiser.process(noise(1000))[500:].std() < 0.5 * SIGMA
    assert conditions(denoiser) == set()


def test_a_floor_under_smooth_motion_is_learnt():
    gyro = np.sin(np.arange(3000) / 80.0)[:, None] + noise(3000)
    assert levels(gyro, 100.0)[-1] == pytest.approx(SIGMA, rel=0.15)


def test_a_given_level_works_from_the_first_samples():
    assert (levels(noise(10), 100.0, noise_std_rad_s=[1, 2, 3]) == [1.0, 2.0, 3.0]).all()


@pytest.mark.parametrize("factor", [0.1, 4.0])
def test_a_new_level_is_followed_within_thirty_seconds(factor):
    gyro = np.r_[noise(3000), factor * noise(3000, seed=1)]
    assert levels(gyro, 100.0)[-1] == pytest.approx(factor * SIGMA, rel=0.2)


def test_vibration_in_flight_does_not_raise_the_level():
    flight = np.sin(np.arange(6000) / 50.0)[:, None] + 5.0 * noise(6000, seed=1)
    assert levels(np.r_[noise(1000), flight], 100.0)[-1] == pytest.approx(SIGMA, rel=0.2)


def test_steady_motion_is_not_taken_for_a_rise_of_low_passed_noise():
    gyro = lfilter(*butter(2, 0.2), noise(6000), axis=0)
    gyro[1000:] += np.sin(np.arange(5000) / 80.0)[:, None]
    assert levels(gyro, 100.0).max() < SIGMA


def test_a_violent_hiss_is_not_taken_for_a_rise_of_the_noise():
    gyro = np.r_[noise(1000), 50.0 * noise(6000, seed=1)]
    assert levels(gyro, 100.0)[-1] == pytest.approx(SIGMA, rel=0.2)


def test_a_hiss_on_one_axis_of_a_moving_sensor_is_not_learnt():
    gyro = noise(3000) * [40.0, 1.0, 1.0]
    gyro[:, 1:] += np.sin(np.arange(3000) / 30.0)[:, None]
    assert levels(gyro, 100.0)[-1] == pytest.approx([0.0, SIGMA, SIGMA], rel=0.2)


def test_a_stream_that_starts_in_flight_does_not_learn_the_motors():
    motors = lfilter([1.0, -0.75], [1.0], noise(6000), axis=0) * [100.0, 120.0, 30.0]
    assert not levels(motors + noise(6000, seed=1), 250.0).any()


@pytest.mark.parametrize("chunk", [37, 100_000])
def test_quiet_stretches_leave_motion_out(chunk):
    gyro = noise(9000)
    gyro[3000:4000, 1] += 0.05 * np.sin(np.arange(1000) / 30.0)
    finder, index = QuietFinder(100.0, 3, extra_channels=1), np.arange(9000.0)[:, None]
    pieces = [
        piece
        for at in range(0, 9000, chunk)
        for piece in finder.push(gyro[at : at + chunk], extra=index[at : at + chunk])
    ]
    kept = np.concatenate([piece.values[:, 3] for piece in pieces])
    assert not ((kept >= 3000) & (kept < 4000)).any() and len(kept) > 7400
    assert sum(not piece.continues for piece in pieces) == 2
    assert all(piece.start == piece.values[0, 3] for piece in pieces)


def test_a_ride_that_looks_like_coloured_noise_is_not_learnt_while_the_robot_turns():
    gyro = lfilter([1.0], [1.0, -0.85], noise(6000, sigma=0.003), axis=0)
    assert (levels(gyro, 100.0)[-1] > 0.005).all()
    gyro[:, 2] += 0.3 * np.sin(np.arange(6000) / 100.0)
    assert (levels(gyro, 100.0) < 0.003).all()


def test_a_faint_ramp_is_not_learnt():
    gyro = 1e-5 * (noise(600, sigma=1.0) + 0.05 * np.arange(600)[:, None])
    assert levels(gyro, 100.0).max() < 1.3e-5


def test_a_coarsely_quantized_sensor_stays_quiet_as_its_bias_drifts_past_a_step():
    drifting = noise(20_000, sigma=0.22) + np.linspace(0.15, 0.5, 20_000)[:, None]
    denoiser = gd.Denoiser("irwe_akf", 100.0)
    denoiser.process(1e-3 * np.round(drifting))
    assert denoiser.stats.quiet_s > 180.0


def test_loud_tones_that_fill_the_band_are_not_learnt():
    phases = np.random.default_rng(0).uniform(0.0, 6.3, (4, 3))
    angles = 2.0 * np.pi * np.outer(np.arange(3000) / 100.0, [7.3, 13.1, 23.7, 31.9])
    gyro = 0.3 * np.sin(angles[:, :, None] + phases).sum(axis=1) + noise(3000)
    assert levels(gyro, 100.0).max() < 1.3 * SIGMA
