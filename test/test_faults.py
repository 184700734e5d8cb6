"""What real drivers do to a stream. Each fault is counted, named, and soon forgotten."""

import dataclasses

import numpy as np
import pytest
from signals import SIGMA, TRACKING, conditions, noise

import gyro_denoise as gd
from gyro_denoise.kernel import set_column

RATE_HZ, N, AT = 200.0, 10_000, 2000  # 50 s, with the fault after 10 s
GRAVITY = np.tile([0.0, 0.0, 9.81], (N, 1))


def stream():
    return noise(N), 1000.0 + np.arange(N) / RATE_HZ


def run(name, gyro, stamp, **inputs):
    """Returns the output, the conditions just after the fault, and the events counted."""
    denoiser, soon = gd.Denoiser(name), AT + 400
    parts = []
    for part in (slice(soon), slice(soon, None)):
        sliced = {key: value[part] for key, value in inputs.items()}
        parts.append(denoiser.process(gyro[part], stamp=stamp[part], **sliced))
        if part.start is None:
            named = conditions(denoiser)
    counted = {event: count for event, count in denoiser.stats.events.items() if count}
    return np.concatenate(parts), named, counted


def assert_smooth_again(name, out, sigma=SIGMA):
    """Over the last 10 s, as smooth as if nothing had happened, and as true."""
    clean = gd.denoise(noise(N), RATE_HZ, name)[-2000:]
    assert np.isfinite(out).all()
    assert np.sqrt(np.mean(out[-2000:] ** 2)) < 1.3 * clean.std() * sigma / SIGMA + 0.03 * sigma


@pytest.mark.parametrize("name", TRACKING)
@pytest.mark.parametrize("at", [0, AT])
@pytest.mark.parametrize(
    ("value", "event"),
    [
        (np.nan, "bad_samples"),
        (-np.inf, "bad_samples"),
        (1e300, "absurd_samples"),
        (9e5, "implausible_rates"),
    ],
)
@pytest.mark.heavy
def test_one_bad_rate(name, at, value, event):
    gyro, stamp = stream()
    gyro[at, 1] = value
    out, named, counted = run(name, gyro, stamp, accel=GRAVITY + noise(N, seed=1))
    assert counted == {event: 1} and (event in named or at == 0)
    assert_smooth_again(name, out)
    if at and event != "implausible_rates":
        assert out[at, 1] == out[at - 1, 1]
        assert out[at : at + 100].std() < 0.5 * SIGMA


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300, 1e5])
def test_one_bad_acceleration(value):
    accel = GRAVITY + noise(N, seed=1)
    accel[AT] = value
    assert_smooth_again("fusion_kf", run("fusion_kf", *stream(), accel=accel)[0])


@pytest.mark.parametrize("gravity", [0.0, -9.81], ids=["free fall", "z down"])
def test_gravity_is_neither_needed_nor_assumed_to_point_up(gravity):
    gyro, stamp = stream()
    out, _, counted = run("fusion_kf", gyro + 0.01, stamp, accel=GRAVITY * gravity / 9.81)
    assert counted == {}
    assert_smooth_again("fusion_kf", out)


def shifted(where, by):
    def change(stamp):
        stamp[where] += by

    return change


def swapped(stamp):
    stamp[[AT, AT + 1]] = stamp[[AT + 1, AT]]


def zeroed(stamp):
    stamp[AT] = 0.0


def repeated(stamp):
    stamp[AT] = stamp[AT - 1]


@pytest.mark.parametrize("name", TRACKING)
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (shifted(slice(AT, None), -1010.0), {"time_resets": 1}),
        (shifted(slice(AT, None), 2e8), {"gaps": 1}),
        (shifted(slice(AT, None), 0.05), {"gaps": 1}),
        (shifted(AT, 80_000.0), {"gaps": 1, "stamp_outliers": 1}),
        (shifted(AT, np.nan), {"zero_stamps": 1, "gaps": 1}),
        (zeroed, {"time_resets": 1, "stamp_outliers": 1}),
        (swapped, {"late_stamps": 1}),
        (repeated, {"repeated_stamps": 1}),
    ],
    ids=["loop", "years", "short gap", "far ahead", "NaN", "one zero", "late", "repeated"],
)
@pytest.mark.heavy
def test_one_fault_in_the_stamps(name, change, expected):
    gyro, stamp = stream()
    change(stamp)
    out, named, counted = run(name, gyro, stamp)
    assert expected.items() <= counted.items() and counted.keys() <= {*expected, "gaps"}
    assert expected.keys() <= named
    assert_smooth_again(name, out)
    assert out[AT + 200 : AT + 600].std() < 0.5 * SIGMA


@pytest.mark.parametrize("name", TRACKING)
@pytest.mark.parametrize("jump_s", [-10.0, 2e8])
@pytest.mark.heavy
def test_nothing_is_carried_across_a_break_in_time(name, jump_s):
    gyro, stamp = stream()
    gyro[AT:] += 3.0 * SIGMA  # Too small a step for a running filter to follow at once.
    stamp[AT:] += jump_s
    denoiser = gd.Denoiser(name, remove_bias=False)
    assert denoiser.process(gyro, stamp=stamp)[AT] == pytest.approx(gyro[AT], abs=1e-12)


def test_a_late_sample_does_not_reset_the_filter():
    gyro, stamp = stream()
    clean = gd.denoise(gyro, RATE_HZ, stamp=stamp)
    swapped(stamp)
    assert np.array_equal(gd.denoise(gyro, RATE_HZ, stamp=stamp), clean)


def test_a_short_gap_says_how_many_samples_were_lost():
    gyro, stamp = (np.delete(x, range(AT, AT + 7), axis=0) for x in stream())
    denoiser = gd.Denoiser()
    denoiser.process(gyro, stamp=stamp)
    assert denoiser.stats.lost_samples == 7


@pytest.mark.parametrize("name", TRACKING)
@pytest.mark.heavy
def test_resent_samples_are_answered_but_not_learnt_from(name):
    gyro, stamp = stream()
    times = np.where(np.arange(N) % 2, 2, 1)
    denoiser = gd.Denoiser(name)
    out = denoiser.process(np.repeat(gyro, times, axis=0), stamp=np.repeat(stamp, times))
    assert denoiser.stats.events["resent_samples"] == N // 2
    assert denoiser.stats.rate_hz == pytest.approx(RATE_HZ)
    assert_smooth_again(name, out)


@pytest.mark.parametrize("within_s", [0.0, 1e-4])
@pytest.mark.heavy
def test_bursts_give_the_true_rate_and_show_as_jitter(within_s):
    gyro, _ = stream()
    stamp = 1000.0 + np.arange(N) // 4 * 0.02 + np.arange(N) % 4 * within_s
    denoiser = gd.Denoiser()
    assert_smooth_again("auto", denoiser.process(gyro, stamp=stamp))
    stats = denoiser.stats
    assert stats.rate_hz == pytest.approx(RATE_HZ, rel=0.005) and stats.events["gaps"] == 0
    assert stats.jitter_s == pytest.approx(np.diff(stamp).std(), rel=0.1)


@pytest.mark.heavy
def test_real_bursty_stamps(recording):
    data, denoiser = recording("mpu6050_rest"), gd.Denoiser()
    denoiser.process(data["gyro"], stamp=data["stamp"])
    assert denoiser.stats.rate_hz == pytest.approx(99.3, rel=0.01)
    assert denoiser.stats.events["rate_changes"] == 0 and denoiser.stats.events["gaps"] < 20


@pytest.mark.parametrize("value", [0.0, 17.0])
def test_stamps_that_never_advance(value):
    gyro, stamp = noise(N), np.full(N, value)
    unknown, given = gd.Denoiser(), gd.Denoiser(rate_hz=RATE_HZ)
    assert np.array_equal(unknown.process(gyro, stamp=stamp), gyro)
    assert "no_rate" in conditions(unknown)
    assert_smooth_again("auto", given.process(gyro, stamp=stamp))
    assert conditions(given) == {"repeated_stamps" if value else "zero_stamps"}


@pytest.mark.parametrize("name", TRACKING)
@pytest.mark.parametrize("new_hz", [50.0, 1000.0])
@pytest.mark.parametrize("pause_s", [0.0, 5.0])
@pytest.mark.heavy
def test_a_driver_that_changes_its_rate_and_with_it_its_noise(name, new_hz, pause_s):
    after, sigma = round(40 * new_hz), SIGMA * np.sqrt(new_hz / RATE_HZ)
    gyro = np.r_[noise(AT), noise(after, seed=1, sigma=sigma)]
    stamp = np.r_[np.arange(AT) / RATE_HZ, AT / RATE_HZ + pause_s + np.arange(after) / new_hz]
    denoiser = gd.Denoiser(name)
    out = denoiser.process(gyro, stamp=stamp)
    stats = denoiser.stats
    assert stats.events["rate_changes"] == 1 and stats.rate_hz == pytest.approx(new_hz)
    assert stats.noise_level == pytest.approx(sigma, rel=0.2)
    assert conditions(denoiser) <= {"bias_unconfirmed"}  # It has only ever made one stop.
    assert stats.allan_in.adev[0] == pytest.approx(sigma, rel=0.1)
    assert out[-after // 4 :].std() < 0.4 * sigma


def test_a_wrong_rate_hz_is_named():
    gyro, stamp = stream()
    denoiser = gd.Denoiser(rate_hz=100.0)
    denoiser.process(gyro, stamp=stamp)
    assert conditions(denoiser) == {"wrong_rate"}


@pytest.mark.parametrize("name", TRACKING)
@pytest.mark.parametrize(
    ("value", "condition"), [(0.01, "frozen_axis"), (0.0, "zero_axis"), (np.nan, "dead_axis")]
)
@pytest.mark.heavy
def test_an_axis_that_stops_and_comes_back(name, value, condition):
    gyro, stamp = stream()
    gyro[AT - 600 : AT + 400, 2] = value
    out, named, _ = run(name, gyro, stamp)
    assert condition in named
    assert out[AT : AT + 400, :2].std() < 0.5 * SIGMA
    assert np.isnan(out[AT, 2]) == np.isnan(value)  # A dead axis is not hidden for long.
    assert_smooth_again(name, out[AT + 400 :])


@pytest.mark.parametrize("name", TRACKING)
def test_a_single_axis_fog_with_two_constant_axes(name):
    gyro, stamp = stream()
    gyro[:, :2] = 0.0
    denoiser = gd.Denoiser(name)
    out = denoiser.process(gyro, stamp=stamp)
    assert (out[:, :2] == 0.0).all() and out[AT:, 2].std() < 0.5 * SIGMA
    assert denoiser.stats.quiet_s > 40.0 and conditions(denoiser) - {"bias_unconfirmed"} == {
        "zero_axis"
    }


def test_gyro_and_accelerometer_alternating_on_one_topic():
    gyro, stamp = stream()
    gyro[::2] = 0.0
    assert "alternating_zeros" in run("auto", gyro, stamp)[1]


def test_degrees_and_g_are_named_but_not_guessed():
    gyro, stamp = stream()
    out, named, _ = run("auto", gyro + 200.0, stamp, accel=GRAVITY / 9.81)
    assert named == {"implausible_rates", "implausible_accels"}
    assert out.mean() == pytest.approx(200.0)


class _Diverging:
    """A user's filter, with a bug."""

    def configure(self, params):
        pass

    def run(self, block):
        set_column(block.cells, "output", np.nan)
        return block


def test_a_filter_that_diverges_gives_raw_samples_under_an_error(monkeypatch):
    spec = dataclasses.replace(gd.FILTERS["kf"], name="diverging", make=lambda *_: _Diverging())
    monkeypatch.setitem(gd.FILTERS, "diverging", spec)
    denoiser = gd.Denoiser("diverging", RATE_HZ)
    assert np.array_equal(denoiser.process(noise(100)), noise(100))
    assert denoiser.stats.level == 2 and denoiser.stats.events["filter_faults"] == 100


@pytest.mark.parametrize(
    ("name", "params", "passing"),
    [
        ("lowpass", {}, set()),
        ("dwt", {}, set()),
        ("kf", {"notch_hz": 100.0}, {"notch_too_high"}),
        ("irwe_akf", {}, {"no_noise_level"}),
        ("lowpass", {"cutoff_hz": 100.0, "noise_std_rad_s": 1.0}, {"cutoff_too_high"}),
        ("shakf", {"mode": "paper", "noise_std_rad_s": 1.0}, {"calibrating"}),
    ],
)
@pytest.mark.filterwarnings("ignore:cutoff_hz", "ignore:notch_hz")
def test_only_a_filter_that_passes_samples_through_says_so(name, params, passing):
    denoiser = gd.Denoiser(name, RATE_HZ, **params)
    denoiser.process(np.cumsum(noise(1000), axis=0))
    assert conditions(denoiser) - {"mode"} == passing
