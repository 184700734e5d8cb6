"""What happens to real gyros: the typical member of each family, and many random ones."""

import argparse
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.table import print_table
from gyro_denoise.simulate.situations import (
    FAMILIES,
    Outcome,
    random_member,
    score,
    typical_member,
)

WORSE_DEG, ERASED, SIGMAS = 5.0, 0.25, 4.0
"""A member fails beyond any of these."""
FAULTS = ("heading", "erased", "overconfident")
_TYPICAL_SEEDS = range(5)


def faults(family: str, outcome: Outcome) -> list[str]:
    """Where rest and a turn cannot be told apart, only the doubt is asked for."""
    decidable = not FAMILIES[family].ambiguous
    failed = (
        decidable and outcome.worse_than_raw_deg > WORSE_DEG,
        decidable and outcome.erased > ERASED,
        outcome.sigmas > SIGMAS,
    )
    return [name for name, flag in zip(FAULTS, failed) if flag]


def _typical_rows() -> Iterator[list[str]]:
    for name in FAMILIES:
        runs = Outcome(*np.transpose([score(typical_member(name, s)) for s in _TYPICAL_SEEDS]))
        figures = (runs.raw_heading_deg, runs.heading_deg)
        shares = f"{np.max(runs.noise):.2f}", f"{np.max(runs.doubted):.0%}"
        yield [f"`{name}`", *(f"{np.max(x):.1f}" for x in figures), *shares]


def _random_rows(seeds: Sequence[int]) -> Iterator[list[str]]:
    failures, total = [], 0
    for name in FAMILIES:
        for seed in seeds:
            member = random_member(name, seed)
            outcome, total = score(member), total + 1
            if found := faults(name, outcome):
                failures.append(found)
                figures = f"{outcome.worse_than_raw_deg:.1f}", f"{outcome.erased:.0%}"
                yield [member.name, ", ".join(found), *figures, f"{outcome.sigmas:.1f}"]
    counts = (f"{sum(fault in found for found in failures)} fail" for fault in FAULTS)
    yield [f"all {total}", f"{1.0 - len(failures) / total:.1%} hold", *counts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(9000, 9060), metavar=("FROM", "TO"))
    header = ["situation", "raw heading error, deg", "with remove_bias", "rate error over raw's"]
    header += ["time in doubt"]
    print_table("Typical members, the worst of five seeds", header, _typical_rows())
    header = ["member", "fault", "heading worse than raw's, deg", "turn lost", "bias error, sigmas"]
    seeds = range(*parser.parse_args().seeds)
    print_table("Random members that fail", header, _random_rows(seeds))


if __name__ == "__main__":
    main()
