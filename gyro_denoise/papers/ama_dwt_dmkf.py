"""Gao et al.: the hybrid of a change detector, wavelets and two Kalman filters."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.signal import butter, sosfilt

from gyro_denoise.filters.ama_dwt_dmkf.detector import find_changes
from gyro_denoise.kernel import Floats
from gyro_denoise.papers import data
from gyro_denoise.papers.forms import filtered, samples_to_rise, scatter_ratio, white
from gyro_denoise.papers.table import Panel, Row, Section, at_most, near, ours_only, rising
from gyro_denoise.units import DEG

TITLE = "AMA-DWT-DMKF"
SOURCE = (
    "W. Gao, G. Wang, C. Zhang, J. Chen and F. Gao, *An AMA-DWT-DMKF Method for Fiber Optic "
    "Gyroscope Signal Filtering* (in Chinese), doi:10.3788/CJL201441.0605004.\n\n"
    "The method, [`ama_dwt_dmkf`](filters/ama_dwt_dmkf.md), looks for changes of rate in a "
    "block of samples (a frame), and switches between three filters. The tables name them as "
    "follows:\n\n"
    "- *KF1* is a fast Kalman filter, with a gain of 0.5.\n"
    "- *KF2* is a slow one, with a gain of 0.028.\n"
    "- *DWT* removes noise with a discrete wavelet transform: three levels of the wavelet "
    "db4.\n"
    "- *hybrid* is the whole method. In `paper` mode, it finds changes with the paper's 95 % "
    "threshold, which is relative to the frame. The `frame` and `tracking` modes are ours, "
    "and set the threshold from the noise level.\n\n"
    "The paper gives no gains and no wavelet. We chose ours to match its three single "
    'filters, so only the hybrid\'s rows are a real test. We read its "bias stability" as a '
    "standard deviation."
)

RATE_HZ, SETTLING = 100.0, 200
SINGLE = ("KF1", "DWT", "KF2")
HYBRIDS = ("hybrid, paper", "hybrid, frame", "hybrid, tracking")
_COLUMNS = ("raw", *SINGLE, "hybrid")
_CHOSEN = {"KF1": "gain", "DWT": "depth", "KF2": "gain"}
_ALWAYS_FIRES = "its threshold is relative to the frame, so it finds changes in every frame"

# The paper's tables 1, 2 and 3, with a row for each of _COLUMNS.
_PAPER_STATIC = np.array([[18.415], [10.586], [6.6244], [2.2088], [2.2088]])
_PAPER_DISTURBED = np.array(
    [
        [150.0, 6.3014, 68.269, 260.0, 210.0],
        [52.543, 1.9622, 20.332, 83.602, 75.517],
        [9.6832, 0.46213, 3.3426, 9.7302, 12.0359],
        [5.0496, 0.25032, 1.9858, 6.8070, 7.9095],
        [5.0329, 0.24932, 1.9736, 6.7331, 7.9006],
    ]
)
_PAPER_STAIRCASE = 1e-4 * np.array(
    [
        [119, 121, 122, 124, 126, 128],
        [107, 109, 110, 111, 112, 113],
        [45, 46, 48, 50, 51, 53],
        [32, 33, 35, 36, 38, 40],
        [17, 19, 20, 22, 23, 25],
    ]
)
_STAIR_DEG_S, _STAIR_STD = 0.1, 0.012
_RING_LASER_QUIET_S = (333.0, 401.0)


def _paper(table: Floats, form: str) -> Floats:
    """One filter's figures over the raw signal's."""
    return np.asarray(table[_COLUMNS.index(form.split(",")[0])] / table[0])


def _with_half_gain(form: str, raw: Floats, rate_hz: float, **params: Any) -> Floats:
    """For the first two tables, whose KF1 has a gain of 0.5 inside the hybrid too."""
    return filtered(form, raw, rate_hz, **params | ({"fast_gain": 0.5} if form in HYBRIDS else {}))


def static_ratios(trials: int = 10) -> dict[str, float]:
    raw = 1.8e-5 * white(45_000, trials, seed=0)
    return {
        form: scatter_ratio(_with_half_gain(form, raw, 10.0)[SETTLING:], raw[SETTLING:])
        for form in SINGLE + HYBRIDS
    }


def staircase(level_samples: int, trials: int = 10) -> dict[str, Floats]:
    """Truth, raw and outputs, each as (level, sample, trial), for the levels after the first."""
    truth = np.repeat(_STAIR_DEG_S * np.arange(7.0), level_samples)[:, None] * np.ones(trials)
    raw = truth + _STAIR_STD * white(len(truth), trials, seed=1)
    rates = {"truth": truth, "raw": raw}
    for form in SINGLE + HYBRIDS:
        faster: dict[str, Any] = {"steady_gain": 0.89} if form == "KF1" else {}
        rates[form] = filtered(form, raw, RATE_HZ, **faster)
    return {name: values.reshape(7, level_samples, trials)[1:] for name, values in rates.items()}


def level_errors(stairs: dict[str, Floats], form: str) -> Floats:
    """RMS error over the noise's deviation, for each level."""
    squared = (stairs[form] - stairs["truth"]) ** 2
    return np.asarray(np.sqrt(squared.mean(axis=(1, 2))) / _STAIR_STD)


def _static() -> Section:
    ours = static_ratios()
    rows = [near(f, _paper(_PAPER_STATIC, f), ours[f], chosen=_CHOSEN[f]) for f in SINGLE]
    rows += [near(f, _paper(_PAPER_STATIC, f), ours[f], _ALWAYS_FIRES) for f in HYBRIDS]
    flagged = [find_changes(frame, 16, None).mean() for frame in white(4096, 100, seed=2).T]
    what = "share of a frame that paper mode takes for changes: least and most in 100 frames"
    rows.append(ours_only(what, [min(flagged), max(flagged)]))
    return Section(
        "At rest",
        "A gyro rests for 45,000 samples at 10 Hz, with white noise, in ten trials. The "
        "figures are the output's standard deviation as a share of the input's.",
        rows,
    )


def _parked_vehicle(phase_samples: int, trials: int) -> Floats:
    """Still; engine running; people moving; both. Each part is as loud as the paper's."""
    n = 4 * phase_samples
    phase = np.arange(n)[:, None] // phase_samples
    _, still, engine_std, people_std, _ = 1e-5 * _PAPER_DISTURBED[0]
    engine = sosfilt(butter(2, (20, 30), "band", fs=RATE_HZ, output="sos"), white(n, trials, 3), 0)
    shoves = white(n, trials, 4) * (np.random.default_rng(5).random((n, trials)) < 0.5 / RATE_HZ)
    people = sosfilt(butter(1, (1.5, 2.5), "band", fs=RATE_HZ, output="sos"), shoves, 0)
    return np.asarray(
        still * white(n, trials, 6)
        + engine_std * engine / engine.std() * (phase % 2 == 1)
        + people_std * people / people.std() * (phase >= 2)
    )


def _disturbed_rows(raw: Floats, spans: list[slice], paper: Floats) -> list[Row]:
    def ratios(form: str, **params: Any) -> list[float]:
        out = _with_half_gain(form, raw, RATE_HZ, **params)
        return [scatter_ratio(out[span], raw[span]) for span in spans]

    ours = {form: ratios(form) for form in SINGLE + HYBRIDS}
    raised = ratios("hybrid, paper", threshold_scale=100.0)
    why_not = "the paper removes more than white noise allows, so its noise must be mostly fast"
    passed = "it finds changes at rest, and takes rocking for a change of rate"
    return [
        *(near(form, _paper(paper, form), ours[form], why_not) for form in SINGLE),
        near("hybrid, paper", _paper(paper, "hybrid"), ours["hybrid, paper"], passed),
        near(
            "hybrid with 100 × the threshold, as a share of KF2's figure",
            _paper(paper, "hybrid") / _paper(paper, "KF2"),
            np.divide(raised, ours["KF2"]),
            passed,
            chosen="threshold",
        ),
        *(ours_only(form, ours[form]) for form in HYBRIDS[1:]),
    ]


def _simulated_disturbance() -> Section:
    length = 20_000
    spans = [slice(SETTLING, None)]
    spans += [slice(k * length + SETTLING, (k + 1) * length - SETTLING) for k in range(4)]
    return Section(
        "Disturbed base, simulated",
        "A parked vehicle is simulated at 100 Hz, in five trials. Its engine shakes it at 20 "
        "to 30 Hz. People rock it: they shove it every 2 s on average, and it swings at 2 Hz. "
        "The figures are the output's standard deviation as a share of the input's. The five "
        "in each cell are for the whole run, at rest, with the engine, with the people, and "
        "with both.\n\n"
        "The paper counts rocking as noise. It says that it used a larger threshold here, but "
        "not how large. Our own two modes keep such motion on purpose.",
        _disturbed_rows(_parked_vehicle(length, 5), spans, _PAPER_DISTURBED),
    )


def real_disturbance() -> Section:
    title = "Disturbed base, real"
    if data.folder() is None:
        return Section(title, data.SKIPPED)
    raw = data.load("ring_laser")["gyro"] / DEG
    spans = [slice(SETTLING, None), slice(*(round(s * RATE_HZ) for s in _RING_LASER_QUIET_S))]
    time, shown = np.arange(len(raw)) / RATE_HZ, slice(100_700, 101_700)
    lines = {"raw": (time[shown], raw[shown, 1])}
    for form in ("hybrid, paper", "KF2"):
        lines[form] = (time[shown], _with_half_gain(form, raw[:, 1], RATE_HZ)[shown])
    return Section(
        title,
        "The same test on the recording `ring_laser`: 31 minutes of a ring-laser gyro whose "
        "base is rocked in bursts (Gongmin Yan, PSINS, BSD-2). The two figures are for the "
        "whole recording and for a model-labelled quiet stretch, from 333 to 401 s. Each is "
        "the median of the three axes.",
        _disturbed_rows(raw, spans, _PAPER_DISTURBED[:, :2]),
        [Panel("ring_laser, y", "time (s)", "rate (deg/s)", lines)],
    )


def _staircase() -> Section:
    long, short = staircase(20_000), staircase(3000)
    rows = [
        near(form, _paper(_PAPER_STAIRCASE, form), level_errors(long, form), why_not, chosen)
        for form, why_not, chosen in (
            ("KF1", "", "gain"),
            ("DWT", "", "depth"),
            ("KF2", "", "level length"),
            ("hybrid, paper", _ALWAYS_FIRES, ""),
        )
    ]
    rows += [at_most(f, _paper(_PAPER_STAIRCASE, f), level_errors(long, f)) for f in HYBRIDS[1:]]
    for stairs, hybrid, why_not in (
        (long, "hybrid, paper", _ALWAYS_FIRES),
        (long, "hybrid, frame", ""),
        (short, "hybrid, frame", "with short levels, KF2's lag outweighs its smoothing"),
    ):
        order = [level_errors(stairs, form).mean() for form in (hybrid, "KF2", "DWT", "KF1")]
        what = f"ranking at {stairs['raw'].shape[1]:,} samples a level: {hybrid}; KF2; DWT; KF1"
        rows.append(rising(what, "in rising order", order, why_not))
    slow, fast = (samples_to_rise(long[f][0], _STAIR_DEG_S) for f in ("KF2", "hybrid, paper"))
    why_not = "the paper does not define it; we time 90 % of the step"
    rows.append(near("samples that the hybrid gains on KF2 at a step", 150.0, slow - fast, why_not))

    def around_step(name: str) -> Floats:
        return np.concatenate([long[name][0, -100:, 0], long[name][1, :200, 0]])

    lines = {f: (np.arange(-100, 200), around_step(f)) for f in ("raw", "KF2", *HYBRIDS[1:])}
    return Section(
        "Staircase",
        "The rate climbs in six steps, from 0.1 to 0.6 deg/s, and holds each level for 20,000 "
        "samples. The noise is white, with σ = 0.012 deg/s, and there are ten trials. The "
        "figures are the RMS error from the true rate as a share of σ, one for each level. "
        "The rows that rank four filters give each one's mean over the levels.\n\n"
        "KF1's gain is 0.89 here, because two of the paper's tables imply different gains.",
        rows,
        [Panel("One stair", "samples since the step", "rate (deg/s)", lines)],
    )


def run() -> Iterator[Section]:
    yield _static()
    yield _simulated_disturbance()
    yield real_disturbance()
    yield _staircase()
