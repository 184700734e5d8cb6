"""Accuracy against truth: every live filter, beside baselines that are tuned against the truth."""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

import gyro_denoise as gd
from benchmarks import data, suites
from benchmarks.table import print_table
from benchmarks.tuned import BASELINES, tuned
from gyro_denoise.analysis.scores import angle_ratio, geometric_mean
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.suite import REST_S, Case, synthetic_case

LIVE = [name for name in gd.FILTERS if gd.Denoiser(name).delay_samples == 0]
_CASE_BY_CASE = ["auto", "shakf", "irwe_akf", "ama_dwt_dmkf", "fusion_kf", *BASELINES]


class Scores(NamedTuple):
    """One method on one suite: by case, the mean over its seeds of the error over raw's."""

    rate: dict[str, float]
    angle: dict[str, float]


Results = Mapping[str, Scores]
"""By method."""


def output(method: str, case: Case) -> Floats:
    if method in BASELINES:
        return tuned(BASELINES[method], case)
    # A recorded motion holds its own sensor's bias, which here is part of the truth.
    return gd.denoise(case.raw, case.rate_hz, method, remove_bias=False)


def evaluate(method: str, cases: Iterable[Case]) -> Scores:
    runs = defaultdict(list)
    for case in cases:
        out, scored = output(method, case), slice(case.scored_from, None)
        angle = angle_ratio(out[scored], case.raw[scored], case.truth[scored])
        runs[case.name].append((case.score(out), angle))
    rate, angles = np.transpose([np.mean(seeds, axis=0) for seeds in runs.values()])
    return Scores(dict(zip(runs, rate.tolist())), dict(zip(runs, angles.tolist())))


def rest_ratio(name: str, gyro: Floats, rate_hz: float) -> Floats:
    """Per axis, the deviation out over the deviation in, after the opening rest."""
    scored = slice(round(REST_S * rate_hz), None)
    out = gd.denoise(gyro, rate_hz, name, remove_bias=False)
    return np.asarray(out[scored].std(axis=0) / gyro[scored].std(axis=0))


def _label(method: str) -> str:
    return f"{method}, tuned" if method in BASELINES else f"`{method}`"


def _figure(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < 10.0 else f"{ratio:.0f}"


def _print_summary(
    title: str, results: Mapping[str, Results], pick: Callable[[Scores], dict[str, float]]
) -> None:
    def cell(scores: Scores) -> str:
        ratios = list(pick(scores).values())
        return f"{_figure(geometric_mean(ratios))} ({_figure(max(ratios))})"

    print_table(
        f"{title}: geometric mean (worst case)",
        ["filter", *results],
        ([_label(m), *(cell(suite[m]) for suite in results.values())] for m in [*LIVE, *BASELINES]),
    )


def _print_motions(title: str, suite: Results) -> None:
    """A case's name begins with its motion."""

    def row(motion: str) -> Iterator[str]:
        yield motion
        for method in _CASE_BY_CASE:
            ratios = [r for name, r in suite[method].rate.items() if name.split()[0] == motion]
            yield _figure(geometric_mean(ratios))

    motions = dict.fromkeys(name.split()[0] for name in suite["auto"].rate)
    header = ["motion", *map(_label, _CASE_BY_CASE)]
    print_table(f"Rate error by motion: {title}", header, (list(row(m)) for m in motions))


def _print_rest() -> None:
    simulated = [synthetic_case("sine", 0.0, seed) for seed in suites.SEEDS]
    rests = {"simulated": (np.transpose([case.raw for case in simulated]), simulated[0].rate_hz)}
    for name in suites.RESTS if data.folder() else ():
        recording = data.load(name)
        rests[name] = recording["gyro"], recording["rate_hz"]
    ratios = {name: [rest_ratio(name, *rest) for rest in rests.values()] for name in LIVE}
    print_table(
        "At rest, deviation out over in: best axis to worst",
        ["filter", *rests],
        ([_label(n), *(f"{r.min():.3f} to {r.max():.3f}" for r in ratios[n])] for n in LIVE),
    )


def _print_tables() -> None:
    cases = {"synthetic": suites.synthetic()}
    if data.folder():
        cases |= {"real": list(data.real_suite()), "held out": list(suites.held_out())}
    from_rest = list(cases)
    for name in from_rest:
        cases[f"{name}, started in motion"] = [case.started_in_motion() for case in cases[name]]
    cases["synthetic, low-passed noise"] = list(map(suites.low_passed, cases["synthetic"]))
    results = {
        name: {method: evaluate(method, suite) for method in [*LIVE, *BASELINES]}
        for name, suite in cases.items()
    }
    _print_summary("Rate error over raw's", results, lambda scores: scores.rate)
    for name in from_rest:
        _print_motions(name, results[name])
    _print_rest()
    rested = {name: results[name] for name in from_rest}
    _print_summary("Error of the integrated angle over raw's", rested, lambda scores: scores.angle)
    if not data.folder():
        print("Real recordings skipped: set GYRO_DENOISE_DATA.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", action="store_true", help="draw docs/methods/img/auto.png")
    if parser.parse_args().plot:
        from benchmarks.accuracy_plot import draw

        draw()
    else:
        _print_tables()


if __name__ == "__main__":
    main()
