"""`compare`'s advice, checked against the truth and on real machines."""

import numpy as np
import pytest
from offline_support import DEG, load, rates
from scipy.signal import butter, sosfilt

import gyro_denoise as gd
from gyro_denoise.analysis.scores import gain_and_lag, rms
from gyro_denoise.evaluate.advice.advisor import advise
from gyro_denoise.evaluate.advice.bias import judge_bias
from gyro_denoise.evaluate.advice.spectrum import find_vibration
from gyro_denoise.evaluate.advice.spikes import find_spikes, judge_spikes
from gyro_denoise.recordings import Chunk
from gyro_denoise.simulate.imu import ImuSimulator, SimParams
from gyro_denoise.simulate.situations import FAMILIES, random_member, score, typical_member

pytestmark = pytest.mark.heavy

RATE_HZ, SWAY_HZ, NOISE = 400.0, 1.0, 0.003
TIME = np.arange(10_000) / RATE_HZ
SWAY = 0.2 * (np.sin(2 * np.pi * SWAY_HZ * TIME) * (TIME > 10))[:, None] * [1.0, 0.7, 0.5]
CLEAN = SWAY + rates(len(TIME), std=NOISE)
REMEDIES = {"notch_hz", "tracking_notches", "spike_guard", "bandwidth_hz"}


def advised(gyro, rate_hz=RATE_HZ, given=None, stamp=None, **sides):
    """The advice, which is not shown the truth, and its parameters."""
    stamp = np.arange(len(gyro)) / rate_hz if stamp is None else stamp
    advice = advise(Chunk(stamp, gyro, **sides), rate_hz, given or {})
    assert all(line.reason for line in advice.lines)
    return advice, {line.key: line.value for line in advice.lines}


def tone(hz, size=0.1):
    return size * np.sin(2 * np.pi * np.cumsum(np.broadcast_to(hz, TIME.shape)) / RATE_HZ)[:, None]


def rumble(low_hz, high_hz, size=0.3):
    band = butter(6, [low_hz, high_hz], "bandpass", fs=RATE_HZ, output="sos")
    return sosfilt(band, rates(len(TIME), seed=1, std=size), axis=0)


def spikes(count=40, size=1.0):
    added, random = np.zeros_like(CLEAN), np.random.default_rng(2)
    rows = 100 + 50 * random.choice(190, count, replace=False)
    added[rows, random.integers(3, size=count)] = size * random.choice([-1, 1], count)
    return added


@pytest.mark.parametrize(
    ("added", "expected"),
    [
        (tone(83.0), {"notch_hz"}),
        (tone(31.0) + tone(140.0), {"notch_hz"}),
        (tone(np.linspace(60, 150, len(TIME))), {"tracking_notches", "bandwidth_hz"}),
        (rumble(50, 180) * (TIME > 10)[:, None], {"bandwidth_hz"}),
        (spikes(), {"spike_guard"}),
    ],
    ids=["tone", "two tones", "sweep", "rumble", "spikes"],
)
@pytest.mark.slow(but="tone")
def test_a_disturbance_gets_its_remedy_and_the_motion_stays(added, expected):
    gyro = CLEAN + added
    _, params = advised(gyro)
    assert len(REMEDIES & params.keys()) == 1 and expected & params.keys(), params
    output, usual = (gd.denoise(gyro, stamp=TIME, **values) for values in (params, {}))
    assert rms(output - SWAY) < 0.5 * rms(usual - SWAY)
    gain, lag_s = gain_and_lag(output[4400:, 0], SWAY[4400:, 0], RATE_HZ, SWAY_HZ)
    assert gain == pytest.approx(1.0, abs=0.03) and lag_s < 0.015


@pytest.mark.parametrize(
    "motion",
    [
        tone(8.0),
        tone(18.0),
        rumble(10, 30),
        sosfilt(butter(2, 40, fs=RATE_HZ, output="sos"), rates(len(TIME), 3, 0.3), axis=0),
        0.3 * np.sign(tone(0.7)),
        np.exp(-20 * (TIME % 6))[:, None] * tone(60.0, 1.0),
    ],
    ids=["gait", "scan", "hump", "broad", "steps", "ringing knocks"],
)
def test_fast_motion_is_neither_vibration_nor_spikes(motion):
    gyro = CLEAN + motion
    assert find_vibration(gyro, RATE_HZ) is None
    assert not judge_spikes(find_spikes(gyro), gyro).lines


def test_spikes_are_found_under_a_tone():
    _, params = advised(CLEAN + tone(83.0) + spikes(size=3.0))
    assert params == {"filter": "auto", "notch_hz": [83.0], "spike_guard": True}


def test_the_guard_is_left_off_where_its_delay_costs_more_than_the_spikes():
    truth = 20 * SWAY
    gyro = truth + rates(len(TIME), std=NOISE) + spikes(10, 0.5)
    finding = judge_spikes(find_spikes(gyro), gyro - spikes(10, 0.5))
    assert not finding.lines and "delays" in finding.seen
    guarded, usual = (gd.denoise(gyro, RATE_HZ, spike_guard=on) for on in (True, False))
    assert rms(guarded - truth) > rms(usual - truth)


def test_what_the_user_set_is_kept():
    given = {"notch_hz": (50.0,), "remove_bias": False}
    advice, params = advised(CLEAN + tone(83.0) + np.array([0.01, -0.01, 0.02]), given=given)
    assert params == {"filter": "auto"} and given.items() <= advice.candidate.params.items()


def test_a_good_fog_keeps_earths_rotation():
    chunk = ImuSimulator(SimParams(preset="fog", rate_hz=100.0, bias_scale=0.0)).draw(4000)
    _, params = advised(chunk.gyro + np.array([5e-5, 0.0, 5e-5]), 100.0, accel=chunk.accel)
    assert params == {"filter": "auto"}


@pytest.mark.parametrize("with_accel", [False, True])
def test_a_slow_turn_from_start_to_end_is_not_taken_for_bias(with_accel):
    gyro = rates(3000, std=0.001) + np.array([0.1, -0.1, 2.0]) * DEG
    accel = rates(3000, 1, 0.02) + np.array([0.0, 0.0, 9.81]) if with_accel else None
    advice, params = advised(gyro, 100.0, accel=accel)
    assert "remove_bias" not in params and "may have turned" in advice.findings[-1].seen


def test_when_nothing_helps_it_says_so():
    advice, params = advised(np.cumsum(rates(3000, std=0.05), axis=0), 50.0)
    assert params == {"filter": "auto"} and not advice.helps
    assert "no other setting helps" in advice.verdict


def test_a_slow_sensor_is_asked_for_the_rest_that_it_needs():
    motion = np.sin(np.arange(400) / 3)[:, None] * (np.arange(400) >= 120)[:, None]
    assert "(15 s): begin with 25 s at rest" in advised(rates(400) + motion, 10.0)[0].verdict
    longer = np.vstack([rates(130, seed=1), rates(400) + motion])
    assert "at rest" not in advised(longer, 10.0)[0].verdict


def rate_of(situation):
    return (len(situation.stamp) - 1) / (situation.stamp[-1] - situation.stamp[0])


@pytest.mark.long
@pytest.mark.parametrize("name", sorted(FAMILIES.keys() - {"frozen"}))  # That one hides its truth.
def test_in_every_situation_the_advice_is_no_worse_than_the_defaults(name):
    s = typical_member(name)
    _, params = advised(s.gyro, rate_of(s), stamp=s.stamp, accel=s.accel)
    assert not REMEDIES & params.keys()
    output, usual = (gd.denoise(s.gyro, stamp=s.stamp, accel=s.accel, **p) for p in (params, {}))
    assert rms(output - s.truth) <= rms(usual - s.truth)
    if params.get("remove_bias"):
        assert score(s, params["filter"]).erased < 0.05
    elif not FAMILIES[name].ambiguous:
        assert name in ("dead_band", "shaken", "bias_jump", "self_zeroing")  # None, or it jumps.


@pytest.mark.parametrize("seed", [0, 1])
def test_a_start_in_a_turn_is_seen_with_hindsight(seed):
    s = random_member("turning_start", seed)
    denoiser = gd.Denoiser(remove_bias=True, statistics=False)
    assert not judge_bias(denoiser, Chunk(s.stamp, s.gyro, s.accel), rate_of(s)).lines


@pytest.mark.long
@pytest.mark.parametrize("name", ["px4_sensor_combined.csv", "euroc_imu0.csv", "xsens_dot.csv"])
def test_a_drone_gets_a_remedy_for_its_vibration(data_dir, name):
    log = load(data_dir / "tables" / name)
    _, params = advised(log.gyro, log.recording.rate_hz, stamp=log.stamp, accel=log.accel)
    assert params["filter"] == "wiener" and 10.0 <= params["bandwidth_hz"] <= 50.0
    assert "spike_guard" not in params


@pytest.mark.parametrize(
    "name",
    [
        *("adis16405_rest", "mpu6050_rest", "hins_fog_rest", "iris_fog_rest", "ring_laser"),
        *("kvh1750_fog", "xsens_positions", "xio", "phidgets", "jackal"),
        *(f"broad_{trial}" for trial in ("slow", "fast", "tapping", "03", "07", "10", "16")),
        *(f"broad_{trial}" for trial in (24, 30, 32, 36)),
    ],
)
def test_rest_hands_and_ground_robots_need_no_remedy(recording, name):
    data = recording(name)
    gyro = data["gyro"][:300_000]
    found = find_spikes(gyro)
    assert not judge_spikes(found, gyro - found).lines
    assert find_vibration(gyro - found, data["rate_hz"]) is None
