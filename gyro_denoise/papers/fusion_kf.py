"""Guo and Hong: the five-state filter against forward linear prediction, in open loop."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gyro_denoise.analysis.spectra import power_spectrum
from gyro_denoise.filters.fusion_kf import FusionParams
from gyro_denoise.filters.fusion_kf.model import probe
from gyro_denoise.kernel import Floats
from gyro_denoise.papers import closed_loop
from gyro_denoise.papers.forms import filtered
from gyro_denoise.papers.table import Panel, Section, at_least, at_most, near, ours_only, rising
from gyro_denoise.simulate.gimbal import GimbalSensors, Motion, sines
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.units import DEG

TITLE = "Fusion KF"
SOURCE = (
    "H. Guo and H. Hong, *Research on Filtering Algorithm of MEMS Gyroscope Based on "
    "Information Fusion*, Sensors 2019, 19, 3552.\n\n"
    "The method, [`fusion_kf`](filters/fusion_kf.md), is for a gimbal with a gyro and two "
    "accelerometers. The two give the gimbal's angle θ and its angular acceleration α, and a "
    "Kalman filter with five states fuses them with the gyro's rate. The paper compares it "
    "with a low-pass filter and with forward linear prediction (FLP), which predicts each "
    "rate from earlier ones. Our FLP uses the last 150: that is its order."
)

RATE_HZ = 1000.0
TIME = np.arange(30_000) / RATE_HZ
SCORED = TIME >= 5.0
SIMULATED = GimbalSensors()
_HARDWARE = GimbalSensors(math.sqrt(0.323) * DEG, 0.45 * DEG, math.sqrt(176.0) * DEG)
_DEFAULTS = FusionParams()
_RIVALS = ("fusion KF", "FLP", "low-pass")


class Trial(NamedTuple):
    """In degrees, one entry per sample."""

    truth: Motion
    rates: dict[str, Floats]  # raw, and by filter
    accel: Floats  # as filtered
    gyro_bias: Floats
    accel_bias: Floats

    def error(self, name: str) -> Floats:
        return np.asarray((self.rates[name] - self.truth.rate)[SCORED])

    def lag_s(self, name: str) -> float:
        """An output that is L late has the error -L α; this is the least-squares L."""
        return float(-np.polyfit(self.truth.accel[SCORED], self.error(name), 1)[0])


def sine(amplitude_deg_s: float, frequency_hz: float = 1.0) -> Motion:
    return sines(TIME, np.array([amplitude_deg_s * DEG]), np.array([frequency_hz]), np.zeros(1))


def random_motion(seed: int) -> Motion:
    """As if turned by hand: 5 deg/s RMS, from 0.2 to 2 Hz."""
    random = np.random.default_rng([seed, 1])
    frequencies, phases = random.uniform(0.2, 2.0, 50), random.uniform(0.0, 2.0 * np.pi, 50)
    return sines(TIME, np.full(50, 1.0 * DEG), frequencies, phases)


def trial(truth: Motion, seed: int, sensors: GimbalSensors = SIMULATED) -> Trial:
    """The fusion filter is told nothing but the sample rate."""
    measured = sensors.measure(truth, seed)
    fields = ["output", "filtered_accel", "bias", "accel_bias"]
    traced = Denoiser("fusion_kf", RATE_HZ, statistics=False).trace(
        measured.rate, fields, angle=measured.angle, angular_accel=measured.accel
    )
    output, accel, gyro_bias, accel_bias = (traced[field][:, 0] / DEG for field in fields)
    rates = {"raw": measured.rate / DEG, "fusion KF": output - gyro_bias}
    for form in ("FLP", "low-pass", "fusion KF, gyro alone"):
        rates[form] = filtered(form, rates["raw"], RATE_HZ)
    return Trial(Motion(*(part / DEG for part in truth)), rates, accel, gyro_bias, accel_bias)


def variances(trials: list[Trial], name: str) -> Floats:
    return np.array([one.error(name).var() for one in trials])


def bias_errors(trials: list[Trial], sensors: GimbalSensors = SIMULATED) -> tuple[float, float]:
    """Mean absolute error of the gyro's bias and of α's, each in its worst trial."""
    gyro = [np.abs(one.gyro_bias[SCORED] - sensors.gyro_bias_rad_s / DEG) for one in trials]
    accel = [np.abs(one.accel_bias[SCORED] - sensors.accel_bias_rad_s2 / DEG) for one in trials]
    return float(np.mean(gyro, axis=1).max()), float(np.mean(accel, axis=1).max())


def model(bias_walk: float = _DEFAULTS.bias_walk_rad_s2_sqrt_hz) -> list[Floats]:
    """The filter's transition A, its process noise Q, and H, with a row each for θ, ω and α."""
    jerk = _DEFAULTS.jerk_density_rad_s3_sqrt_hz
    return [np.transpose(matrix) for matrix in probe(1.0 / RATE_HZ, jerk**2, bias_walk**2)]


def reach(transition: Floats, inputs: Floats) -> int:
    """The rank of [B, AB, ... A⁴B]: controllability; or observability, given A' and H'."""
    powers = [np.linalg.matrix_power(transition, k) @ inputs for k in range(len(transition))]
    return int(np.linalg.matrix_rank(np.hstack(powers)))


def _ranks() -> Section:
    a, q, h = model()
    fewer = [reach(a.T, h[rows].T) for rows in ([0, 1], [1, 2], [1])]
    return Section(
        "Stability",
        "The filter is stable if its model is controllable and observable, that is, if both "
        "of those matrices have rank 5. We read the model out of the running filter's own "
        "code, at 1 kHz.",
        [
            at_least("rank of controllability", len(a), reach(a, q)),
            at_least("rank of observability", len(a), reach(a.T, h.T)),
            ours_only("rank of observability without α, without θ, with the gyro alone", fewer),
        ],
    )


def _noise(rest: list[Trial], waving: list[Trial], by_hand: list[Trial]) -> Section:
    kf, flp = (variances(by_hand, name).mean() for name in _RIVALS[:2])
    alone = [variances(t, "fusion KF, gyro alone").mean() for t in (rest, waving, by_hand)]
    offsets = [np.mean([one.error(name) for one in rest]) for name in _RIVALS[:2]]
    shown = slice(20_000, 21_500)
    lines = {n: (TIME[shown], waving[0].rates[n][shown]) for n in ("raw", "FLP", "fusion KF")}
    lines["truth"] = (TIME[shown], waving[0].truth.rate[shown])
    return Section(
        "Noise",
        "The paper's sensors are simulated at 1 kHz. The gyro has a bias of 0.5 deg/s and a "
        "noise variance of 1 (deg/s)². α has a bias of 1 deg/s² and a noise variance of 5 "
        "(deg/s²)². The paper gives no noise for the angle, so we use 0.2°. There is no "
        "feedback, the motion starts at the first sample, and the filter has to learn every "
        "noise level by itself.\n\n"
        "The figures are the variance of the rate's error, in (deg/s)², unless a row gives "
        "another unit. There are ten trials of 30 s, of which the first 5 s are not scored. A "
        'row that says "met" gives the worst trial, and the others give the mean.',
        [
            at_most("fusion KF, at rest", 0.0056, variances(rest, "fusion KF").max()),
            at_most("fusion KF, 2 deg/s at 1 Hz", 0.02, variances(waving, "fusion KF").max()),
            near("FLP, at rest", 0.0119, variances(rest, "FLP").mean(), chosen="order"),
            at_most("FLP, 2 deg/s at 1 Hz", 0.093, variances(waving, "FLP").max()),
            rising("random motion: fusion KF, FLP", "the KF is lower", [kf, flp]),
            ours_only("mean error at rest (deg/s): fusion KF, FLP", offsets),
            ours_only("fusion KF with the gyro alone: at rest, sine, random motion", alone),
        ],
        [Panel("2 deg/s at 1 Hz", "time (s)", "rate (deg/s)", lines)],
    )


def _biases(trials: list[Trial]) -> Section:
    gyro, accel = bias_errors(trials)
    rig = [trial(sine(0.0), seed, _HARDWARE) for seed in range(10)]
    rig_gyro, rig_accel = bias_errors(rig, _HARDWARE)
    rig_noise = max(one.accel[SCORED].var() for one in rig)
    shown = slice(0, 10_000, 10)
    lines = {
        "gyro, 0.5 deg/s": (TIME[shown], trials[0].gyro_bias[shown]),
        "α, 1 deg/s²": (TIME[1000:10_000:10], trials[0].accel_bias[1000:10_000:10]),
    }
    averaging = "averaging noise of variance 176 down that far takes longer than a trial"
    return Section(
        "Biases",
        "The filter also estimates the biases of the gyro and of α. The first two rows give "
        "the mean absolute error of each estimate, in the worst of the trials above at rest "
        "and with the sine.\n\n"
        "The paper measured these figures on its test rig, whose noise differs from that of "
        "its simulation. The other rows therefore simulate the rig at rest, with the noise "
        "variances that the paper reports: 0.323 (deg/s)² for the gyro and 176 (deg/s²)² for "
        "α.",
        [
            at_most("gyro bias (deg/s)", 0.02, gyro),
            at_most("bias of α (deg/s²)", 0.1, accel),
            at_most("rig's noise: gyro bias", 0.02, rig_gyro),
            at_most("rig's noise: bias of α", 0.1, rig_accel, averaging),
            at_most("rig's noise: rate variance", 0.061, variances(rig, "fusion KF").max()),
            at_most("rig's noise: variance of filtered α", 36.0, rig_noise),
            at_most("rig's noise: FLP's rate variance", 0.127, variances(rig, "FLP").max()),
        ],
        [Panel("Bias estimates", "time (s)", "deg/s or deg/s²", lines)],
    )


def _spectra_and_lag(rest: list[Trial], by_hand: list[Trial]) -> Section:
    lines = {}
    for name in ("raw", *_RIVALS):
        errors = np.column_stack([one.error(name) for one in rest])
        frequency, density = power_spectrum(errors, RATE_HZ)
        lines[name] = (frequency[frequency < 400.0], density.mean(axis=1)[frequency < 400.0])
    cut = {n: float(np.median(10.0 * np.log10(lines["raw"][1] / lines[n][1]))) for n in _RIVALS}
    lag = {name: float(np.mean([one.lag_s(name) for one in by_hand])) for name in _RIVALS}
    return Section(
        "Spectra and lag",
        "The first two rows say how far each filter lowers the noise spectrum at rest. The "
        "next two say how much less it lags than a second-order Butterworth low-pass at 20 "
        "Hz. The lag is measured in a random motion of 5 deg/s RMS, between 0.2 and 2 Hz.",
        [
            at_least("fusion KF: median fall of the spectrum (dB)", 25.0, cut["fusion KF"]),
            at_least("FLP: median fall of the spectrum (dB)", 15.0, cut["FLP"]),
            near("fusion KF: lead over the low-pass (s)", 0.01, lag["low-pass"] - lag["fusion KF"]),
            near("FLP: lead over the low-pass (s)", 0.01, lag["low-pass"] - lag["FLP"]),
            near(
                "the low-pass's variance at rest over the fusion KF's, said to be similar",
                1.0,
                variances(rest, "low-pass").mean() / variances(rest, "fusion KF").mean(),
                "with simulated accelerometers, the fusion KF is far quieter",
            ),
        ],
        [Panel("Error at rest", "frequency (Hz)", "(deg/s)²/Hz", lines, log=True)],
    )


def run() -> Iterator[Section]:
    rest, waving = ([trial(sine(size), seed) for seed in range(10)] for size in (0.0, 2.0))
    by_hand = [trial(random_motion(seed), seed) for seed in range(10)]
    yield _ranks()
    yield _noise(rest, waving, by_hand)
    yield _biases(rest + waving)
    yield _spectra_and_lag(rest, by_hand)
    yield closed_loop.section()
