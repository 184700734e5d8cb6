"""What a node has said on /diagnostics, as numbers."""

import collections
import contextlib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gyro_denoise.analysis.terms import TERM_UNITS, Terms
from gyro_denoise.kernel import Floats

AXES = "xyz"
SILENT_S = 3.0  # A node reports once a second, so by now it has missed two.
_KEPT = 120  # Reports: two minutes.
_ALLAN_KEY = re.compile(r"allan_(in|out) at (\S+) s")


@dataclass
class Report:
    heard_at: float
    """On the monotonic clock."""
    level: int
    message: str
    values: dict[str, float] = field(default_factory=dict)
    """By key, less its unit: `rate`, `x bias`. What is not measured is missing."""

    @property
    def rate_hz(self) -> float:
        return self.values.get("rate", math.nan)

    def get(self, axis: int, name: str) -> float:
        return self.values.get(f"{AXES[axis]} {name}", math.nan)

    def terms(self, axis: int) -> Terms:
        return Terms(**{name: self.values.get(f"{AXES[axis]} {name}") for name in TERM_UNITS})

    def allan(self, axis: int, side: str) -> tuple[Floats, Floats]:
        """τ (s) and the Allan deviation (rad/s) of the side `in` or `out`, where above 0."""
        points = sorted(
            (float(found[2]), value)
            for key, value in self.values.items()
            if key[0] == AXES[axis] and (found := _ALLAN_KEY.fullmatch(key[2:]))
            if found[1] == side and value > 0.0
        )
        tau, deviation = np.array(points).reshape(-1, 2).T
        return tau, deviation


def read_reports(statuses: Iterable[Any], now: float) -> dict[str, Report]:
    """The denoisers' reports in one DiagnosticArray, by full node name. Others' are left out."""
    parts = [(*status.name.partition(": ")[::2], status) for status in statuses]
    reports = {
        owner: Report(now, status.level[0], status.message)
        for owner, part, status in parts
        if part == "stream" and any(pair.key == "filter_failures" for pair in status.values)
    }
    for owner, _, status in parts:
        for pair in status.values if owner in reports else ():
            with contextlib.suppress(ValueError):  # "not identifiable"
                if math.isfinite(value := float(pair.value)):
                    reports[owner].values[pair.key.partition(" (")[0]] = value
    return {f"/{owner}": report for owner, report in reports.items()}


class History:
    """The recent reports of one node, since it last started."""

    def __init__(self, first: Report) -> None:
        self._reports = collections.deque([first], maxlen=_KEPT)

    @property
    def latest(self) -> Report:
        return self._reports[-1]

    def add(self, report: Report) -> None:
        if report.values.get("messages", 0.0) < self.latest.values.get("messages", 0.0):
            self._reports.clear()
        self._reports.append(report)

    def is_silent(self, now: float) -> bool:
        return now - self.latest.heard_at > SILENT_S

    def times(self) -> Floats:
        """Seconds before the latest report, as negative numbers."""
        return np.array([report.heard_at - self.latest.heard_at for report in self._reports])

    def series(self, axis: int, name: str) -> Floats:
        return np.array([report.get(axis, name) for report in self._reports])

    def innovations(self, axis: int) -> tuple[Floats, Floats, Floats]:
        """Their mean, their deviation, and the deviation that the filter expects, in rad/s.

        `nis` is the mean square over the expected variance, which gives the last.
        """
        mean, std, nis = (
            self.series(axis, n) for n in ("innovation_mean", "innovation_std", "nis")
        )
        return mean, std, np.sqrt((mean**2 + std**2) / np.where(nis > 0.0, nis, np.nan))
