"""The panel's charts. They take SI figures, and show degrees as datasheets do."""

import math
from typing import Any

# isort: off
from python_qt_binding.QtCore import Qt  # First, so that pyqtgraph uses the same Qt as rqt.
import pyqtgraph as pg

# isort: on
import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.ros.panel.link import Watch
from gyro_denoise.ros.panel.rates import WINDOW_S
from gyro_denoise.units import DEG, GYRO_UNITS

_RAW, _DENOISED, _MODEL, _BAND, _INK = "#9a9a9a", "#0b63b6", "#d9620b", "#cfe2f5", "#303030"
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

    caption = ""
    """The line above the chart, with the keys of `words.FIGURES` in braces."""
    is_live = False
    """It changes with every frame, and not only with the node's reports."""

    def __init__(self, x: str, y: str, log: bool = False) -> None:
        labels = {"bottom": x, "left": y}
        axes = {side: (_LogAxis if log else pg.AxisItem)(side) for side in labels}
        super().__init__(background="w", axisItems=axes, enableMenu=False)
        self._legend = ""
        for side, axis in axes.items():
            axis.enableAutoSIPrefix(False)
            axis.setPen(_INK)
            axis.setTextPen(_INK)
            axis.setLabel(labels[side], color=_INK)
        axes["left"].setWidth(_AXIS_WIDTH)
        self.setLogMode(log, log)

    def draw(self, watch: Watch, axis: int) -> None:
        raise NotImplementedError

    def note(self, text: str) -> None:
        """Says, in the legend's place, why the chart is empty."""
        self.setTitle(text or self._legend, color=_INK, size="9pt")

    def line(self, name: str, colour: str, dashed: bool = False, **look: Any) -> Any:
        if name:
            self.add_to_legend(name, colour, "╍" if dashed else "━")
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        return self.plot(pen=pg.mkPen(colour, style=style), **look)

    def add_to_legend(self, name: str, colour: str, mark: str) -> None:
        self._legend += f'&emsp;<span style="color: {colour}">{mark}</span> {name}'
        self.note("")


class Band:
    """Only its latest width scales the chart. A wide start would flatten all that follows."""

    def __init__(self, chart: Chart, name: str) -> None:
        chart.add_to_legend(name, _BAND, "█")
        self.edges = pg.PlotDataItem(), pg.PlotDataItem()
        self.fill = pg.FillBetweenItem(*self.edges, brush=_BAND)
        chart.addItem(self.fill, ignoreBounds=True)
        self._latest = chart.line("", _BAND)

    def draw(self, time: Floats, low: Floats, high: Floats) -> None:
        for edge, values in zip(self.edges, (low, high)):
            _set(edge, time, values)
        _set(self._latest, time[[-1, -1]], np.array([low[-1], high[-1]]))
        self.fill.setVisible(bool(np.isfinite(low).any()))  # Without data, it keeps its old shape.


def _set(curve: Any, x: Floats, y: Floats) -> None:
    shown = np.isfinite(y)
    curve.setData(x[shown], y[shown])


class HeadingChart(Chart):
    caption = "Drift at rest: <b>{drift_in}</b> deg/min raw, <b>{drift_out}</b> deg/min corrected"
    is_live = True

    def __init__(self) -> None:
        super().__init__(_TIME, "angle turned (deg)")
        self.raw, self.corrected = (self.plot(pen=pg.mkPen(c, width=2)) for c in (_RAW, _DENOISED))

    def draw(self, watch: Watch, axis: int) -> None:
        stamps, turned = watch.angles.stamps, watch.angles.turned[:, :, axis] / DEG
        for curve, angle in zip((self.raw, self.corrected), turned.T):
            _set(curve, stamps - stamps[-1:], angle)
        if not len(stamps):
            self.note("waiting for rates with stamps that advance")
            return
        self._legend = ""
        self.add_to_legend(f"raw {turned[-1, 0]:.2f}°", _RAW, "━")
        remark = " (remove_bias is off, so the drift stays)" if watch.removes_bias is False else ""
        self.add_to_legend(f"corrected {turned[-1, 1]:.2f}°{remark}", _DENOISED, "━")


class BiasChart(Chart):
    caption = "Bias removed: <b>{bias}</b> deg/s, with a standard deviation of {bias_std}"

    def __init__(self) -> None:
        super().__init__(_TIME, "deg/s")
        self.uncertainty = Band(self, f"±{_BIAS_SIGMAS:g}σ")
        self.bias = self.line("estimate", _DENOISED)

    def draw(self, watch: Watch, axis: int) -> None:
        bias, std = (watch.history.series(axis, name) / DEG for name in ("bias", "bias_std"))
        time = watch.history.times()
        self.uncertainty.draw(time, bias - _BIAS_SIGMAS * std, bias + _BIAS_SIGMAS * std)
        _set(self.bias, time, bias)
        if watch.removes_bias is False:
            self.note("remove_bias is off")
        else:
            self.note("" if np.isfinite(std[-1]) else "no estimate yet")


class RatesChart(Chart):
    caption = "Noise at rest: <b>{noise_in}</b> deg/s raw, <b>{noise_out}</b> deg/s denoised. "
    caption += "Lag: <b>{lag}</b> ms"
    is_live = True

    def __init__(self) -> None:
        super().__init__(_TIME, "deg/s")
        self.raw, self.denoised = self.line("raw", _RAW), self.line("denoised", _DENOISED)
        for curve in (self.raw, self.denoised):
            curve.setDownsampling(auto=True, method="peak")
        self.setXRange(-WINDOW_S, 0.0, padding=0.0)

    def draw(self, watch: Watch, axis: int) -> None:
        end = max([*watch.raw.window()[0][-1:], *watch.denoised.window()[0][-1:]], default=0.0)
        for curve, (rates, scale) in zip((self.raw, self.denoised), watch.signals):
            time, values = rates.trace(axis, watch.history.latest.rate_hz, end)
            _set(curve, time, values * scale / DEG)


class SpectrumChart(Chart):
    caption = "A flat floor is the sensor's noise, and a sharp peak is vibration"

    def __init__(self) -> None:
        super().__init__("Hz", "deg/s/√Hz", log=True)
        self.raw, self.denoised = self.line("raw", _RAW), self.line("denoised", _DENOISED)

    def draw(self, watch: Watch, axis: int) -> None:
        for curve, (rates, scale) in zip((self.raw, self.denoised), watch.signals):
            frequency, density = rates.spectrum(axis, watch.history.latest.rate_hz)
            _set(curve, frequency, density * scale / DEG)


class AllanChart(Chart):
    caption = "Angle random walk: <b>{angle_random_walk}</b> deg/√h. "
    caption += "Bias instability: <b>{bias_instability}</b> deg/h"

    def __init__(self) -> None:
        super().__init__("averaging time (s)", "Allan deviation (deg/h)", log=True)
        self.raw, self.denoised = (
            self.line(name, colour, symbol="o", symbolSize=5, symbolBrush=colour, symbolPen=None)
            for name, colour in (("raw", _RAW), ("denoised", _DENOISED))
        )
        self.fit = self.line("fit to raw", _MODEL, dashed=True)

    def draw(self, watch: Watch, axis: int) -> None:
        report = watch.history.latest
        for curve, side in ((self.denoised, "out"), (self.raw, "in")):
            tau, deviation = report.allan(axis, side)
            _set(curve, tau, deviation / GYRO_UNITS["deg/h"])
        fitted = report.terms(axis).adev(tau) / GYRO_UNITS["deg/h"]
        _set(self.fit, tau, np.where(fitted > 0.0, fitted, math.nan))
        self.note("" if len(tau) else "keep the sensor still")


class InnovationChart(Chart):
    caption = "Each new sample, less the filter's prediction of it"

    def __init__(self) -> None:
        super().__init__(_TIME, "deg/s")
        self.expected = Band(self, "expected ±σ")
        self.measured = self.line("", _DENOISED), self.line("measured ±σ", _DENOISED)
        self.mean = self.line("mean", _MODEL, dashed=True)

    def draw(self, watch: Watch, axis: int) -> None:
        mean, std, expected = (values / DEG for values in watch.history.innovations(axis))
        time = watch.history.times()
        self.expected.draw(time, -expected, expected)
        for sign, curve in zip((-1.0, 1.0), self.measured):
            _set(curve, time, mean + sign * std)
        _set(self.mean, time, mean)
        self.note("" if np.isfinite(mean).any() else "none from this filter yet")
