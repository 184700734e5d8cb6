"""`gyro_panel` and `gyro_plot`: a window each, without rqt around it."""

import argparse
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

from gyro_denoise.ros.main import on_stop
from gyro_denoise.ros.panel.curves import expand

_SIZE = (800, 480)  # Pixels.
_REMEDY = (
    "in a ROS workspace, run rosdep install; with pip, gyro_panel needs the 'panel' extra, "
    "and 'jazzy' if there is no ROS"
)


def main() -> int:
    parser = argparse.ArgumentParser("gyro_panel", description="Watch a running denoiser.")
    parser.add_argument("node", nargs="?", help="its full name; by default, the first one found")
    node = parser.parse_args(_own_words()).node

    def panel() -> Any:
        from gyro_denoise.ros.panel.widget import Panel

        return Panel(node=f"/{node.lstrip('/')}" if node else "")

    return _run(panel)


def plot() -> int:
    about = "Open rqt_plot, wait for the topics, and scale the curves to fit."
    parser = argparse.ArgumentParser("gyro_plot", description=about)
    parser.add_argument("curve", nargs="+", help="such as /denoise_node/noise_out/vector/x")
    curves = expand(parser.parse_args(_own_words()).curve)

    def window() -> Any:
        from gyro_denoise.ros.panel.plot import Plot

        return Plot(curves)

    return _run(window)


def _own_words() -> list[str]:
    """`ros2 launch` adds --ros-args, for which these windows have no use."""
    words = sys.argv[1:]
    return words[: words.index("--ros-args")] if "--ros-args" in words else words


def _run(make_window: Callable[[], Any]) -> int:
    on_stop(lambda *_: os._exit(0))  # There is nothing to tidy up yet.
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):  # Qt would abort.
        print(
            "error: there is no screen; run this on a desktop on the same network", file=sys.stderr
        )
        return 1
    try:
        import rclpy
        from python_qt_binding.QtWidgets import QApplication
        from rclpy.signals import SignalHandlerOptions

        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        application = QApplication(sys.argv[:1])
        window = make_window()
    except ImportError as error:
        print(f"error: {error}; {_REMEDY}", file=sys.stderr)
        return 1
    on_stop(lambda *_: application.quit())  # The window's timer lets Python see the signal.
    window.resize(*_SIZE)
    window.show()
    application.exec()
    on_stop(signal.SIG_IGN)  # `ros2 launch` repeats them.
    window.shut_down()
    rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
