"""The panel inside rqt. plugin.xml names this class."""

from typing import Any

from rqt_gui_py.plugin import Plugin

from gyro_denoise.ros.panel.widget import Panel


class GyroPanelPlugin(Plugin):
    def __init__(self, context: Any) -> None:
        super().__init__(context)
        self.setObjectName("GyroPanelPlugin")
        self._panel = Panel(context.node.context)
        if context.serial_number() > 1:
            self._panel.setWindowTitle(f"{self._panel.windowTitle()} ({context.serial_number()})")
        context.add_widget(self._panel)

    def shutdown_plugin(self) -> None:
        self._panel.shut_down()
