"""The nodes' entry points. `python -m gyro_denoise.ros.main NODE` runs one without a script.

Signals are ours, not rclpy's, so that the context is still up while the last samples go out.
"""

import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

from gyro_denoise.errors import InputError
from gyro_denoise.ros.profiles import use_profile

RESPAWNING = "GYRO_DENOISE_RESPAWNING"
"""Set to 1 by a launch that restarts the node. It must tell bad settings from a crash, and both
have status 1, so bad settings then have `os.EX_CONFIG`."""


class _Signals:
    """Ctrl-C and SIGTERM end the process with status 0, at once until there is a node to tidy."""

    def __init__(self) -> None:
        self.patient = self.received = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def _handle(self, *_: Any) -> None:
        if not self.patient:  # An exception could land inside an import and be swallowed.
            os._exit(0)
        self.received = True


def _fail(problem: object, bad_settings: bool) -> int:
    print(f"error: {problem}", file=sys.stderr)
    return os.EX_CONFIG if bad_settings and os.environ.get(RESPAWNING) == "1" else 1


def _run(serve: Callable[[_Signals], Any]) -> int:
    signals = _Signals()
    try:
        import rclpy
        from rclpy.exceptions import NameValidationException
        from rclpy.signals import SignalHandlerOptions
    except ImportError as error:
        return _fail(f"{error}; source a ROS 2, or install the 'jazzy' extra", True)
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # rcl's errors have no public base class.
        unparsed = "parse" in str(error)  # The middleware can fail here too, and recover.
        return _fail(f"ROS refused the arguments or a parameter file: {error}", unparsed)
    use_profile()
    try:
        node = serve(signals)
        node.finish()
        node.destroy_node()
    except InputError as error:
        return _fail(error, not signals.patient)
    except (NameValidationException, ValueError) as error:  # How rclpy refuses a value.
        if signals.patient:  # The node was built, so its settings are not the cause.
            raise
        return _fail(f"the node cannot start: {error}", True)
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):  # `ros2 launch` repeats them.
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    return 0


def denoise_node(filter: str | None = None) -> int:
    def serve(signals: _Signals) -> Any:
        from gyro_denoise.ros.node import DenoiseNode
        from gyro_denoise.ros.spin import spin

        node = DenoiseNode(filter)
        gc.freeze()  # Or a full collection would walk every module while samples wait.
        signals.patient = True
        spin(node, lambda: not signals.received, node.streams if node.params.fast_executor else ())
        return node

    return _run(serve)


def imu_sim_node() -> int:
    def serve(signals: _Signals) -> Any:
        from gyro_denoise.ros.sim_node import ImuSimNode
        from gyro_denoise.ros.spin import spin

        node = ImuSimNode()
        signals.patient = True
        spin(node, lambda: not signals.received and not node.done)
        return node

    return _run(serve)


def auto_node() -> int:
    return denoise_node("auto")


def shakf_node() -> int:
    return denoise_node("shakf")


def irwe_akf_node() -> int:
    return denoise_node("irwe_akf")


def ama_dwt_dmkf_node() -> int:
    return denoise_node("ama_dwt_dmkf")


def fusion_kf_node() -> int:
    return denoise_node("fusion_kf")


def wiener_node() -> int:
    return denoise_node("wiener")


if __name__ == "__main__":
    nodes = {name: entry for name, entry in globals().items() if name.endswith("_node")}
    if len(sys.argv) < 2 or sys.argv[1] not in nodes:
        print(f"usage: python -m {__package__}.main {'|'.join(nodes)} [--ros-args ...]")
        sys.exit(2)
    sys.exit(nodes[sys.argv[1]]())
