"""`smooth`: its error beside the live filter's, and its bias beside offline VQF's."""

import sys
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

import gyro_denoise as gd
from benchmarks import data, suites
from benchmarks.heading import BROAD, OFFSETS, broad_trial
from benchmarks.table import print_table
from gyro_denoise.analysis.scores import geometric_mean, rms
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.suite import Case
from gyro_denoise.units import DEG

PAUSING_TRIALS = ("broad_fast", "broad_30")


def score(case: Case) -> float:
    """Nothing is given but the rates and the sample rate."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "not smoothing")
        return case.score(gd.smooth(case.raw, case.rate_hz))


def bias_errors(name: str, offset: Floats, rests: bool = False) -> tuple[float, float]:
    """Our RMS error and offline VQF's, in deg/s."""
    from vqf import offlineVQF  # The tests share this module, and may run without it.

    gyro, accel, rate_hz, truth, _ = broad_trial(name, offset, rests)
    with gd.Smoother(rate_hz, remove_bias=True) as smoother:
        smoother.add(gyro, accel=accel)
        ours = smoother.bias(0, len(gyro))
    theirs = offlineVQF(gyro, accel, None, 1.0 / rate_hz)["bias"]
    return rms(ours - truth) * 3**0.5 / DEG, rms(theirs - truth) * 3**0.5 / DEG


def _suite_rows() -> Iterator[list[str]]:
    synthetic = suites.synthetic()
    groups: dict[str, Iterable[Case]] = {}
    if data.folder():
        groups["real"] = data.real_suite()
        groups["real, with no opening rest"] = map(Case.started_in_motion, data.real_suite())
        groups["real, low-passed noise"] = map(suites.low_passed, data.real_suite())
        groups["held out"] = suites.held_out()
    groups["synthetic"] = synthetic
    groups["synthetic, with no opening rest"] = map(Case.started_in_motion, synthetic)
    for name, cases in groups.items():
        found = [(c.name, score(c), c.score(gd.denoise(c.raw, c.rate_hz))) for c in cases]
        cells = []
        for column in (1, 2):
            ratios = [float(row[column]) for row in found]
            worst = int(np.argmax(ratios))
            cells += [f"{geometric_mean(ratios):.3f}", f"{ratios[worst]:.3f} ({found[worst][0]})"]
        yield [name, str(len(found)), *cells]


def _bias_rows() -> Iterator[list[str]]:
    for label, names, rests in (
        ("nine trials, moving throughout", BROAD, False),
        ("two trials with pauses", PAUSING_TRIALS, False),
        ("the nine, with their opening and closing rests", BROAD, True),
    ):
        ours, theirs = np.transpose([bias_errors(n, o, rests) for n in names for o in OFFSETS])
        means = (f"{geometric_mean(list(errors)):.3f}" for errors in (ours, theirs, ours / theirs))
        yield [label, *means, f"{max(ours / theirs):.2f}"]


def main(parts: list[str]) -> None:
    if not data.folder():
        print("Real recordings skipped: set GYRO_DENOISE_DATA.")
    if "noise" in parts:
        header = ["suite", "cases", "smooth", "its worst", "auto", "its worst"]
        print_table("Error over the raw signal's: geometric means", header, _suite_rows())
    if "bias" in parts and data.folder():
        header = ["BROAD", "smooth, deg/s", "offline VQF, deg/s", "ratio", "worst ratio"]
        print_table("Bias error: geometric means", header, _bias_rows())


if __name__ == "__main__":
    main(sys.argv[1:] or ["noise", "bias"])
