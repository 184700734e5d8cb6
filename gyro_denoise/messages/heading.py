"""An outside heading: the yaw in each orientation, and the gyro sample that it goes with."""

import collections
import math
from collections.abc import Sequence

from gyro_denoise.messages.readings import FURTHEST_AHEAD_S, KEPT_READINGS

NO_ORIENTATION = "has no usable orientation: its quaternion is zero, NaN or marked absent"
NOT_OUTSIDE = (
    "is this gyro's own Imu topic. Unless a compass or GNSS corrects it, its orientation is "
    "integrated from the same gyro and cannot show the bias"
)

_STEEPEST = math.sin(math.radians(60.0))  # of an axis whose bearing is taken
_STEEP_S = 5.0  # An axis that stays steeper for this long is mounted so.
_RECENT_READINGS, _WAITED_FOR = 100, 0.9
_ROUNDING_S, _TOO_LATE_S, _CLOCK_STEP_S = 1e-5, 0.02, 1.0


class Yaw:
    """The bearing of one of the body's axes: x, or the most level one if x points up or down."""

    def __init__(self) -> None:
        self._axis, self._level_at = 0, -math.inf
        self.usable = True
        """Whether the last quaternion was an orientation."""

    def of(self, quaternion: Sequence[float], now: float) -> float:
        """In rad, anticlockwise about the frame's z axis; NaN if there is none."""
        norm = math.hypot(*quaternion)
        self.usable = 1e-6 < norm < math.inf
        if not self.usable:
            return math.nan
        x, y, z, w = (part / norm for part in quaternion)
        axes = (  # the columns of the rotation matrix
            (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y + w * z), 2.0 * (x * z - w * y)),
            (2.0 * (x * y - w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z + w * x)),
            (2.0 * (x * z + w * y), 2.0 * (y * z - w * x), 1.0 - 2.0 * (x * x + y * y)),
        )
        if abs(axes[self._axis][2]) > _STEEPEST:
            if now - self._level_at < _STEEP_S:
                return math.nan
            self._axis = min(range(3), key=lambda axis: abs(axes[axis][2]))
        self._level_at = now
        return math.atan2(axes[self._axis][1], axes[self._axis][0])


class Headings:
    """Hands each reading to one sample. No sample waits.

    A reading that comes in time goes with the sample of its own stamp. Most come late, and by a
    varying amount, but the bias stage can only learn a constant delay. So each is held until it is
    as old as nine in ten are on arrival, and the stragglers are dropped. That suits stamps from
    another clock too. Without stamps, a reading goes with the next sample.
    """

    def __init__(self) -> None:
        self.heard_at = -math.inf
        self._new: collections.deque[tuple[float, float]] = collections.deque(maxlen=KEPT_READINGS)
        self._due: collections.deque[tuple[float, float]] = collections.deque(maxlen=KEPT_READINGS)
        self._ages: collections.deque[float] = collections.deque(maxlen=_RECENT_READINGS)
        self._last_own = self._last_asked = 0.0

    def add(self, stamp: float, yaw: float, now: float) -> None:
        self._new.append((0.0 if stamp == self._last_own else stamp, yaw))
        self._last_own, self.heard_at = stamp, now

    def at(self, stamp: float) -> float:
        """The reading for the sample with this stamp, or NaN. Ask for each sample, in order."""
        advances, self._last_asked = stamp > self._last_asked, stamp
        while self._new:
            own, yaw = self._new.popleft()
            due = own + self._delay_s(stamp - own) if own and advances else stamp
            while self._due and self._due[-1][0] > due:  # Time stepped back.
                self._due.pop()
            if due >= stamp - _TOO_LATE_S:
                self._due.append((due - _ROUNDING_S, yaw))
        yaw = math.nan
        while self._due and not (advances and 0.0 < self._due[0][0] - stamp <= FURTHEST_AHEAD_S):
            yaw = self._due.popleft()[1]
        return yaw

    def _delay_s(self, age_s: float) -> float:
        if -FURTHEST_AHEAD_S <= age_s < 0.0:
            age_s = 0.0
        if self._ages and abs(age_s - self._ages[-1]) > _CLOCK_STEP_S:
            self._ages.clear()
        self._ages.append(age_s)
        return sorted(self._ages)[int(_WAITED_FOR * len(self._ages))]
