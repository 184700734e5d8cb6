"""The panel's five charts. They take SI figures, and show degrees as datasheets do."""

import math
from typing import Any

# isort: off
from python_qt_binding.QtCore import Qt  # First, so that pyqtgraph uses the same Qt as rqt.
import pyqtgraph as pg

# isort: on
import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.ros.panel.rates import WINDOW_S, Rates
from gyro_denoise.ros.panel.reports import History, Report
from gyro_denoise.units import DEG, GYRO_UNITS

_RAW, _DENOISED, _MODEL, _BAND, _INK = "#adadad", "#0b63b6", "#d9620b", "#cfe2f5", "#303030"
_BIAS_SIGMAS = 2.0  # The true bias should be inside this band 95 % of the time.
_TIME = "time (s); 0 is now"
_AXIS_WIDTH = 76  # Pixels: room for the longest number and the unit.
_FEW_DECADES = 2.5  # Up to this, a logarithmic axis has room to label 2 and 5 as well.


class _LogAxis(pg.AxisItem):
    """pyqtgraph labels every tick of a short logarithmic axis, one over the other."""

    def logTickStrings(self, values: list[float], *_: Any) -> list[str]:
        few_decades = abs(self.range[1] - self.range[0]) < _FEW_DECADES
        numbers = [10.0**value for value in values]
        labelled = "125" if few_decades else "1"
        return [f"{number:.6g}" if f"{number:.0e}"[0] in labelled else "" for number in numbers]


class Chart(pg.PlotWidget):
    """The legend stands in the title, where it hides no data."""

    def __init__(self, title: str, x: str, y: str, log: bool = False) -> None:
        labels = {"bottom": x, "left": y}
        axes = {side: (_LogAxis if log else pg.AxisItem)(side) for side in labels}
        super().__init__(background="w", axisItems=axes, enableMenu=False)
        self._heading, self._legend = f"<b>{title}</b>", ""
        for side, axis in axes.items():
            axis.enableAutoSIPrefix(False)
            axis.setPen(_INK)
            axis.setTextPen(_INK)
            axis.setLabel(labels[side], color=_INK)
        axes["left"].setWidth(_AXIS_WIDTH)
        self.setLogMode(log, log)

    def note(self, text: str) -> None:
        """Says, in the legend's place, why the chart is empty."""
        self.setTitle(
            self._heading + (f": {text}" if text else self._legend), color=_INK, size="9pt"
        )

    def line(self, name: str, colour: str, dashed: bool = False, **look: Any) -> Any:
        if name:
            self._name(name, colour, "╍" if dashed else "━")
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        return self.plot(pen=pg.mkPen(colour, style=style), **look)

    def band(self, name: str) -> tuple[Any, Any]:
        """Its lower and its upper edge."""
        self._name(name, _BAND, "█")
        low, high = self.line("", _BAND), self.line("", _BAND)
        self.addItem(pg.FillBetweenItem(low, high, brush=_BAND))
        return low, high

    def _name(self, name: str, colour: str, mark: str) -> None:
        self._legend += f'&emsp;<span style="color: {colour}">{mark}</span> {name}'
        self.note("")


def _set(curve: Any, x: Floats, y: Floats) -> None:
    shown = np.isfinite(y)
    curve.setData(x[shown], y[shown])


class RatesChart(Chart):
    def __init__(self) -> None:
        super().__init__("Rate", _TIME, "deg/s")
        self.raw, self.denoised = self.line("raw", _RAW), self.line("denoised", _DENOISED)
        for curve in (self.raw, self.denoised):
            curve.setDownsampling(auto=True, method="peak")
        self.setXRange(-WINDOW_S, 0.0, padding=0.0)

    def draw(self, raw: Rates, denoised: Rates, scale: float, axis: int, rate_hz: float) -> None:
        end = max((stamp for each in (raw, denoised) for stamp in each.window()[0][-1:]), default=0)
        for curve, rates, factor in ((self.raw, raw, scale), (self.denoised, denoised, 1.0)):
            time, values = rates.trace(axis, rate_hz, end)
            _set(curve, time, values * factor / DEG)


class SpectrumChart(Chart):
    def __init__(self) -> None:
        super().__init__("Spectrum", "Hz", "deg/s/√Hz", log=True)
        self.raw, self.denoised = self.line("raw", _RAW), self.line("denoised", _DENOISED)

    def draw(self, raw: Rates, denoised: Rates, scale: float, axis: int, rate_hz: float) -> None:
        for curve, rates, factor in ((self.raw, raw, scale), (self.denoised, denoised, 1.0)):
            frequency, density = rates.spectrum(axis, rate_hz)
            _set(curve, frequency, density * factor / DEG)


class AllanChart(Chart):
    def __init__(self) -> None:
        super().__init__("Allan deviation", "averaging time (s)", "deg/h", log=True)
        self.raw, self.denoised = (
            self.line(name, colour, symbol="o", symbolSize=5, symbolBrush=colour, symbolPen=None)
            for name, colour in (("raw", _RAW), ("denoised", _DENOISED))
        )
        self.fit = self.line("fit to raw", _MODEL, dashed=True)

    def draw(self, report: Report, axis: int) -> None:
        for curve, side in ((self.denoised, "out"), (self.raw, "in")):
            tau, deviation = report.allan(axis, side)
            _set(curve, tau, deviation / GYRO_UNITS["deg/h"])
        fitted = report.terms(axis).adev(tau) / GYRO_UNITS["deg/h"]
        _set(self.fit, tau, np.where(fitted > 0.0, fitted, math.nan))
        self.note("" if len(tau) else "keep the sensor still")


class InnovationChart(Chart):
    def __init__(self) -> None:
        super().__init__("Innovations", _TIME, "deg/s")
        self.expected = self.band("expected ±σ")
        self.measured = self.line("", _DENOISED), self.line("measured ±σ", _DENOISED)
        self.mean = self.line("mean", _MODEL, dashed=True)

    def draw(self, history: History, axis: int) -> None:
        mean, std, expected = (values / DEG for values in history.innovations(axis))
        time = history.times()
        for sign, edge, curve in zip((-1.0, 1.0), self.expected, self.measured):
            _set(edge, time, sign * expected)
            _set(curve, time, mean + sign * std)
        _set(self.mean, time, mean)
        self.note("" if np.isfinite(mean).any() else "none from this filter yet")


class BiasChart(Chart):
    def __init__(self) -> None:
        super().__init__("Bias", _TIME, "deg/s")
        self.uncertainty = self.band(f"±{_BIAS_SIGMAS:g}σ")
        self.bias = self.line("estimate", _DENOISED)

    def draw(self, history: History, axis: int) -> None:
        bias, std = (history.series(axis, name) / DEG for name in ("bias", "bias_std"))
        time = history.times()
        for sign, edge in zip((-1.0, 1.0), self.uncertainty):
            _set(edge, time, bias + sign * _BIAS_SIGMAS * std)
        _set(self.bias, time, bias)
        self.note("" if np.isfinite(std[-1]) else "not estimated (see remove_bias)")
