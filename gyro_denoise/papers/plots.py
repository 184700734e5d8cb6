"""The experiments' plots."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gyro_denoise.papers.table import Panel

_STYLES: dict[str, dict[str, Any]] = {
    "raw": {"color": "#b4bac4", "linewidth": 1.8},
    "truth": {"color": "black", "linestyle": "--", "zorder": 3},
}


def draw(ax: Axes, panel: Panel) -> None:
    for name, (x, y) in panel.curves.items():
        (line,) = ax.plot(x, y, label=name, linewidth=1.1)
        line.set(**_STYLES.get(name, {}))
    scale = "log" if panel.log else "linear"
    ax.set(xlabel=panel.x_label, ylabel=panel.y_label, xscale=scale, yscale=scale)
    ax.set_title(panel.title, fontsize="medium")
    ax.margins(x=0)
    ax.legend(fontsize="small", framealpha=0.9)


def save(panels: Sequence[Panel], path: Path) -> None:
    """The panels in rows of up to three."""
    rows, columns = math.ceil(len(panels) / 3), min(len(panels), 3)
    figure = Figure(figsize=(4.6 * columns, 3.4 * rows), constrained_layout=True)
    for place, panel in enumerate(panels, 1):
        draw(figure.add_subplot(rows, columns, place), panel)
    figure.savefig(path, dpi=80)
