"""The demo's before-and-after plot."""

from pathlib import Path

from matplotlib.figure import Figure

from gyro_denoise.kernel import Floats
from gyro_denoise.units import DEG


def save_demo_plot(path: Path, title: str, times: Floats, rates: Floats, angles: Floats) -> None:
    """`rates` (rad/s) and `angles` (rad) have a column each for raw, corrected and true."""
    figure = Figure(figsize=(10.0, 7.5), constrained_layout=True)
    charts = {
        "heading (deg)": angles,
        "heading error (deg)": angles - angles[:, 2:],
        "rate of turn (deg/s)": rates,
    }
    for axes, (label, values) in zip(figure.subplots(len(charts), sharex=True), charts.items()):
        raw, corrected, truth = values.T / DEG
        axes.plot(times, raw, color="0.6", linewidth=0.6 if values is rates else 1.5, label="raw")
        axes.plot(times, corrected, color="tab:blue", label="corrected")
        axes.plot(times, truth, "k--", linewidth=0.7, label="truth")
        axes.set_ylabel(label)
    axes.set_xlabel("time (s)")
    figure.axes[0].set_title(title)
    figure.axes[0].legend(loc="upper left")
    figure.savefig(path, dpi=110)
