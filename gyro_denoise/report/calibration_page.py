"""The report on a calibration."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from gyro_denoise import __version__
from gyro_denoise.evaluate.calibration import Calibration
from gyro_denoise.evaluate.calibration.curve import Curve
from gyro_denoise.evaluate.calibration.turns import spans
from gyro_denoise.recordings import Recording
from gyro_denoise.report import calibration_tables, plots, tables
from gyro_denoise.report.markup import document, figure, grid, tag, warning_list
from gyro_denoise.units import DEG

_WIDTH_IN, _DPI = 11.0, 160
_AXIS_COLOURS = {"x": plots.MODEL, "y": "#2c8a4a", "z": plots.DENOISED}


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
            ("temperature (°C)", " ", segments.temperature[:, None]),
        )
        if np.isfinite(values).any()
    ]
    page = Figure(figsize=(_WIDTH_IN, 0.6 + 2.0 * len(panels)), constrained_layout=True)
    column = page.subplots(len(panels), 1, squeeze=False, sharex=True)[:, 0]
    edges = (segments.time[1:] + segments.time[:-1]) / 2.0
    rests = [edges[[span.start - 1, span.stop - 1]] for span in spans(found.at_rest)]
    for ax, (label, names, values) in zip(column, panels):
        for name, line in zip(names, values.T):
            colour = _AXIS_COLOURS.get(name, plots.RAW)
            ax.plot(segments.time, line, color=colour, linewidth=0.9, label=name)
        bars = [(start, end - start) for start, end in rests]
        ax.broken_barh(bars, (0, 1), transform=ax.get_xaxis_transform(), color=plots.QUIET)
        ax.set(ylabel=label, xmargin=0.0)
    column[0].legend(loc="lower right", bbox_to_anchor=(1.0, 1.0), ncol=3, frameon=False)
    column[-1].set_xlabel("time from the start (s)")
    return _png(page)


def _entries(found: Calibration) -> bytes:
    page = Figure(figsize=(_WIDTH_IN, 2.8), constrained_layout=True)
    ax, shown = page.subplots(), found.shown.ravel()
    percent, std = 100.0 * (found.matrix - np.eye(3)).ravel(), 100.0 * found.matrix_std.ravel()
    ax.axhline(0.0, color=plots.RAW, linewidth=0.8)
    ax.errorbar(np.flatnonzero(shown), percent[shown], 2.0 * std[shown], fmt="o", capsize=4)
    names = [row + column for row in "xyz" for column in "xyz"]
    ax.set_xticks(range(9), [n if seen else f"{n}\nnot shown" for n, seen in zip(names, shown)])
    ax.set(ylabel="correction (%)", xlabel="row and column", xlim=(-0.5, 8.5))
    return _png(page)


def _curve(found: Calibration, curve: Curve, axes: str) -> bytes:
    page = Figure(figsize=(_WIDTH_IN, 3.3), constrained_layout=True)
    row = page.subplots(1, len(axes), squeeze=False)[0]
    temperature = found.segments.temperature[found.at_rest]
    for i, (axis, ax) in enumerate(zip(axes, row)):
        rates, line = found.segments.gyro[found.at_rest, i], found.bias[i] + curve.offsets[:, i]
        ax.plot(temperature, rates / DEG, ".", color=plots.RAW, markersize=2)
        ax.plot(curve.temperatures_c, line / DEG, color=plots.DENOISED)
        ax.set(title=axis, xlabel="temperature (°C)")
    row[0].set_ylabel("bias (deg/s)")
    return _png(page)


def _png(page: Figure) -> bytes:
    for ax in page.axes:
        ax.grid(alpha=0.25)
    with io.BytesIO() as buffer:
        page.savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
        return buffer.getvalue()
