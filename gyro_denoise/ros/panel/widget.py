"""The panel's window: its controls, and what is redrawn when."""

import time
from typing import Any

from python_qt_binding.QtCore import Qt, QTimer
from python_qt_binding.QtWidgets import (
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from gyro_denoise.ros.panel import charts, words
from gyro_denoise.ros.panel.link import COMMANDS, Link, Watch
from gyro_denoise.ros.panel.reports import AXES, Report
from gyro_denoise.stream.events import ERROR, OK, WARN

_FRAME_MS = 100  # The pause after each frame, so that a slow computer gets fewer frames.
_COLOURS = {OK: "#d9f2d9", WARN: "#fff0c2", ERROR: "#f8d0d0"}
_MARGIN, _STATUS_LINES = 3, 2
_CHARTS = {
    "Heading": charts.HeadingChart,
    "Bias": charts.BiasChart,
    "Rate": charts.RatesChart,
    "Spectrum": charts.SpectrumChart,
    "Allan": charts.AllanChart,
    "Innovations": charts.InnovationChart,
}
_BUTTONS = {
    "zero": "Start the angles on the Heading tab from 0; the node is not affected",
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
        self._drawn: tuple[Report, int, str] | None = None

        self.nodes, self.axis = QComboBox(), QComboBox()
        self.nodes.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.nodes.activated.connect(lambda _: self._choose(self.nodes.currentText()))
        self.axis.addItems(list(AXES))
        self.axis.setCurrentText("z")
        self.buttons = {command: self._button(command) for command in _BUTTONS}
        self.status, self.answer = _label(words.SEARCHING), _label()
        self.tabs = QTabWidget()
        self.charts = {title: chart() for title, chart in _CHARTS.items()}
        self.captions = {title: QLabel() for title in _CHARTS}
        self.figures = {key: [QLabel() for _ in AXES] for key in words.FIGURES}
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
            watch = self.link.watch
            if watch and command not in COMMANDS:
                watch.angles.zero()
            elif watch and watch.can(command):
                watch.send(command)

        button = QPushButton(command.title())
        button.setToolTip(_BUTTONS[command])
        button.setEnabled(False)
        button.clicked.connect(send)
        return button

    def _lay_out(self) -> None:
        bar = QHBoxLayout()
        bar.addWidget(QLabel("Node"))
        bar.addWidget(self.nodes, 1)
        for control in (QLabel("Axis"), self.axis, *self.buttons.values()):
            bar.addWidget(control)

        for title, chart in self.charts.items():
            column = QVBoxLayout()
            column.addWidget(self.captions[title], alignment=Qt.AlignmentFlag.AlignCenter)
            column.addWidget(chart, 1)
            self.tabs.addTab(_holding(column), title)

        table = QGridLayout()
        table.setVerticalSpacing(0)
        rows = [[QLabel(), QLabel(), *(QLabel(f"<b>{axis}</b>") for axis in AXES)]]
        for key, (name, unit, _) in words.FIGURES.items():
            rows.append([QLabel(name), QLabel(unit), *self.figures[key]])
        for row, cells in enumerate(rows):
            for place, cell in enumerate(cells):
                table.addWidget(cell, row, place)
        self.tabs.addTab(_scrolling(_holding(table)), "Figures")

        status = _scrolling(self.status)  # However many warnings there are, the chart stays.
        status.setFixedHeight(_STATUS_LINES * self.fontMetrics().lineSpacing() + 4 * _MARGIN)
        self.answer.hide()
        page = QVBoxLayout(self)
        page.setContentsMargins(*[_MARGIN] * 4)
        page.addLayout(bar)
        for part in (self.answer, status, self.tabs):
            page.addWidget(part)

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
        self.answer.setVisible(bool(watch.answer))
        for command, button in self.buttons.items():
            button.setEnabled(command not in COMMANDS or watch.can(command))

        title = self.tabs.tabText(self.tabs.currentIndex())
        view = history.latest, axis, title
        is_new, self._drawn = view != self._drawn, view
        if (chart := self.charts.get(title)) and (is_new or chart.is_live):
            figures = words.figures(history.latest, axis)
            self.captions[title].setText(chart.caption.format(**figures))
            chart.draw(watch, axis)
        for column in range(len(AXES) if is_new else 0):
            for key, figure in words.figures(history.latest, column).items():
                self.figures[key][column].setText(figure)


def _holding(layout: Any) -> Any:
    widget = QWidget()
    widget.setLayout(layout)
    layout.setContentsMargins(*[_MARGIN] * 4)
    return widget


def _scrolling(widget: Any) -> Any:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setWidget(widget)
    return area


def _label(text: str = "") -> Any:
    """For words from elsewhere, which Qt would otherwise read as HTML."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setMargin(_MARGIN)
    return label
