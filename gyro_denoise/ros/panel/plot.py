"""rqt_plot, made to draw every time.

Left alone, it looks for its topics once, often before ROS has found them, and its y axis only ever
grows from 0 to 1, on which a gyro's noise is a flat line. This is its widget, less those faults.
"""

import os
import sys
import threading
import time
from collections.abc import Sequence

import rclpy
from python_qt_binding.QtCore import QTimer
from rqt_plot.data_plot import DataPlot
from rqt_plot.plot_widget import PlotWidget, is_plottable

from gyro_denoise.ros.panel.curves import topic_of
from gyro_denoise.ros.spin import spin

_LOOK_AGAIN_MS = 250
_IN_ORDER_S = 10.0  # A curve waits this long for those before it, which would be drawn over it.
_WINDOW_S = 10.0
_MARGIN = 0.05  # Of the y range, or a steady curve would lie on the frame.


class _Canvas(DataPlot):
    def set_xlim(self, limits: Sequence[float]) -> None:
        """While it has no data, rqt_plot falls back to one second, and then keeps that width."""
        super().set_xlim([0.0, _WINDOW_S] if list(limits) == [0.0, 1.0] else limits)

    def set_ylim(self, limits: Sequence[float]) -> None:
        margin = _MARGIN * (limits[1] - limits[0])
        super().set_ylim([limits[0] - margin, limits[1] + margin])


class Plot(PlotWidget):
    """Adds each of `curves`, such as `/topic/vector/x`, when something publishes it."""

    def __init__(self, curves: Sequence[str]) -> None:
        self._listener = rclpy.create_node(f"gyro_plot_{os.getpid()}", use_global_arguments=False)
        super().__init__(self._listener)
        canvas = _Canvas(self)
        canvas.set_autoscale(x=False, y=DataPlot.SCALE_VISIBLE)
        self.switch_data_plot_widget(canvas)
        self._waiting = list(curves)
        self._in_order_until = time.monotonic() + _IN_ORDER_S
        self._open = True
        self._spinner = threading.Thread(target=spin, args=(self._listener, lambda: self._open))
        self._spinner.start()
        self._search = QTimer(self)
        self._search.timeout.connect(self._add_those_found)
        self._search.start(_LOOK_AGAIN_MS)

    def shut_down(self) -> None:
        self._search.stop()
        self._open = False
        self._spinner.join()
        self._listener.destroy_node()

    def _add_those_found(self) -> None:
        topics = [name for name, _ in self._listener.get_topic_names_and_types()]
        for curve in list(self._waiting):
            # rqt_plot copies the publisher's QoS, so a topic that only has subscribers will not do.
            if (topic := topic_of(curve, topics)) and self._listener.count_publishers(topic):
                self._waiting.remove(curve)
                plottable, why = is_plottable(self._listener, curve)
                if plottable:
                    self.add_topic(curve)
                else:
                    print(f"cannot plot {curve}: {why}", file=sys.stderr)
            elif time.monotonic() < self._in_order_until:
                break
        waiting = f": waiting for {', '.join(self._waiting)}" if self._waiting else ""
        self.setWindowTitle(f"rqt_plot{waiting}")
