"""A slow topic's readings, looked up by the stamps of the gyro's samples."""

import collections
import math

FURTHEST_AHEAD_S = 10.0  # No queue holds samples this long, so such a stamp is another clock's.
KEPT_READINGS = 8192


class Timeline:
    """The readings that no sample has taken yet, as stamp and value, in the order of the stamps."""

    def __init__(self) -> None:
        self.heard_at = -math.inf
        self._coming: collections.deque[tuple[float, float]]
        self._coming = collections.deque(maxlen=KEPT_READINGS)

    def add(self, stamp: float, value: float, now: float) -> None:
        while self._coming and self._coming[-1][0] > stamp:  # Time stepped back, or it was wrong.
            self._coming.pop()
        self._coming.append((stamp, value))
        self.heard_at = now


class Readings(Timeline):
    """A reading counts from its stamp until the next one, or for `timeout_s`. No sample waits.

    One that has no stamp, or whose stamp cannot be on the gyro's clock, counts from the next
    sample instead. `now` is a steady clock, in seconds.
    """

    def __init__(self, timeout_s: float, missing: float) -> None:
        super().__init__()
        self.timeout_s, self._missing = timeout_s, missing
        self._value, self._since, self._last_asked = missing, 0.0, math.nan

    def at(self, stamp: float, now: float) -> float:
        """The value for the sample with this stamp. Ask for each sample, in order."""
        coming = self._coming
        while coming and not (stamp and 0.0 < coming[0][0] - stamp <= FURTHEST_AHEAD_S):
            own, self._value = coming.popleft()
            self._since = own if own and 0.0 <= stamp - own <= self.timeout_s else stamp
        age = abs(stamp - self._since)
        if stamp == self._last_asked:  # The gyro's stamps are stuck, or all zero.
            age = max(age, now - self.heard_at)
        self._last_asked = stamp
        return self._value if age <= self.timeout_s else self._missing
