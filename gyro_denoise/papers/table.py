"""Rows of the paper's figure, our figure and a verdict, which is computed from the two."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

TOLERANCE = 0.2
"""A figure is reproduced if ours is within this share of the paper's."""


class Row(NamedTuple):
    what: str
    paper: str
    ours: str
    verdict: str


class Panel(NamedTuple):
    """One plot: curves by name, each as x and y."""

    title: str
    x_label: str
    y_label: str
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]]
    log: bool = False  # both axes


class Section(NamedTuple):
    title: str
    method: str
    rows: Sequence[Row] = ()
    panels: Sequence[Panel] = ()


def figures(values: ArrayLike) -> str:
    """Three digits each. NaN is a figure that could not be identified."""
    numbers = np.atleast_1d(np.asarray(values, float)).tolist()
    return ", ".join("unknown" if math.isnan(n) else f"{float(f'{n:.3g}'):g}" for n in numbers)


def near(what: str, paper: ArrayLike, ours: ArrayLike, why_not: str = "", chosen: str = "") -> Row:
    """Figures that should agree. `chosen` names a setting that was picked to make them."""
    agree = np.abs(np.asarray(ours, float) / np.asarray(paper, float) - 1.0) <= TOLERANCE
    verdict = _verdict(np.atleast_1d(agree), "reproduced", why_not)
    if chosen and np.all(agree):
        verdict = f"matched by our choice of {chosen}"
    return Row(what, figures(paper), figures(ours), verdict)


def at_most(what: str, paper: ArrayLike, ours: ArrayLike, why_not: str = "") -> Row:
    """Errors that ours should not exceed."""
    within = np.atleast_1d(np.less_equal(ours, paper))
    return Row(what, figures(paper), figures(ours), _verdict(within, "met", why_not))


def at_least(what: str, paper: float, ours: float, why_not: str = "") -> Row:
    return Row(what, figures(paper), figures(ours), _verdict([ours >= paper], "met", why_not))


def rising(what: str, claim: str, ours: Sequence[float], why_not: str = "") -> Row:
    """A claim in words, which holds if each of our figures is below the next."""
    holds = bool(np.all(np.diff(ours) > 0.0))
    return Row(what, claim, figures(ours), _verdict([holds], "reproduced", why_not))


def ours_only(what: str, ours: ArrayLike) -> Row:
    """A measurement that the paper does not make."""
    return Row(what, "", figures(ours), "")


def _verdict(passes: Iterable[bool], word: str, why_not: str) -> str:
    passed = [bool(one) for one in passes]
    if all(passed):
        return word
    failure = f"{sum(passed)} of {len(passed)} {word}" if any(passed) else f"not {word}"
    return f"**{failure}**: {why_not or 'cause unknown'}"


def markdown(rows: Sequence[Row]) -> str:
    lines = [("measure", "paper", "ours", "verdict"), ("---",) * 4, *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
