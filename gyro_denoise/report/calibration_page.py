"""The report on a calibration."""

from collections.abc import Sequence

import numpy as np

from gyro_denoise import __version__
from gyro_denoise.evaluate.calibration import Calibration
from gyro_denoise.evaluate.calibration.curve import Curve
from gyro_denoise.evaluate.calibration.turns import spans
from gyro_denoise.recordings import Recording
from gyro_denoise.report import calibration_tables, tables
from gyro_denoise.report.figures import DENOISED, MODEL, RAW, png, shade, side_by_side, subplots
from gyro_denoise.report.markup import document, figure, grid, tag, warning_list
from gyro_denoise.units import DEG

_AXIS_COLOURS = {"x": MODEL, "y": "#2c8a4a", "z": DENOISED}


def render(
    recording: Recording, found: Calibration, warnings: Sequence[str], parameters: str
) -> str:
    axes = recording.axes
    caption = "Means over half a second or more. The shaded rest gives the noise and the bias."
    results = [grid(table) for table in calibration_tables.tables(found, axes)]
    if found.curve:
        results += figure(_curve(found, found.curve, axes), "The rates at rest, and the curve.")
    if found.shown.any():
        results += figure(_entries(found), "The matrix less identity, with 95 % bounds.")
    sections = {
        "Input": [grid(tables.recording_table(recording)), *warning_list(warnings)],
        "Results": results,
        "Motion": figure(_motion(found, axes), caption),
        "Parameters": [tag("pre", parameters)],
    }
    title = f"Gyro calibration: {recording.path.absolute().name}"
    return document(title, f"Made by gyro-denoise {__version__}.", sections)


def _motion(found: Calibration, axes: str) -> bytes:
    segments = found.segments
    panels = [
        (label, names, values)
        for label, names, values in (
            ("rate (deg/s)", axes, segments.gyro / DEG),
            ("acceleration (m/s²)", "xyz", segments.accel),
            ("temperature (°C)", [""], segments.temperature[:, None]),
        )
        if np.isfinite(values).any()
    ]
    page, rows = subplots(0.6 + 2.0 * len(panels), len(panels), 1, sharex=True)
    edges = (segments.time[1:] + segments.time[:-1]) / 2.0
    edges = np.concatenate([segments.time[:1], edges, segments.time[-1:]])
    rests = [(edges[s.start], edges[s.stop] - edges[s.start]) for s in spans(found.at_rest)]
    for (ax,), (label, names, values) in zip(rows, panels):
        for name, line in zip(names, values.T):
            ax.plot(segments.time, line, color=_AXIS_COLOURS.get(name, RAW), lw=0.9, label=name)
        shade(ax, rests)
        ax.set(ylabel=label, xmargin=0.0)
    ax.set_xlabel("time from the start (s)")
    return png(page)


def _entries(found: Calibration) -> bytes:
    (page, [[ax]]), shown = subplots(2.8, 1, 1), found.shown.ravel()
    percent, std = 100.0 * (found.matrix - np.eye(3)).ravel(), 100.0 * found.matrix_std.ravel()
    ax.axhline(0.0, color=RAW, linewidth=0.8)
    ax.errorbar(np.flatnonzero(shown), percent[shown], 2.0 * std[shown], fmt="o", capsize=4)
    names = [row + column for row in "xyz" for column in "xyz"]
    ax.set_xticks(range(9), [n if seen else f"{n}\nnot shown" for n, seen in zip(names, shown)])
    ax.set(ylabel="correction (%)", xlabel="row and column", xlim=(-0.5, 8.5))
    return png(page)


def _curve(found: Calibration, curve: Curve, axes: str) -> bytes:
    page, row = side_by_side(axes, "temperature (°C)", "bias (deg/s)")
    temperature = found.segments.temperature[found.at_rest]
    for i, ax in enumerate(row):
        rates, line = found.segments.gyro[found.at_rest, i], found.bias[i] + curve.offsets[:, i]
        ax.plot(temperature, rates / DEG, ".", color=RAW, markersize=2)
        ax.plot(curve.temperatures_c, line / DEG, color=DENOISED)
    return png(page)
