"""The README's plot: `auto` beside the best low-pass, on simulated motion with known truth."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gyro_denoise as gd
from benchmarks.tuned import first_orders, tuned
from gyro_denoise.simulate.suite import Case
from gyro_denoise.units import DEG

_PATH = Path(__file__).parents[1] / "docs" / "methods" / "img" / "auto.png"
_RATE_HZ, _NOISE_DEG_S, _HIDDEN_S, _SHOWN_S = 200.0, 0.5, 10.0, 16.0
_RAW, _LOW_PASS, _AUTO = "#b8b8b8", "#e08214", "#1f5fa8"


def _case() -> Case:
    """In deg/s: rest, a sudden turn, a slow stop, then a sway."""
    time = np.arange(-_HIDDEN_S, _SHOWN_S, 1.0 / _RATE_HZ)
    turn = np.interp(time, [2.0, 2.01, 4.5, 7.0], [0.0, 6.0, 6.0, 0.0])
    truth = turn + 3.0 * np.sin(np.pi * np.clip(time - 9.0, 0.0, 4.0))
    raw = truth + np.random.default_rng(1).normal(0.0, _NOISE_DEG_S, len(time))
    return Case("tour", _RATE_HZ, raw, truth, round(_HIDDEN_S * _RATE_HZ))


def draw() -> None:
    case = _case()
    auto = gd.denoise(case.raw * DEG, case.rate_hz, "auto") / DEG
    low_pass = tuned(first_orders, case)
    shown = slice(case.scored_from, None)
    time = np.arange(len(case.raw[shown])) / case.rate_hz

    figure = Figure(figsize=(9.0, 4.8), layout="constrained")
    rates, errors = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for name, values, colour in (
        ("raw", case.raw, _RAW),
        ("low-pass, cutoff tuned on the truth", low_pass, _LOW_PASS),
        ("auto, nothing tuned", auto, _AUTO),
    ):
        label = f"{name}: error × {case.score(values):.2f}"
        rates.plot(time, values[shown], color=colour, linewidth=0.8, label=label)
        errors.plot(time, (values - case.truth)[shown], color=colour, linewidth=0.8)
    rates.plot(time, case.truth[shown], "k--", linewidth=0.7, label="truth")
    rates.set(ylabel="rate, deg/s", xlim=(0.0, _SHOWN_S), ylim=(-4.5, 9.0))
    rates.set_title("A simulated gyro at 200 Hz", loc="left")
    rates.legend(loc="upper right", frameon=False, fontsize=9)
    errors.set(xlabel="time, s", ylabel="error, deg/s")
    for ax in (rates, errors):
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(_PATH, dpi=100)
    print(f"wrote {_PATH}")
