"""The same filters on real gyros at rest."""

from collections.abc import Iterator

import numpy as np

from gyro_denoise.analysis.allan import Allan, allan
from gyro_denoise.kernel import Floats
from gyro_denoise.papers import data
from gyro_denoise.papers.forms import FORMS, filtered, scatter_ratio
from gyro_denoise.papers.table import Panel, Section, near, ours_only
from gyro_denoise.units import DEG

TITLE = "Real gyros at rest"
SOURCE = (
    "Here the same filters run on four recordings of real gyros, in this order:\n\n"
    "- `hins_fog_rest` (its z axis) and `iris_fog_rest` are fibre-optic gyros "
    "(adamShiau/adamShiau_Python).\n"
    "- `adis16405_rest` (University of Calgary, SMAC-Group/imudata, CC BY-NC-SA 4.0) and "
    "`mpu6050_rest` (sunsided/sensor-fusion, EUPL-1.2) are MEMS gyros.\n\n"
    "None has a pair of accelerometers, so the fusion KF runs on the gyro alone, without its "
    "five-state filter."
)

AXES = {
    "hins_fog_rest": [2],
    "iris_fog_rest": [0, 1, 2],
    "adis16405_rest": [0, 1, 2],
    "mpu6050_rest": [0, 1, 2],
}
_LONGEST = "adis16405_rest"
_PAPER_AT_REST = {  # For SHAKF and its KF, the angle random walk's ratio.
    "SHAKF": 0.491,
    "KF, R = Q/4": 0.774,
    "KF1": 0.575,
    "DWT": 0.360,
    "KF2": 0.120,
    "hybrid, paper": 0.120,
}


def raw_and_output(name: str, form: str) -> tuple[Floats, Floats, float]:
    """In deg/s, after 30 s to calibrate on, or half of a shorter recording; and the sample rate."""
    recording = data.load(name)
    raw, rate_hz = recording["gyro"][:, AXES[name]] / DEG, recording["rate_hz"]
    settled = min(round(30.0 * rate_hz), len(raw) // 2)
    calibration = {"calibration_s": settled / rate_hz} if FORMS[form]["filter"] == "shakf" else {}
    return raw[settled:], filtered(form, raw, rate_hz, **calibration)[settled:], rate_hz


def _noise(ratios: dict[str, list[float]]) -> Section:
    rows = []
    for form, ours in ratios.items():
        why_not = "`iris_fog_rest` has little fast noise left for a filter to remove"
        if form == "hybrid, paper":
            why_not = "it finds changes at rest"
        paper = _PAPER_AT_REST.get(form)
        rows.append(near(form, paper, ours, why_not) if paper else ours_only(form, ours))
    return Section(
        "Noise at rest",
        "The figures are the output's standard deviation as a share of the input's, for the "
        "median axis of each recording. Beside them is the paper's figure at rest. The first "
        "30 s calibrate the filters and are not scored. `iris_fog_rest` lasts only 11 s, so "
        "half of it is used for that. Its noise has already been low-passed inside the "
        "sensor.",
        rows,
    )


def _angle_random_walk(curves: dict[str, Allan]) -> Section:
    raw = curves["raw"]
    at_10_s = np.argmin(np.abs(raw.tau - 10.0))
    rows = []
    for name in dict.fromkeys(form["filter"] for form in FORMS.values()):
        forms = [form for form in FORMS if FORMS[form]["filter"] == name]
        ratios = [np.median(curves[form].adev[at_10_s] / raw.adev[at_10_s]) for form in forms]
        rows.append(ours_only("; ".join(forms), ratios))
    shown = ("raw", "SHAKF", "IRWE-AKF", "hybrid, frame", "FLP")
    lines = {name: (curves[name].tau, curves[name].adev[:, 0]) for name in shown}
    return Section(
        "Angle random walk",
        "Angle random walk is read from the Allan deviation at long τ. The figures are the "
        "output's Allan deviation near 10 s as a share of the input's, for the median axis of "
        f"`{_LONGEST}`. A row has one figure for each filter that it names. A filter lowers "
        "this only as far as it also shrinks a small, slow motion.",
        rows,
        [Panel(f"{_LONGEST}, x", "τ (s)", "Allan deviation (deg/s)", lines, log=True)],
    )


def run() -> Iterator[Section]:
    if data.folder() is None:
        yield Section("Noise at rest", data.SKIPPED)
        yield Section("Angle random walk", data.SKIPPED)
        return
    ratios, curves = {}, {}
    for form in FORMS:
        runs = {name: raw_and_output(name, form) for name in AXES}
        ratios[form] = [scatter_ratio(output, raw) for raw, output, _ in runs.values()]
        raw, output, rate_hz = runs[_LONGEST]
        curves[form] = allan(output, rate_hz)
    yield _noise(ratios)
    yield _angle_random_walk(curves | {"raw": allan(raw, rate_hz)})
