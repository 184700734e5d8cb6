"""Counts input messages that were published but never reached the filter."""

import collections
from collections.abc import Callable

_KEPT_RUNS = 8  # More publishers than any IMU topic has.


class Losses:
    """The middleware numbers each publisher's messages, so a gap in the numbers is a loss.

    It may be the node's queue that overflowed, or a socket's buffer on the way.
    """

    def __init__(self, count_publishers: Callable[[], int]) -> None:
        self._count_publishers = count_publishers
        self._last: int | None = None
        self._broken_off: collections.deque[int] = collections.deque(maxlen=_KEPT_RUNS)
        self._suspected = 0
        self._numbered = True
        self.dropped = 0

    @property
    def can_count(self) -> bool:
        """The numbers of several publishers cannot be told apart."""
        return self._numbered and self._count_publishers() <= 1

    def see(self, number: int | None) -> None:
        """`number` is None on Cyclone DDS, which has none, and on Humble, which hides it."""
        self._numbered = number is not None
        last, self._last = self._last, number
        if last is None or number is None or number == last + 1:
            return
        if number > last and number - 1 not in self._broken_off:  # Else another publisher resumes.
            self._suspected += number - last - 1
        self._broken_off.append(last)

    def settle(self) -> None:
        """Call this often."""
        if self._suspected and self.can_count:
            self.dropped += self._suspected
        self._suspected = 0
