"""Plots, each drawn on the axes that it is given. No text from a recording goes into them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from gyro_denoise.evaluate.noise_model import AxisNoise, Stretch
from gyro_denoise.kernel import Floats
from gyro_denoise.report.evidence import HISTOGRAM_EDGES, Envelope

RAW, DENOISED, MODEL, QUIET = "#8d96a3", "#0b62c4", "#d1590b", "#e1f2df"


def signal(ax: Axes, envelope: Envelope, channels: tuple[int, int], rate_hz: float) -> None:
    _band(ax, envelope, channels[0], rate_hz, RAW, "raw")
    _band(ax, envelope, channels[1], rate_hz, DENOISED, "denoised")
    ax.margins(x=0)


def _band(
    ax: Axes, envelope: Envelope, channel: int, rate_hz: float, color: str, label: str
) -> None:
    time, low, high = envelope.times(rate_hz), envelope.low[:, channel], envelope.high[:, channel]
    ax.fill_between(time, low, high, color=color, linewidth=0.7, label=label)


def shade(ax: Axes, stretches: Sequence[Stretch], rate_hz: float) -> None:
    spans = [(stretch.first / rate_hz, stretch.samples / rate_hz) for stretch in stretches]
    if spans:
        full_height = ax.get_xaxis_transform()
        ax.broken_barh(spans, (0, 1), transform=full_height, color=QUIET, zorder=0, label="quiet")


def close_up(ax: Axes, raw: Floats, denoised: Floats, rate_hz: float) -> None:
    time = np.arange(len(raw)) / rate_hz
    ax.plot(time, raw, color=RAW, linewidth=0.7)
    ax.plot(time, denoised, color=DENOISED, linewidth=1.3)
    ax.margins(x=0)


def spectrum(ax: Axes, frequency: Floats, raw: Floats, denoised: Floats) -> None:
    if not raw.any():
        blank(ax, "constant")
        return
    ax.loglog(frequency, np.sqrt(raw), color=RAW, linewidth=1.0, label="raw")
    ax.loglog(frequency, np.sqrt(denoised), color=DENOISED, linewidth=1.0, label="denoised")
    ax.set_ylim(bottom=max(ax.get_ylim()[0], 1e-3 * np.sqrt(np.median(raw))))


def allan(ax: Axes, raw: AxisNoise, denoised: AxisNoise | None = None) -> None:
    if not raw.adev.any():
        blank(ax, "constant" if len(raw.tau) else "no quiet stretch")
        return
    label = f"{raw.confidence:.0%} bounds"
    ax.fill_between(raw.tau, raw.low, raw.high, color=RAW, alpha=0.35, linewidth=0, label=label)
    ax.loglog(raw.tau, raw.adev, ".", color="#39414d", markersize=4, label="raw")
    if (fit := raw.terms.adev(raw.tau)).any():
        ax.loglog(raw.tau, fit, color=MODEL, linewidth=1.2, label="identified terms")
    if denoised is not None and denoised.adev.all():
        ax.loglog(denoised.tau, denoised.adev, color=DENOISED, linewidth=1.2, label="denoised")


def innovations(ax: Axes, actual: Envelope, expected: Envelope, axis: int, rate_hz: float) -> None:
    _band(ax, actual, axis, rate_hz, RAW, "innovation")
    time, limit = expected.times(rate_hz), 3.0 * expected.high[:, axis]
    ax.plot(time, limit, color=MODEL, linewidth=0.8, label="±3σ expected")
    ax.plot(time, -limit, color=MODEL, linewidth=0.8)
    ax.margins(x=0)


def histogram(ax: Axes, counts: Floats, total: float) -> None:
    width = HISTOGRAM_EDGES[1] - HISTOGRAM_EDGES[0]
    ax.stairs(counts / max(total, 1.0) / width, HISTOGRAM_EDGES, fill=True, color=RAW)
    normal = np.exp(-0.5 * HISTOGRAM_EDGES**2) / np.sqrt(2.0 * np.pi)
    ax.plot(HISTOGRAM_EDGES, normal, color=MODEL, linewidth=1.2)


def blank(ax: Axes, reason: str) -> None:
    ax.text(0.5, 0.5, reason, ha="center", va="center", color=RAW, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
