"""The panel's texts: a node's state, and its figures in the units that datasheets use."""

import math

import numpy as np

from gyro_denoise.report.terms import GYRO_TERMS
from gyro_denoise.ros.panel.reports import History, Report
from gyro_denoise.stream.events import ERROR, OK, WARN
from gyro_denoise.units import DEG

SEARCHING = "Looking for a gyro_denoise node. Is one running, with this ROS_DOMAIN_ID?"
_LEVELS = {OK: "OK", WARN: "Warning", ERROR: "Error"}

FIGURES = {
    "drift_in": ("drift at rest, raw", "deg/min", DEG / 60.0),
    "drift_out": ("drift at rest, corrected", "deg/min", DEG / 60.0),
    "bias": ("bias removed", "deg/s", DEG),
    "bias_std": ("its standard deviation", "deg/s", DEG),
    "noise_in": ("noise at rest, raw", "deg/s", DEG),
    "noise_out": ("noise at rest, denoised", "deg/s", DEG),
    "lag": ("lag (negative is ahead)", "ms", 1e-3),
    **{
        term.key: (term.key.replace("_", " "), term.datasheet_unit, term.datasheet_factor)
        for term in GYRO_TERMS.terms
    },
}
"""By diagnostic key: a name, a unit, and that unit in SI."""


def status(history: History, now: float) -> tuple[int, str]:
    """A diagnostic level, and a line for each cause."""
    report = history.latest
    if history.is_silent(now):
        silent_s = now - report.heard_at
        return ERROR, f"Nothing heard from the node for {silent_s:.0f} s. Waiting for it to return."
    text = f"{_LEVELS.get(report.level, 'Error')}: " + report.message.replace(" | ", "\n")
    return min(report.level, ERROR), text


def figures(report: Report, axis: int) -> dict[str, str]:
    """Each of `FIGURES`, without its unit."""
    return {key: number(report.get(axis, key) / size) for key, (_, _, size) in FIGURES.items()}


def number(value: float) -> str:
    """Three digits, or a dash for a figure that the data cannot yet tell."""
    if math.isnan(value):
        return "–"
    rounded = round(float(f"{value:.3g}"), 7) or 0.0  # Never "-0".
    return np.format_float_positional(rounded, trim="-")
