"""The panel's window: its controls, and what is redrawn when."""

import math
import time
from typing import Any

from python_qt_binding.QtCore import Qt, QTimer
from python_qt_binding.QtWidgets import (
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from gyro_denoise.ros.panel import charts, words
from gyro_denoise.ros.panel.link import Link, Watch
from gyro_denoise.ros.panel.reports import AXES, Report
from gyro_denoise.stream.events import ERROR, OK, WARN

_FRAME_MS = 100  # The pause after each frame, so that a slow computer gets fewer frames.
_COLOURS = {OK: "#d9f2d9", WARN: "#fff0c2", ERROR: "#f8d0d0"}
_BUTTONS = {
    "reset": "Forget the noise level, the bias and the statistics",
    "calibrate": "Tell the node that the robot is still now, so that it measures the bias",
}


class Panel(QWidget):
    """Shows the node called `node`, or else the first that it finds. Call `shut_down` after use."""

    def __init__(self, context: Any = None, node: str = "") -> None:
        super().__init__()
        self.setObjectName("GyroPanel")
        self.setWindowTitle("Gyro denoise")
        self.link, self._wanted = Link(context), node
        self._drawn: tuple[Report, int] | None = None

        self.nodes, self.axis = QComboBox(), QComboBox()
        self.nodes.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.nodes.activated.connect(lambda _: self._choose(self.nodes.currentText()))
        self.axis.addItems(list(AXES))
        self.buttons = {command: self._button(command) for command in _BUTTONS}
        self.status, self.answer = _label(words.SEARCHING), _label()
        self.status.setMargin(6)
        self.rates, self.spectrum = charts.RatesChart(), charts.SpectrumChart()
        self.allan, self.bias = charts.AllanChart(), charts.BiasChart()
        self.innovations = charts.InnovationChart()
        self.figures = [[_label() for _ in words.COLUMNS] for _ in AXES]
        self._lay_out()

        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._on_frame)
        self._timer.start(0)

    def shut_down(self) -> None:
        self._timer.stop()
        self.link.close()

    def _button(self, command: str) -> Any:
        def send() -> None:
            if self.link.watch and self.link.watch.can(command):
                self.link.watch.send(command)

        button = QPushButton(command.title())
        button.setToolTip(_BUTTONS[command])
        button.setEnabled(False)
        button.clicked.connect(send)
        return button

    def _lay_out(self) -> None:
        bar = QHBoxLayout()
        for control in (QLabel("Node"), self.nodes, QLabel("Axis"), self.axis):
            bar.addWidget(control)
        for button in self.buttons.values():
            bar.addWidget(button)
        bar.addWidget(self.answer, 1)

        plots = QGridLayout()
        plots.addWidget(self.rates, 0, 0, 1, 2)
        for place, chart in enumerate((self.spectrum, self.allan, self.innovations, self.bias)):
            plots.addWidget(chart, 1 + place // 2, place % 2)

        table = QGridLayout()
        heads = [QLabel(text) for text in ("axis", *words.COLUMNS)]
        rows = [heads, *([QLabel(name), *cells] for name, cells in zip(AXES, self.figures))]
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                table.addWidget(cell, row, column, Qt.AlignmentFlag.AlignCenter)

        page = QVBoxLayout(self)
        page.addLayout(bar)
        page.addWidget(self.status)
        page.addLayout(plots, 1)
        page.addLayout(table)

    def _choose(self, name: str) -> None:
        self.link.choose(name)
        self.nodes.setCurrentText(name)

    def _on_frame(self) -> None:
        if not self.link.is_up():  # Ctrl-C in rqt shuts ROS down before the plugins.
            return
        try:
            self.link.poll()
            self._list_nodes()
            if self.link.watch:
                self._show(self.link.watch)
        finally:
            self._timer.start(_FRAME_MS)

    def _list_nodes(self) -> None:
        for name in self.link.histories:
            if self.nodes.findText(name) < 0:
                self.nodes.addItem(name)
            if not self.link.watch and self._wanted in ("", name):
                self._choose(name)
        if not self.link.watch and self._wanted:
            self.nodes.setCurrentIndex(-1)
            self.status.setText(f"Waiting for {self._wanted}")

    def _show(self, watch: Watch) -> None:
        history, axis = watch.history, self.axis.currentIndex()
        level, text = words.status(history, time.monotonic())
        self.status.setText(text)
        if (look := f"color: black; background: {_COLOURS[level]}") != self.status.styleSheet():
            self.status.setStyleSheet(look)
        self.answer.setText(watch.answer)
        for command, button in self.buttons.items():
            button.setEnabled(watch.can(command))

        report = history.latest
        signal = (*watch.rates(), watch.scale, axis, report.values.get("rate", math.nan))
        self.rates.draw(*signal)
        if self._drawn != (report, axis):  # The rest changes once a second.
            self._drawn = report, axis
            self.spectrum.draw(*signal)
            self.allan.draw(report, axis)
            self.innovations.draw(history, axis)
            self.bias.draw(history, axis)
            for cells, row in zip(self.figures, words.figures(report)):
                for cell, figure in zip(cells, row):
                    cell.setText(figure)


def _label(text: str = "") -> Any:
    """For words from elsewhere, which Qt would otherwise read as HTML."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label
