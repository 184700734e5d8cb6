"""Sun et al.: an AR(3) model found by RLS, and the modified Sage-Husa filter."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from gyro_denoise.analysis.allan import Allan, allan
from gyro_denoise.analysis.scores import gain_and_lag
from gyro_denoise.analysis.terms import NonNegativeFit, Terms
from gyro_denoise.filters.shakf.ar_model import ArFit
from gyro_denoise.kernel import Floats
from gyro_denoise.papers.forms import filtered, scatter_ratio, white
from gyro_denoise.papers.table import Panel, Section, at_most, near, ours_only
from gyro_denoise.simulate.sensor import GyroNoise

TITLE = "SHAKF"
SOURCE = (
    "J. Sun, X. Xu, Y. Liu, T. Zhang and Y. Li, *FOG Random Drift Signal Denoising Based on "
    "the Improved AR Model and Modified Sage-Husa Adaptive Kalman Filter*, Sensors 2016, 16, "
    "1073.\n\n"
    "The method, [`shakf`](filters/shakf.md), first fits a model that predicts each sample "
    "from the three before it. We call that fit its calibration. A Sage-Husa adaptive Kalman "
    "filter (SHAKF) then runs on the model, and keeps adjusting its R. The paper compares it "
    "with a KF whose R is fixed, at a value that it does not give. In the tables, SHAKF alone "
    "means paper mode."
)

RATE_HZ, CALIBRATION, SAMPLES = 200.0, 6000, 1_440_000
AR_TRUTH = (0.5, -0.2, 0.1)
STD, MEAN = 0.1, 0.5  # deg/s
NEAR_WHITE = Terms(None, RATE_HZ**-0.5, 0.03, 0.004, 4e-5)  # in units of STD
ALL_FIVE = dataclasses.replace(NEAR_WHITE, quantization=0.5 / RATE_HZ, rate_ramp=2e-4)
_TERM_NAMES = ("quantization", "angle random walk", "bias instability", "rate random walk", "ramp")

# The paper's table 1, in the order of `Terms`, and its table 2.
_PAPER_TERMS = {
    "raw": np.array([1.1565e-5, 4.2026e-6, 7.1221e-4, 0.0335, 0.5401]),
    "model": np.array([1.1195e-5, 3.9168e-6, 7.0438e-4, 0.0334, 0.5390]),
    "KF, R = Q/4": np.array([9.4795e-6, 3.2547e-6, 6.1221e-4, 0.0246, 0.4286]),
    "SHAKF": np.array([5.4532e-6, 2.0632e-6, 3.5235e-4, 0.0162, 0.2636]),
}
_TURNS_DEG_S = np.array([5.0, 15.0, 25.0, 35.0, 50.0])
_PAPER_SCATTER = {
    "raw": np.array([0.1068, 0.2461, 0.1629, 0.0844, 0.0538]),
    "KF, R = Q/4": np.array([0.0362, 0.0932, 0.1086, 0.0637, 0.0445]),
    "SHAKF": np.array([0.0184, 0.0396, 0.0280, 0.0145, 0.0093]),
}


def fit_history(rates: Floats) -> Floats:
    """After each sample, the filter's own RLS estimates of a1, a2, a3, the mean and σe²."""
    fit, history = ArFit(), []
    fit.start(rates[:20].mean(), rates[:20].std())
    for rate in rates.tolist():
        fit.update(rate)
        history.append([*fit.theta[:3], fit.process_mean(), fit.residual_variance()])
    return np.array(history)


def ar_process(coefficients: Floats, drive: Floats) -> Floats:
    return np.asarray(lfilter([1.0], [1.0, *-coefficients], drive, axis=0))


def at_rest(terms: Terms, trials: int) -> Floats:
    """Two hours, deg/s."""
    noises = [GyroNoise(terms, RATE_HZ, 1, seed).draw(SAMPLES) for seed in range(trials)]
    return MEAN + STD * np.hstack(noises)


def five_terms(curve: Allan) -> Floats:
    """Q, N, B, K and R for each trial, by least squares on all five, as in the paper.

    `Allan.terms` is more cautious, and from two hours will not tell K from R.
    """
    basis = np.column_stack([Terms(*unit).adev(curve.tau) ** 2 for unit in np.eye(5)])
    fits = [NonNegativeFit(basis, variance, 1.0 / variance) for variance in curve.adev.T**2]
    return np.sqrt([fit.solve(np.full(5, True))[0] for fit in fits])


def term_ratios(curve: Allan, raw: Allan) -> Floats:
    """Each term over the raw signal's: the median trial, or NaN if most raw fits lack it."""
    ratios = []
    for ours, theirs in zip(five_terms(curve).T, five_terms(raw).T):
        found = theirs > 0.0
        ratios.append(np.median(ours[found] / theirs[found]) if found.mean() > 0.5 else np.nan)
    return np.array(ratios)


def signal_gains(form: str, size: float) -> tuple[float, float]:
    """After calibration at rest: the gain on a step, and on a 0.5 Hz sine, of `size` σ."""
    time = np.arange(-CALIBRATION, 2200) / RATE_HZ
    step, scored = size * STD * (time >= 0.0), time >= 1.0
    noise = STD * white(len(time), 20, seed=2)
    sine = step * np.sin(np.pi * time)
    on_step, on_sine = (
        filtered(form, motion[:, None] + noise, RATE_HZ)[scored].mean(axis=1)
        for motion in (step, sine)
    )
    sine_gain, _ = gain_and_lag(on_sine, sine[scored], RATE_HZ, 0.5)
    return float(on_step.mean() / (size * STD)), sine_gain


def _convergence() -> Section:
    truth = np.array(AR_TRUTH)
    rates = MEAN + ar_process(truth, STD * white(2 * CALIBRATION, 10, seed=0))
    histories = np.array([fit_history(trial)[:, :3] for trial in rates.T])
    worst = np.abs(histories - truth).max(axis=(0, 2))
    time = np.arange(len(rates))[100:] / RATE_HZ
    curves = {f"a{i + 1} = {a:g}": (time, histories[0, 100:, i]) for i, a in enumerate(AR_TRUTH)}
    settled_s = (np.flatnonzero(worst > 0.05)[-1] + 1) / RATE_HZ
    return Section(
        "RLS convergence",
        "The model is fitted by recursive least squares (RLS), and the paper says that this "
        "settles in about 30 s. We fit it to a 200 Hz signal that has a mean and the known "
        f"coefficients {AR_TRUTH}. The figures are the worst of ten trials.",
        [
            at_most("seconds until every coefficient stays within 0.05", 30.0, settled_s),
            ours_only("largest error of a coefficient at 30 s", worst[CALIBRATION]),
        ],
        [Panel("RLS estimates", "time (s)", "coefficient", curves)],
    )


def _static(title: str, terms: Terms, sensor: str, why_not: str) -> Section:
    raw = at_rest(terms, trials=5)
    fits = [fit_history(trial[:CALIBRATION])[-1] for trial in raw.T]
    drives = white(SAMPLES, len(fits), seed=1).T
    model = [fit[3] + ar_process(fit[:3], fit[4] ** 0.5 * e) for fit, e in zip(fits, drives)]
    curves = {
        "raw": allan(raw[CALIBRATION:], RATE_HZ),
        "model": allan(np.column_stack(model)[CALIBRATION:], RATE_HZ),
    }
    for form in ("KF, R = Q/4", "KF, R = Q", "SHAKF", "SHAKF, tracking"):
        curves[form] = allan(filtered(form, raw, RATE_HZ)[CALIBRATION:], RATE_HZ)

    present = slice(0 if terms.quantization else 1, None)
    ours = {name: term_ratios(curve, curves["raw"])[present] for name, curve in curves.items()}
    paper = {name: (row / _PAPER_TERMS["raw"])[present] for name, row in _PAPER_TERMS.items()}
    at_100_s = np.argmin(np.abs(curves["raw"].tau - 100.0))
    late = [
        np.median(curves[form].adev[at_100_s] / curves["raw"].adev[at_100_s])
        for form in ("SHAKF", "SHAKF, tracking")
    ]
    no_memory = "a model that remembers three samples cannot produce slow drift"
    names = ", ".join(_TERM_NAMES[present])
    lines = {n: (c.tau, c.adev[:, 0]) for n, c in curves.items() if n != "KF, R = Q"}
    return Section(
        title,
        "A gyro rests for two hours at 200 Hz, and the first 30 s calibrate the filter. "
        f"{sensor}\n\n"
        "The paper scores the noise terms that are fitted to the Allan deviation. Each figure "
        "is such a term after filtering, as a share of the raw signal's, in the median of "
        f"five trials. Their order is: {names}. The first row tests the model alone, by "
        "generating a new signal from it with fresh noise.",
        [
            near("fitted model", paper["model"], ours["model"], no_memory),
            near("KF, R = Q/4", paper["KF, R = Q/4"], ours["KF, R = Q/4"], why_not, chosen="R"),
            near("SHAKF", paper["SHAKF"], ours["SHAKF"], why_not),
            ours_only("KF, R = Q", ours["KF, R = Q"]),
            ours_only("Allan deviation at 100 s, as a share of raw: paper, tracking mode", late),
        ],
        [Panel(title, "τ (s)", "Allan deviation (deg/s)", lines, log=True)],
    )


def _constant_rates() -> Section:
    noise = _PAPER_SCATTER["raw"] * white(SAMPLES, len(_TURNS_DEG_S), seed=3)
    raw, rows = _TURNS_DEG_S + noise, []
    for form, why_not in (
        ("KF, R = Q/4", "a linear filter's ratio cannot depend on the rate, as the paper's does"),
        ("SHAKF", "while the noise stays as calibrated, R settles at Q and the gain at one half"),
    ):
        ratios = filtered(form, raw, RATE_HZ)[CALIBRATION:].std(axis=0) / noise.std(axis=0)
        rows.append(near(form, _PAPER_SCATTER[form] / _PAPER_SCATTER["raw"], ratios, why_not))
    rows.append(ours_only("SHAKF, if the paper's figures are variances", ratios**2))

    turning = (np.arange(SAMPLES) >= CALIBRATION)[:, None]
    louder = _TURNS_DEG_S + noise * (1.0 + turning)
    louder_ratio = scatter_ratio(filtered("SHAKF", louder, RATE_HZ)[CALIBRATION:], 2.0 * noise)
    rows.append(ours_only("SHAKF, if the noise doubles after calibration", louder_ratio))
    for form in ("SHAKF", "SHAKF, tracking"):
        final = filtered(form, _TURNS_DEG_S * turning + noise, RATE_HZ)[-CALIBRATION:].mean(axis=0)
        rows.append(ours_only(f"{form}, calibrated at rest: output after 2 h (deg/s)", final))
    return Section(
        "Constant rates",
        "The gyro turns at 5, 15, 25, 35 and 50 deg/s for two hours each, with as much white "
        "noise as in the paper. The filter is calibrated during the turn, unless a row says "
        "otherwise. A row has one figure for each rate.\n\n"
        "As in the paper, the score is the output's scatter about its own mean, as a share of "
        "the input's. That cannot show whether the turn itself was lost, so the last two rows "
        "give the rate that comes out. The paper calls its score a mean squared error, but "
        "gives it in deg/s, so we read it as a standard deviation.",
        rows,
    )


def _signal_gain() -> Section:
    sizes = (0.3, 1.0, 10.0, 100.0)
    rows = []
    for form in ("KF, R = Q", "SHAKF", "SHAKF, tracking"):
        steps, sines = np.transpose([signal_gains(form, size) for size in sizes])
        rows += [ours_only(f"{form}: step", steps), ours_only(f"{form}: sine", sines)]
    return Section(
        "Gain on signal",
        "How much real motion gets through? The filter is calibrated at rest, and then given "
        "a step or a 0.5 Hz sine. The four figures are for a motion of 0.3, 1, 10 and 100 σ. "
        "Each is the size of the motion in the output over its true size, so it should be 1.\n\n"
        "The gain that halves the noise terms halves a small motion too. A larger motion is "
        "taken for noise, which raises R, and so it is erased.",
        rows,
    )


def run() -> Iterator[Section]:
    yield _convergence()
    yield _static(
        "At rest, near-white noise",
        NEAR_WHITE,
        f"The noise is white (σ = {STD} deg/s). The bias flickers, walks randomly and ramps.",
        "the filter also estimates the mean, and so slowly follows the drift",
    )
    yield _static(
        "At rest, all five terms",
        ALL_FIVE,
        "This time quantization noise is added, and the ramp is five times as steep.",
        "this noise is not white, so the gain differs by frequency; the mean also follows the ramp",
    )
    yield _constant_rates()
    yield _signal_gain()
