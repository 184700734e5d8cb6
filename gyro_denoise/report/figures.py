"""The figures of the report, as PNG. They need no display and leave pyplot's state alone."""

import io
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from gyro_denoise.evaluate.noise_model import AxisNoise
from gyro_denoise.report import plots
from gyro_denoise.report.evidence import Evidence, Spectrum

_WIDTH_IN, _DPI = 11.0, 160


def signals(evidence: Evidence) -> bytes:
    n, rate_hz = len(evidence.axes), evidence.rate_hz
    figure, grid = _timeline(evidence.axes, "time at rest (s)")
    for i, (whole, near) in enumerate(grid):
        plots.signal(whole, evidence.signals, (i, n + i), rate_hz)
        plots.shade(whole, evidence.quiet.stretches, rate_hz)
        if len(evidence.close_up):
            plots.close_up(near, evidence.close_up[:, i], evidence.close_up[:, n + i], rate_hz)
        else:
            plots.blank(near, "no quiet stretch")
    return _png(figure)


def innovations(evidence: Evidence) -> bytes:
    figure, grid = _timeline(evidence.axes, "innovation / expected σ")
    for i, (whole, spread) in enumerate(grid):
        plots.innovations(whole, evidence.innovations, evidence.expected_std, i, evidence.rate_hz)
        plots.histogram(spread, evidence.histogram[i], evidence.predicted[i])
    return _png(figure)


def spectra(spectrum: Spectrum, axes: str) -> bytes:
    figure, row = _side_by_side(axes, "frequency (Hz)", "rad/s/√Hz")
    result = spectrum.result()
    for i, ax in enumerate(row):
        if result is None:
            plots.blank(ax, "too few samples")
        else:
            plots.spectrum(ax, result[0], result[1][:, i], result[1][:, len(row) + i])
    return _png(figure)


def allan(raw: Mapping[str, AxisNoise], denoised: Mapping[str, AxisNoise], unit: str) -> bytes:
    figure, row = _side_by_side("".join(raw), "τ (s)", f"Allan deviation ({unit})")
    for ax, (axis, noise) in zip(row, raw.items()):
        plots.allan(ax, noise, denoised.get(axis))
    return _png(figure)


def _timeline(axes: str, side_label: str) -> tuple[Figure, Any]:
    """One row per axis: the whole recording, and a small plot beside it."""
    figure = Figure(figsize=(_WIDTH_IN, 0.9 + 1.7 * len(axes)), constrained_layout=True)
    grid = figure.subplots(
        len(axes), 2, squeeze=False, sharex="col", gridspec_kw={"width_ratios": [3, 1]}
    )
    for axis, (whole, _) in zip(axes, grid):
        whole.set_ylabel(f"{axis} (rad/s)")
    grid[-1, 0].set_xlabel("time from the start, without gaps (s)")
    grid[-1, 1].set_xlabel(side_label)
    return figure, grid


def _side_by_side(axes: str, x_label: str, y_label: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(_WIDTH_IN, 3.7), constrained_layout=True)
    row = figure.subplots(1, len(axes), squeeze=False)[0]
    for axis, ax in zip(axes, row):
        ax.set(title=axis, xlabel=x_label)
    row[0].set_ylabel(y_label)
    return figure, row


def _png(figure: Figure) -> bytes:
    """With one legend above all the plots."""
    legend: dict[str, Any] = {}
    for ax in figure.axes:
        ax.grid(alpha=0.25)
        ax.spines[["top", "right"]].set_visible(False)
        handles, labels = ax.get_legend_handles_labels()
        legend.update(zip(labels, handles))
    if legend:
        figure.suptitle(" ", fontsize=14)  # Keeps a strip free for the legend.
        figure.legend(
            legend.values(), legend.keys(), loc="upper right", ncol=len(legend), frameon=False
        )
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
    return buffer.getvalue()
