"""Two ways to run a node until told to stop."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

_CHORES_S = 0.025


def spin(node: Node, running: Callable[[], bool], streams: Sequence[Any] = ()) -> None:
    """Run the node. `streams` bypass the executor, if rclpy allows it.

    Each is a raw subscription, with a function that takes the bytes and the message's info.
    For every message the executor rebuilds its wait set from all timers and services, which costs
    several times what filtering does.
    """
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    try:
        direct = _DirectWait(node, streams) if streams else None
    except (ImportError, AttributeError, TypeError) as error:
        node.get_logger().info(f"this rclpy has no fast path ({error}); using its executor")
        direct = None
    while running():
        if direct:
            direct.serve(_CHORES_S)
        executor.spin_once(timeout_sec=0.0 if direct else 0.1)  # Timers, services, parameters.
    executor.remove_node(node)


class _DirectWait:
    """A bare wait set. This class holds the nodes' only use of private rclpy API."""

    def __init__(self, node: Node, streams: Sequence[Any]) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self._wait_set = rclpy_implementation.WaitSet(
            len(streams), 0, 0, 0, 0, 0, node.context.handle
        )
        self._streams = [(one.handle, one.msg_type, callback) for one, callback in streams]
        self._wait(0.0)  # Try every call now, while it is still possible to fall back.
        self._take()

    def serve(self, duration_s: float) -> None:
        """Hand over messages as they come, for this long."""
        end = time.monotonic() + duration_s
        while (left := end - time.monotonic()) > 0.0:
            self._wait(left)
            self._take()

    def _wait(self, timeout_s: float) -> None:
        self._wait_set.clear_entities()
        for handle, _, _ in self._streams:
            self._wait_set.add_subscription(handle)
        self._wait_set.wait(int(timeout_s * 1e9))

    def _take(self) -> None:
        """One message from each stream, so that none starves the others."""
        for handle, message_type, callback in self._streams:
            taken = handle.take_message(message_type, True)
            if taken is not None:
                callback(*taken)
