"""`calibrate` against known truth, on good recordings and on ones that show little."""

import functools
import tracemalloc

import numpy as np
import pytest
from scipy.signal import butter, lfilter

import gyro_denoise as gd
from benchmarks import calibration as bench
from benchmarks.handling import NOISE_RAD_S, RATE_HZ, fly, handle, procedure, waving
from gyro_denoise.analysis.scores import geometric_mean, rms
from gyro_denoise.evaluate.calibration import Calibrator, calibrate
from gyro_denoise.report.calibration_tables import tables
from gyro_denoise.simulate import PRESETS
from gyro_denoise.simulate.car import Leg, drive
from gyro_denoise.units import GRAVITY

BIAS = np.array([0.008, -0.012, 0.005])


@functools.cache
def waved():
    return handle(waving(0, 60.0), 0, rest_s=15.0)


@functools.cache
def followed_the_manual():
    sim = handle(procedure(), 1)
    return sim, calibrate(**sim.inputs)


def at_rest(duration_s, axes=3, rate_hz=RATE_HZ, seed=0):
    shape = (round(duration_s * rate_hz), axes)
    return BIAS[:axes] + np.random.default_rng(seed).normal(0.0, NOISE_RAD_S, shape)


def is_identity(found):
    return not found.shown.any() and np.array_equal(found.matrix, np.eye(len(found.bias)))


def says(found, words):
    return any(words in line for line in found.advice)


def test_the_manuals_procedure_gives_every_figure():
    sim, found = followed_the_manual()
    assert found.shown.all() and not found.advice
    assert np.abs(found.matrix - sim.matrix).max() < 0.003
    assert np.abs(found.bias - sim.bias).max() < 1e-4
    assert found.noise_level == pytest.approx(NOISE_RAD_S, rel=0.08)
    assert found.held_out.after < 0.25 * found.held_out.before


@pytest.mark.heavy
def test_the_parameters_correct_the_rates():
    sim, found = followed_the_manual()
    out = gd.denoise(sim.gyro, rate_hz=RATE_HZ, **found.params)
    assert rms(out - sim.truth) < 1.2 * NOISE_RAD_S < 0.2 * rms(sim.gyro - sim.truth)
    assert np.abs(out[:100].mean(axis=0)).max() < 1e-3  # from the first sample


@pytest.mark.heavy
def test_a_different_bias_at_the_next_start_is_learnt():
    sim, found = followed_the_manual()
    gyro = at_rest(40.0) - BIAS + sim.bias + [0.009, -0.009, 0.005]
    out = gd.denoise(gyro, rate_hz=RATE_HZ, **found.params)
    assert np.abs(out[-500:].mean(axis=0)).max() < 5e-4


def test_motion_with_no_rest_gives_the_matrix_and_the_bias():
    sim = handle(waving(2), 2, rest_s=0.0)
    found = calibrate(**sim.inputs)
    assert np.abs(found.matrix - sim.matrix).max() < 0.005
    assert np.abs(found.bias - sim.bias).max() < 5e-4
    assert not found.noise_level.any() and says(found, "no rest")


def test_an_axis_that_was_not_turned_stays_at_identity_and_is_named():
    sim = handle(procedure(axes=(0, 1)), 3)
    found = calibrate(**sim.inputs)
    assert found.matrix[2, 2] == 1.0 and not found.shown[2, 2]
    assert np.array_equal(found.matrix[~found.shown], np.eye(3)[~found.shown])
    assert np.diag(found.matrix)[:2] == pytest.approx(np.diag(sim.matrix)[:2], abs=0.001)
    assert (np.abs(found.matrix - sim.matrix) < 3.5 * found.matrix_std).all()
    assert says(found, "about z, with that axis")


def test_a_matrix_that_gains_nothing_on_other_motion_stays_at_identity():
    found = calibrate(**handle(waving(4, 60.0), 4, error=0.0).inputs)
    assert is_identity(found) and says(found, "no clear gain") and found.held_out


def test_a_matrix_that_cannot_be_tested_stays_at_identity():
    found = calibrate(**handle(waving(0, 10.0), 3).inputs)
    assert is_identity(found) and says(found, "too little motion to test")


def test_no_entry_is_printed_as_measured_if_only_a_sum_was():
    found = calibrate(**handle(procedure(axes=(1, 2)), 3).inputs)
    cells = [cell for row in list(tables(found, "xyz"))[1].rows for cell in row[1:]]
    assert max(float(cell.split()[-1]) for cell in cells if "±" in cell) < 0.013
    assert any("in a sum" in cell for cell in cells)


def test_accelerations_far_from_one_g_are_named():
    sim = waved()
    spun = sim.accel + np.outer(np.arange(len(sim.accel)) > 1500, [3.0 * GRAVITY, 0.0, 0.0])
    found = calibrate(sim.gyro, RATE_HZ, accel=spun)
    assert is_identity(found) and says(found, "far from 1 g")


def test_errors_of_ten_percent_are_found():
    sim = waved()
    errors = np.array([[1.12, 0.05, 0.0], [-0.04, 0.9, 0.03], [0.0, 0.06, 1.08]])
    found = calibrate(sim.gyro @ errors.T, RATE_HZ, accel=sim.accel)
    assert np.abs(found.matrix @ errors - sim.matrix).max() < 0.005


def in_g(gyro, accel, stamp):
    return gyro, accel / GRAVITY, stamp


def with_holes(gyro, accel, stamp):
    gyro[::97], gyro[4000:4100], gyro[5000], accel[::2] = np.nan, np.nan, np.inf, np.nan
    return gyro, accel, stamp


def with_lost_samples(gyro, accel, stamp):
    kept = np.random.default_rng(0).random(len(gyro)) > 0.03
    kept[3000:3150] = False
    return gyro[kept], accel[kept], stamp[kept]


def with_bursts(gyro, accel, stamp):
    return gyro, accel, np.repeat(stamp[::5], 5) + 1e-5 * (np.arange(len(stamp)) % 5)


def with_a_clock_reset(gyro, accel, stamp):
    stamp[4500:] -= 1000.0
    return gyro, accel, stamp


def with_knocks_and_glitches(gyro, accel, stamp):
    gyro[[2500, 4200, 6100], [0, 1, 2]] += 20.0
    accel[[3100, 5200], [0, 2]] += 100.0
    return gyro, accel, stamp


def with_clipping(gyro, accel, stamp):
    return np.clip(gyro, -3.2, 3.2), accel, stamp


def at_a_kilohertz(gyro, accel, stamp):
    fine = np.arange(10 * len(stamp) - 9) / 10.0
    columns = np.column_stack([gyro, accel, stamp]).T
    values = np.column_stack([np.interp(fine, np.arange(len(stamp)), c) for c in columns])
    values[:, :3] += np.random.default_rng(0).normal(0.0, 0.006, (len(fine), 3))
    return values[:, :3], values[:, 3:6], values[:, 6]


@pytest.mark.parametrize(
    "fault",
    [
        in_g,
        with_holes,
        with_lost_samples,
        with_bursts,
        with_a_clock_reset,
        with_knocks_and_glitches,
        with_clipping,
        at_a_kilohertz,
    ],
)
def test_a_flawed_recording_still_gives_the_matrix(fault):
    sim = waved()
    stamp = 1.7e9 + np.arange(len(sim.gyro)) / RATE_HZ
    gyro, accel, stamp = fault(sim.gyro.copy(), sim.accel.copy(), stamp)
    found = calibrate(gyro, accel=accel, stamp=stamp)
    errors = np.abs(found.matrix - sim.matrix)
    assert found.shown.all() and errors.max() < 0.008 and (errors < 4.0 * found.matrix_std).all()
    assert np.abs(found.bias - sim.bias).max() < 2e-4


@pytest.mark.parametrize(
    "wrong",
    [np.eye(3) * 2.0, np.eye(3) * 0.5, np.diag([1.0, -1.0, -1.0]), np.eye(3)[[1, 0, 2]]],
    ids=["doubled", "halved", "upside down", "swapped"],
)
def test_a_wrong_range_or_wrong_axes_give_no_matrix(wrong):
    found = calibrate(waved().gyro @ wrong, RATE_HZ, accel=waved().accel)
    assert is_identity(found) and says(found, "wrong unit")


@pytest.mark.parametrize("size", [None, 0.0, np.nan, 0.03])
def test_without_gravity_there_is_still_noise_and_bias(size):
    sim = waved()
    accel = None if size is None else size * np.random.default_rng(9).normal(size=sim.gyro.shape)
    found = calibrate(sim.gyro, RATE_HZ, accel=accel)
    assert is_identity(found) and says(found, "include gravity")
    assert np.abs(found.bias - sim.bias).max() < 2e-4 and found.noise_level.all()


DRIVES = {
    "circles": ([Leg(4, 5, 0.4), Leg(30, 5, 0.4), Leg(4, 0), Leg(5, 0)] * 3, 0.3),
    "town": ([Leg(6, 12), Leg(8, 12), Leg(4, 5), Leg(2, 5, 0.5), Leg(3, 5), Leg(3, 0)] * 5, 1.0),
    "robot": ([Leg(2, 0.5, 1), Leg(6, 0.5, 1), Leg(2, 0), Leg(1, 0, -1), Leg(5, 0, -1)] * 6, 0.0),
    "slow turntable": ([Leg(1, 0, 0.01), Leg(200, 0, 0.01)], 0.0),
}


@pytest.mark.parametrize("name", DRIVES)
def test_a_machine_that_only_yaws_gives_its_bias_and_no_matrix(name):
    legs, road = DRIVES[name]
    sim = drive([Leg(15, 0), *legs], PRESETS["mems"], road=road)
    found = calibrate(sim.gyro, RATE_HZ, accel=sim.accel + np.array([0.2, -0.1, 0.1]))
    assert is_identity(found) and says(found, "x, y and z")
    assert found.bias == pytest.approx(PRESETS["mems"].bias_rad_s, abs=4e-4)


@pytest.mark.parametrize(("speed", "road"), [(15.0, 1.0), (0.5, 0.0)])
def test_a_steady_curve_with_no_stop_is_not_taken_for_bias(speed, road):
    sim = drive([Leg(60, speed, 0.05)], PRESETS["mems"], road=road)
    found = calibrate(sim.gyro, RATE_HZ, accel=sim.accel)
    assert found.bias[2] == 0.0 and says(found, "no rest")


def test_a_large_bias_along_gravity_is_explained():
    gyro = at_rest(20.0) - BIAS + np.array([0.0, 0.0, 0.06])
    found = calibrate(gyro, RATE_HZ, accel=np.tile([0.0, 0.0, GRAVITY], (len(gyro), 1)))
    assert found.bias[2] == 0.0 and says(found, "on another side")


@pytest.mark.slow
@pytest.mark.parametrize(("drag_per_s", "tilt_rad"), [(0.3, 0.1), (0.3, 0.3), (3.0, 0.4)])
def test_a_flight_gives_nothing_that_is_confident_and_wrong(drag_per_s, tilt_rad):
    sim = fly(0, drag_per_s, tilt_rad)
    found = calibrate(**sim.inputs)
    assert (np.abs(found.matrix - sim.matrix) < 3.5 * found.matrix_std).all()
    assert (np.abs(found.bias - sim.bias) < 3.5 * found.bias_std).all()


@pytest.mark.parametrize("shape", [(-1,), (-1, 1)])
def test_one_axis(shape):
    gyro = at_rest(20.0, axes=1).reshape(shape)
    found = calibrate(gyro, RATE_HZ)
    out = gd.denoise(gyro, rate_hz=RATE_HZ, **found.params)
    assert found.bias == pytest.approx(BIAS[:1], abs=2e-4) and abs(out.mean()) < 2e-4


@pytest.mark.parametrize("colour", [butter(2, 0.3), ([1.0, 1.0, 1.0], 3.0)], ids=["chip", "mean"])
def test_coloured_noise_gets_the_level_that_a_filter_would_use(colour):
    gyro = BIAS + lfilter(*colour, at_rest(60.0) - BIAS, axis=0)
    live = gd.Denoiser("lowpass", RATE_HZ)
    live.process(gyro)
    assert calibrate(gyro, RATE_HZ).noise_level == pytest.approx(live.stats.noise_level, rel=0.1)


def warming(seed=0, rate_hz=20.0):
    """Ten minutes from 10 to 50 °C: x follows a parabola, y a line, and z nothing."""
    gyro = at_rest(600.0, rate_hz=rate_hz, seed=seed)
    temperature = np.linspace(10.0, 50.0, len(gyro))
    drift = np.column_stack([1e-5 * (temperature - 25) ** 2, 4e-4 * temperature, 0 * temperature])
    return gyro + drift, temperature, BIAS + drift


def test_the_curve_follows_the_bias_through_sparse_and_wild_readings():
    gyro, temperature, bias = warming()
    readings = np.where(np.arange(len(gyro)) % 20 == 0, temperature.round(1), np.nan)
    readings[[2000, 4000]] = 85.0, -999.0
    found = calibrate(gyro, 20.0, temperature=readings)
    assert found.curve.temperatures_c[[0, -1]] == pytest.approx([10.0, 50.0], abs=0.5)
    assert not found.curve.offsets[:, 2].any()
    assert not found.curve.at(np.array([found.curve.reference_c])).any()
    errors = np.sqrt(np.mean((found.bias + found.curve.at(temperature) - bias) ** 2, axis=0))
    assert (errors < found.curve.std).all() and found.curve.std.max() < 2e-4
    assert says(found, "1 impossible temperature")


@pytest.mark.heavy
def test_the_parameters_apply_the_curve():
    gyro, temperature, _ = warming()
    params = calibrate(gyro, 20.0, temperature=temperature).params
    again, *_ = warming(seed=1)
    out = gd.denoise(again, 20.0, temperature=temperature, freeze_bias=True, **params)
    assert np.abs(out.reshape(10, -1, 3).mean(axis=1)).max() < 3e-4


@pytest.mark.parametrize(("span_c", "words"), [(1.0, "changed by only"), (30.0, "did not clearly")])
def test_no_curve_without_cause(span_c, words):
    gyro = at_rest(120.0)
    found = calibrate(gyro, RATE_HZ, temperature=np.linspace(20.0, 20.0 + span_c, len(gyro)))
    assert found.curve is None and "bias_curve_rad_s" not in found.params and says(found, words)


def test_chunks_do_not_change_the_result():
    sim, whole = followed_the_manual()
    calibrator = Calibrator(RATE_HZ, 3)
    for rows in np.array_split(np.arange(len(sim.gyro)), 37):
        calibrator.add(sim.gyro[rows], None, sim.accel[rows], None)
    assert calibrator.finish().params == whole.params


@pytest.mark.long
def test_two_minutes_of_turns_are_found_in_four_hours_with_little_memory():
    sim, _ = followed_the_manual()
    closing = np.arange(3000) % 499 - 499  # The sensor ends on another side than it starts on.
    parts = [np.arange(3000)] * 200 + [np.arange(len(sim.gyro))] + [closing] * 280
    calibrator = Calibrator(RATE_HZ, 3)
    tracemalloc.start()
    for rows in parts:
        calibrator.add(sim.gyro[rows], None, sim.accel[rows], None)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 12e6
    assert np.abs(calibrator.finish().matrix - sim.matrix).max() < 0.004


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"rate_hz": None}, "sample rate is unknown"),
        ({"rate_hz": None, "stamp": np.zeros(500)}, "sample rate is unknown"),
        ({"rate_hz": -1.0}, "rate_hz must be"),
        ({"rate_hz": "fast"}, "rate_hz must be"),
        ({"accel": np.zeros((499, 3))}, "accel must have shape"),
        ({"temperature": np.zeros((500, 3))}, "temperature must have shape"),
        ({"gyro": np.zeros((0, 3))}, "too few"),
        ({"gyro": np.full((500, 3), np.nan)}, "too few"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(gd.InputError, match=words):
        calibrate(**{"gyro": at_rest(5.0), "rate_hz": RATE_HZ} | arguments)


@pytest.mark.long
@pytest.mark.parametrize("motion", bench.MOTIONS)
def test_the_uncertainties_are_honest(motion):
    errors = bench.simulated_errors(motion, range(100, 108))
    # With no rest, the fit leans on an arm's reach, and the simulated hand moves far less.
    lowest = 0.25 if "no rest" in motion else 0.4
    for name in ("matrix", "bias") if "no rest" in motion else ("matrix", "bias", "noise"):
        assert lowest < rms(errors[name]) < 1.4 and np.abs(errors[name]).max() < 4.0, name


@pytest.mark.long
@pytest.mark.parametrize(("errors", "mean"), [(None, 0.72), (bench.CHEAP, 0.45)])
def test_heading_against_optical_truth(data_dir, errors, mean):
    pytest.importorskip("vqf")
    ratios = [bench.heading_ratio(name, errors) for name in bench.BROAD]
    assert geometric_mean(ratios) < mean and max(ratios) < 1.3


def test_the_matrix_agrees_with_imu_tk(data_dir):
    assert bench.imu_tk_difference() < 0.002


def test_the_curve_leaves_no_more_than_a_cubic_in_a_chamber(data_dir):
    ours, cubic = bench.chamber_residuals()
    assert (ours < 1.05 * cubic).all()


@pytest.mark.parametrize("name", ["euroc_drone", "dot_drone"])
def test_a_drone_in_flight_gives_no_matrix(recording, name):
    flight = recording(name)
    found = calibrate(flight["gyro"], flight["rate_hz"], accel=flight["accel"])
    assert is_identity(found)
    if "bias" in flight:
        assert (np.abs(found.bias - flight["bias"].mean(axis=0)) < 4.0 * found.bias_std).all()
