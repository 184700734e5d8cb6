"""Two ways to run a node until told to stop."""

import contextlib
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node

# Between two rounds of the executor, the streams have their turn for this long.
_SHORTEST_TURN_S, _LONGEST_TURN_S = 0.025, 0.25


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
            direct.serve(max(_until_next_timer_s(node), _SHORTEST_TURN_S))
            run_all_ready(executor)
        else:
            executor.spin_once(timeout_sec=_LONGEST_TURN_S)
    executor.remove_node(node)


def _until_next_timer_s(node: Node) -> float:
    waits = [one.time_until_next_call() * 1e-9 for one in node.timers if not one.is_canceled()]
    return float(min([*waits, _LONGEST_TURN_S]))


def run_all_ready(executor: SingleThreadedExecutor) -> None:
    """One call for each timer, subscription and service that is ready now.

    `spin_once` makes one call in all, so a busy topic such as /clock would take the timers' turns.
    """
    with contextlib.suppress(TimeoutException):  # With no time to wait, this ends the round.
        while True:
            handler, _, _ = executor.wait_for_ready_callbacks(timeout_sec=0.0)
            handler()
            handler.result()  # Raises what the callback raised.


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
