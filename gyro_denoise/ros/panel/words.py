"""The panel's texts: a node's state, and its noise terms in datasheet units."""

from gyro_denoise.report.terms import GYRO_TERMS
from gyro_denoise.ros.panel.reports import AXES, History, Report
from gyro_denoise.stream.events import ERROR, OK, WARN
from gyro_denoise.units import DEG

SEARCHING = "Looking for a gyro_denoise node. Is one running, with this ROS_DOMAIN_ID?"
_LEVELS = {OK: "OK", WARN: "Warning", ERROR: "Error"}

COLUMNS = (
    "raw noise\ndeg/s",
    "denoised noise\ndeg/s",
    *(f"{term.key.replace('_', ' ')}\n{term.datasheet_unit}" for term in GYRO_TERMS.terms),
)


def status(history: History, now: float) -> tuple[int, str]:
    """A diagnostic level, and a line for each cause."""
    report = history.latest
    if history.is_silent(now):
        silent_s = now - report.heard_at
        return ERROR, f"Nothing heard from the node for {silent_s:.0f} s. Waiting for it to return."
    text = f"{_LEVELS.get(report.level, 'Error')}: " + report.message.replace(" | ", "\n")
    return min(report.level, ERROR), text


def figures(report: Report) -> list[list[str]]:
    """A row for each axis, under `COLUMNS`. A dash is a figure that the data cannot yet tell."""
    units = {"noise_in": DEG, "noise_out": DEG}
    units |= {term.key: term.datasheet_factor for term in GYRO_TERMS.terms}
    rows = [[report.get(axis, n) / unit for n, unit in units.items()] for axis in range(len(AXES))]
    return [[f"{value:.3g}" if value == value else "–" for value in row] for row in rows]
