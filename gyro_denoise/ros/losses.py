"""Counts input messages that were published but never reached the filter."""

from collections.abc import Callable


class Losses:
    """The middleware numbers each publisher's messages, so a gap in the numbers is a loss.

    It may be the node's queue that overflowed, or a socket's buffer on the way.
    """

    def __init__(self, count_publishers: Callable[[], int]) -> None:
        self._count_publishers = count_publishers
        self._last: int | None = None
        self._suspected = 0
        self.dropped = 0

    def see(self, number: int | None) -> None:
        """`number` is None where ROS does not pass it on, as in Humble."""
        last, self._last = self._last, number
        if last is not None and number is not None and number != last + 1:
            self._suspected += number - last - 1

    def settle(self) -> None:
        """Call this often. The numbers of several publishers cannot be told apart."""
        if self._suspected > 0 and self._count_publishers() <= 1:
            self.dropped += self._suspected
        self._suspected = 0
