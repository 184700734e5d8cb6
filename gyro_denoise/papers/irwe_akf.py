"""Narasimhappa et al.: a randomly weighted innovation covariance, against the conventional KF."""

from collections.abc import Iterator

import numpy as np

from gyro_denoise.analysis.allan import allan
from gyro_denoise.analysis.scores import error_ratio
from gyro_denoise.kernel import Floats
from gyro_denoise.papers.forms import filtered, samples_to_rise, white
from gyro_denoise.papers.table import Panel, Section, ours_only, rising
from gyro_denoise.units import DEG

TITLE = "IRWE-AKF"
SOURCE = (
    "M. Narasimhappa, S. L. Sabat, R. Peesapati and J. Nayak, *An innovation based random "
    "weighting estimation mechanism for denoising fiber optic gyro drift signal*, Elsevier, "
    "2013.\n\n"
    "The method, [`irwe_akf`](filters/irwe_akf.md), is an adaptive Kalman filter that sets "
    "its gain from a randomly weighted average of its recent prediction errors. We could read "
    "the paper only up to its method, so we have none of its figures. We test its claim that "
    "the method leaves less error than a conventional Kalman filter (CKF). In the tables, "
    "IRWE-AKF alone means paper mode."
)

RATE_HZ, REST, SAMPLES, TRIALS = 100.0, 1000, 60_000, 10
ASSUMED_STD = 0.01  # deg/s
_FORMS = ("IRWE-AKF", "CKF", "IRWE-AKF, tracking")
_CLAIM = "IRWE-AKF is lower"


def outputs(truth: Floats, noise_scale: float) -> dict[str, Floats]:
    """By form, after an opening rest. Only tracking mode learns the noise's true size."""
    noise = noise_scale * ASSUMED_STD * white(REST + len(truth), TRIALS, seed=0)
    raw = np.concatenate([np.zeros(REST), truth])[:, None] + noise
    told = {"IRWE-AKF": {"noise_std_rad_s": ASSUMED_STD * DEG}}
    results = {form: filtered(form, raw, RATE_HZ, **told.get(form, {})) for form in _FORMS}
    return {name: rates[REST:] for name, rates in ({"raw": raw} | results).items()}


def errors(truth: Floats, noise_scale: float) -> dict[str, float]:
    """By form, RMS error over the raw signal's."""
    out = outputs(truth, noise_scale)
    return {form: error_ratio(out[form], out["raw"], truth[:, None]) for form in _FORMS}


def _static() -> Section:
    rest, rows = np.zeros(SAMPLES), []
    for scale in (1.0, 3.0, 10.0):
        adaptive, fixed, _ = errors(rest, scale).values()
        why_not = "the CKF already has the right R, so estimating it only makes the gain jitter"
        rows.append(rising(f"noise {scale:g} × assumed", _CLAIM, [adaptive, fixed], why_not))
    curves = {name: allan(rates, RATE_HZ) for name, rates in outputs(rest, 1.0).items()}
    at_10_s = np.argmin(np.abs(curves["raw"].tau - 10.0))
    late = [np.mean(curves[f].adev[at_10_s] / curves["raw"].adev[at_10_s]) for f in _FORMS[:2]]
    lines = {name: (curve.tau, curve.adev.mean(axis=1)) for name, curve in curves.items()}
    return Section(
        "At rest",
        "A gyro rests for 10 minutes at 100 Hz, with white noise, in ten trials. Both filters "
        "have Q = 0.01 R and assume the same noise level. The real noise is 1, 3 or 10 times "
        "that level. The figures are the RMS error as a share of the raw signal's: first for "
        "IRWE-AKF, then for the CKF.",
        [*rows, ours_only("Allan deviation at 10 s, as a share of raw, at 1 ×", late)],
        [Panel("Noise as assumed", "τ (s)", "Allan deviation (deg/s)", lines, log=True)],
    )


def _dynamic() -> Section:
    time = np.arange(SAMPLES // 10) / RATE_HZ
    motions = {"sine": np.sin(2.0 * np.pi * 0.2 * time), "steps": 1.0 - time // 10.0 % 2.0}
    why_not = "motion is taken for noise, which lowers the gain"
    rows, tracking = [], []
    for name, motion in motions.items():
        for scale in (1.0, 3.0):
            adaptive, fixed, ours = errors(10.0 * ASSUMED_STD * motion, scale).values()
            label = f"{name}, noise {scale:g} × assumed"
            rows.append(rising(label, _CLAIM, [adaptive, fixed], why_not))
            tracking.append(ours)
    rows.append(ours_only("tracking mode's error, in those four cases", tracking))

    sizes = ASSUMED_STD * np.array([10.0, 100.0, 1000.0])
    steps = [outputs(np.full(SAMPLES // 3, size), 1.0) for size in sizes]
    for form in _FORMS:
        rises = [samples_to_rise(out[form], size) for out, size in zip(steps, sizes)]
        rows.append(ours_only(f"{form}: samples to 90 % of a step of 10, 100, 1000 σ", rises))
    lines = {name: (time[:200], rates[:200, 0]) for name, rates in steps[0].items()}
    return Section(
        "In motion",
        "The same test, but the gyro now moves: in a 0.2 Hz sine, or with a step every 10 s. "
        "The motion is ten times the assumed σ. The last three rows count the samples that "
        "each filter needs to make 90 % of a step.",
        rows,
        [Panel("A step of 10 σ", "time since the step (s)", "rate (deg/s)", lines)],
    )


def run() -> Iterator[Section]:
    yield _static()
    yield _dynamic()
