"""What happens to real gyros: the typical member of each family, and many random ones."""

import argparse
import contextlib
import pickle
import subprocess
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.release import RELEASE, release_python, verdict
from benchmarks.table import print_table
from gyro_denoise.analysis.scores import geometric_mean
from gyro_denoise.simulate.situations import (
    FAMILIES,
    Outcome,
    Situation,
    random_member,
    score,
    typical_member,
)
from gyro_denoise.simulate.situations.scoring import yaw_steps
from gyro_denoise.units import DEG

WORSE_DEG, ERASED, SIGMAS, KEPT_DEG_S = 5.0, 0.25, 4.0, 0.25
"""A member fails beyond any of these."""
FAULTS = ("heading", "erased", "overconfident", "forgotten")
FALSE_ALARM_TARGETS_PERCENT, HEADING_TARGETS = (5.0, 1.0), (1.0, 0.7)
_TYPICAL_SEEDS = range(5)
_SEEDS = (49000, 49030)


class Run(NamedTuple):
    family: str
    member: str
    outcome: Outcome
    released_heading_deg: float


def faults(family: str, outcome: Outcome) -> list[str]:
    """Where rest and a turn cannot be told apart, only the doubt is asked for."""
    decidable = not FAMILIES[family].ambiguous
    failed = (
        decidable and outcome.worse_than_raw_deg > WORSE_DEG,
        decidable and outcome.erased > ERASED,
        outcome.sigmas > SIGMAS,
        FAMILIES[family].remembered and outcome.kept_deg_s > KEPT_DEG_S,
    )
    return [name for name, flag in zip(FAULTS, failed) if flag]


@contextlib.contextmanager
def _release() -> Iterator[Callable[[Situation], float]]:
    """Gives the release's final heading error, in degrees. `-I` hides this package from it."""
    command: list[Path | str] = [
        release_python(),
        "-I",
        Path(__file__).with_name("released_bias.py"),
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        questions, answers = process.stdin, process.stdout
        assert questions and answers

        def heading_deg(s: Situation) -> float:
            pickle.dump({"gyro": s.gyro} | s.inputs, questions)
            questions.flush()
            return float(abs(yaw_steps(s, pickle.load(answers) - s.truth).sum()) / DEG)

        yield heading_deg
        pickle.dump(None, questions)


def _typical_rows() -> Iterator[list[str]]:
    for name in FAMILIES:
        runs = Outcome(*np.transpose([score(typical_member(name, s)) for s in _TYPICAL_SEEDS]))
        figures = (runs.raw_heading_deg, runs.heading_deg)
        shares = f"{np.max(runs.noise):.2f}", f"{np.max(runs.doubted):.0%}"
        yield [f"`{name}`", *(f"{np.max(x):.1f}" for x in figures), *shares]


def _random_runs(seeds: Sequence[int]) -> Iterator[Run]:
    with _release() as released_heading_deg:
        for name in FAMILIES:
            for seed in seeds:
                s = random_member(name, seed)
                yield Run(name, s.name, score(s, noise=False), released_heading_deg(s))


def _failure_rows(runs: Sequence[Run]) -> Iterator[list[str]]:
    failures = []
    for family, member, outcome, _ in runs:
        if found := faults(family, outcome):
            failures.append(found)
            figures = f"{outcome.worse_than_raw_deg:.1f}", f"{outcome.erased:.0%}"
            bias = f"{outcome.sigmas:.1f}", f"{outcome.kept_deg_s:.2f}"
            yield [member, ", ".join(found), *figures, *bias]
    counts = (f"{sum(fault in found for found in failures)} fail" for fault in FAULTS)
    yield [f"all {len(runs)}", f"{1.0 - len(failures) / len(runs):.1%} hold", *counts]


def _summary_rows(runs: Sequence[Run]) -> Iterator[list[str]]:
    """Each member counts alike, however long it is."""
    groups = {f"`{name}`": [run for run in runs if run.family == name] for name in FAMILIES}
    for name, group in (groups | {"all": runs}).items():
        each = Outcome(*np.transpose([run.outcome for run in group]))
        warned = 100.0 * np.sum(each.false_alarm) / (np.sum(each.right) or np.nan)
        ratio = geometric_mean(
            [run.outcome.heading_deg / run.released_heading_deg for run in group]
        )
        yield [name, f"{np.mean(each.right):.0%}", f"{warned:.1f}", f"{ratio:.2f}"]
    yield [
        "targets",
        "",
        verdict(warned, FALSE_ALARM_TARGETS_PERCENT),
        verdict(ratio, HEADING_TARGETS),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=_SEEDS, metavar=("FROM", "TO"))
    seeds = range(*parser.parse_args().seeds)
    header = ["situation", "raw heading error, deg", "with remove_bias", "rate error over raw's"]
    header += ["time in doubt"]
    print_table("Typical members, the worst of five seeds", header, _typical_rows())
    header = ["member", "fault", "heading worse than raw's, deg", "turn lost", "bias error, sigmas"]
    header += ["bias error at the end, deg/s"]
    runs = list(_random_runs(seeds))
    print_table("Random members that fail", header, _failure_rows(runs))
    header = ["situation", "time with the bias right to 0.1 deg/s", "% of that under a warning"]
    header += [f"final heading error over {RELEASE}'s, geometric mean"]
    print_table("All random members", header, _summary_rows(runs))


if __name__ == "__main__":
    main()
