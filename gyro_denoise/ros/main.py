"""The nodes' entry points. `python -m gyro_denoise.ros.main NODE` runs one without a script.

Signals are ours, not rclpy's, so that the context is still up while the last samples go out.
ROS and the nodes are imported late, once Ctrl-C is in our hands.
"""

import functools
import gc
import os
import signal
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from gyro_denoise.errors import InputError
from gyro_denoise.ros.profiles import use_profile

RESPAWNING = "GYRO_DENOISE_RESPAWNING"
"""Set to 1 by a launch that restarts the node. It must tell bad settings from a crash, and both
have status 1, so bad settings then have `os.EX_CONFIG`."""


def on_stop(handler: Any) -> None:
    """Handle Ctrl-C and SIGTERM."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


def _fail(problem: object, bad_settings: bool) -> int:
    print(f"error: {problem}", file=sys.stderr)
    return os.EX_CONFIG if bad_settings and os.environ.get(RESPAWNING) == "1" else 1


def _run(make_node: Callable[[], Any]) -> int:
    """A signal ends the process with status 0, at once until there is a node to tidy."""
    on_stop(lambda *_: os._exit(0))  # An exception could land inside an import and be swallowed.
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
    node, signals = None, []
    try:
        node = make_node()
        gc.freeze()  # Or a full collection would walk every module while samples wait.
        on_stop(lambda number, _: signals.append(number))
        node.run(lambda: not signals)
        node.destroy_node()
    except InputError as error:
        return _fail(error, node is None)
    except (NameValidationException, ValueError) as error:  # How rclpy refuses a value.
        if node:  # It was built, so its settings are not the cause.
            raise
        return _fail(f"the node cannot start: {error}", True)
    finally:
        on_stop(signal.SIG_IGN)  # `ros2 launch` repeats them.
        rclpy.try_shutdown()
    return 0


def denoise_node(filter: str | None = None) -> int:
    return _run(lambda: import_module("gyro_denoise.ros.node").DenoiseNode(filter))


def imu_sim_node() -> int:
    return _run(lambda: import_module("gyro_denoise.ros.sim_node").ImuSimNode())


auto_node = functools.partial(denoise_node, "auto")
shakf_node = functools.partial(denoise_node, "shakf")
irwe_akf_node = functools.partial(denoise_node, "irwe_akf")
ama_dwt_dmkf_node = functools.partial(denoise_node, "ama_dwt_dmkf")
fusion_kf_node = functools.partial(denoise_node, "fusion_kf")
wiener_node = functools.partial(denoise_node, "wiener")

if __name__ == "__main__":
    nodes = {name: entry for name, entry in globals().items() if name.endswith("_node")}
    if len(sys.argv) < 2 or sys.argv[1] not in nodes:
        print(f"usage: python -m {__package__}.main {'|'.join(nodes)} [--ros-args ...]")
        sys.exit(2)
    sys.exit(nodes[sys.argv[1]]())
