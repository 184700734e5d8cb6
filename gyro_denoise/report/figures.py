"""The figures of the reports, as PNG. They need no display, and hold no text from a recording."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gyro_denoise.evaluate.noise_model import AxisNoise
from gyro_denoise.report.evidence import HISTOGRAM_EDGES, Envelope, Evidence, Spectrum

RAW, DENOISED, MODEL, QUIET = "#8d96a3", "#0b62c4", "#d1590b", "#e1f2df"
_WIDTH_IN, _DPI = 11.0, 160


def signals(evidence: Evidence) -> bytes:
    n, rate_hz = len(evidence.axes), evidence.rate_hz
    figure, grid = _timeline(evidence.axes, "time at rest (s)")
    time = np.arange(len(evidence.close_up)) / rate_hz
    for i, (whole, near) in enumerate(grid):
        _band(whole, evidence.signals, i, rate_hz, color=RAW, label="raw")
        _band(whole, evidence.signals, n + i, rate_hz, color=DENOISED, label="denoised")
        shade(whole, [(s.first / rate_hz, s.samples / rate_hz) for s in evidence.quiet.stretches])
        near.plot(time, evidence.close_up[:, i], color=RAW, linewidth=0.7)
        near.plot(time, evidence.close_up[:, n + i], color=DENOISED, linewidth=1.3)
        near.margins(x=0)
        if not len(time):
            _blank(near, "no quiet stretch")
    return png(figure)


def innovations(evidence: Evidence) -> bytes:
    figure, grid = _timeline(evidence.axes, "innovation / expected σ")
    time, edges = evidence.expected_std.times(evidence.rate_hz), HISTOGRAM_EDGES
    for i, (whole, spread) in enumerate(grid):
        _band(whole, evidence.innovations, i, evidence.rate_hz, color=RAW, label="innovation")
        limits = np.outer(evidence.expected_std.high[:, i], [3.0, -3.0])
        whole.plot(time, limits, color=MODEL, linewidth=0.8, label="±3σ expected")
        density = evidence.histogram[i] / max(evidence.predicted[i], 1.0) / np.diff(edges)
        spread.stairs(density, edges, fill=True, color=RAW)
        spread.plot(edges, np.exp(-0.5 * edges**2) / np.sqrt(2.0 * np.pi), color=MODEL, lw=1.2)
    return png(figure)


def spectra(spectrum: Spectrum, axes: str) -> bytes:
    figure, row = side_by_side(axes, "frequency (Hz)", "rad/s/√Hz")
    result = spectrum.result()
    for i, ax in enumerate(row):
        if result is None or not result[1][:, i].any():
            _blank(ax, "constant" if result else "too few samples")
            continue
        raw, denoised = np.sqrt(result[1][:, [i, len(row) + i]]).T
        ax.loglog(result[0], raw, color=RAW, linewidth=1.0, label="raw")
        ax.loglog(result[0], denoised, color=DENOISED, linewidth=1.0, label="denoised")
        ax.set_ylim(bottom=max(ax.get_ylim()[0], 1e-3 * np.median(raw)))
    return png(figure)


def allan(raws: Mapping[str, AxisNoise], denoised: Mapping[str, AxisNoise], unit: str) -> bytes:
    figure, row = side_by_side("".join(raws), "τ (s)", f"Allan deviation ({unit})")
    for ax, (axis, raw) in zip(row, raws.items()):
        if not raw.adev.any():
            _blank(ax, "constant" if len(raw.tau) else "no quiet stretch")
            continue
        label = f"{raw.confidence:.0%} bounds"
        ax.fill_between(raw.tau, raw.low, raw.high, color=RAW, alpha=0.35, lw=0, label=label)
        ax.loglog(raw.tau, raw.adev, ".", color="#39414d", markersize=4, label="raw")
        if (fit := raw.terms.adev(raw.tau)).any():
            ax.loglog(raw.tau, fit, color=MODEL, linewidth=1.2, label="identified terms")
        if (clean := denoised.get(axis)) and clean.adev.all():
            ax.loglog(clean.tau, clean.adev, color=DENOISED, linewidth=1.2, label="denoised")
    return png(figure)


def _band(ax: Axes, envelope: Envelope, channel: int, rate_hz: float, **style: Any) -> None:
    time, low, high = envelope.times(rate_hz), envelope.low[:, channel], envelope.high[:, channel]
    ax.fill_between(time, low, high, linewidth=0.7, **style)
    ax.margins(x=0)


def shade(ax: Axes, spans: Sequence[tuple[float, float]]) -> None:
    """Mark the quiet spans, each given by its start and its length."""
    if spans:
        full_height = ax.get_xaxis_transform()
        ax.broken_barh(spans, (0, 1), transform=full_height, color=QUIET, zorder=0, label="quiet")


def _blank(ax: Axes, reason: str) -> None:
    ax.text(0.5, 0.5, reason, ha="center", va="center", color=RAW, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])


def subplots(height_in: float, rows: int, columns: int, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(_WIDTH_IN, height_in), constrained_layout=True)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def _timeline(axes: str, side_label: str) -> tuple[Figure, Any]:
    """One row per axis: the whole recording, and a small plot beside it."""
    widths = {"width_ratios": [3, 1]}
    figure, grid = subplots(0.9 + 1.7 * len(axes), len(axes), 2, sharex="col", gridspec_kw=widths)
    for axis, (whole, _) in zip(axes, grid):
        whole.set_ylabel(f"{axis} (rad/s)")
    grid[-1, 0].set_xlabel("time from the start, without gaps (s)")
    grid[-1, 1].set_xlabel(side_label)
    return figure, grid


def side_by_side(axes: str, x_label: str, y_label: str) -> tuple[Figure, Any]:
    figure, (row,) = subplots(3.7, 1, len(axes))
    for axis, ax in zip(axes, row):
        ax.set(title=axis, xlabel=x_label)
    row[0].set_ylabel(y_label)
    return figure, row


def png(figure: Figure) -> bytes:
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
