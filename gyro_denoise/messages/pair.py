"""Matches each gyro message, by stamp, with the readings of a gimbal's two accelerometers."""

import collections
import math
from collections.abc import Iterator
from typing import Generic, TypeVar

from gyro_denoise.filters.fusion_kf.pair import pair_geometry
from gyro_denoise.messages.imu_cdr import ACCEL, AS_IT_CAME, ImuMessage
from gyro_denoise.messages.node_params import PairParams
from gyro_denoise.messages.readings import Timeline

TOPICS = ("imu_accel_1/data_raw", "imu_accel_2/data_raw")
_Sample = TypeVar("_Sample")


class _Side(Timeline):
    def has_reached(self, stamp: float) -> bool:
        return bool(self._coming) and self._coming[-1][0] >= stamp

    def take(self, stamp: float, tolerance: float) -> float:
        """The reading nearest the stamp, or NaN. No reading is used twice."""
        nearest, value = math.inf, math.nan
        while self._coming and self._coming[0][0] <= stamp + tolerance:
            distance = abs(self._coming[0][0] - stamp)
            if distance >= nearest:
                break
            nearest, value = distance, self._coming.popleft()[1]
        return value if nearest <= tolerance else math.nan


class PairMatcher(Generic[_Sample]):
    """A rate waits briefly for its accelerations, and not at all while a topic is quiet.

    `now` is a steady clock, in seconds.
    """

    def __init__(self, params: PairParams) -> None:
        self._params = params
        self.form = AS_IT_CAME
        self.sides = (_Side(), _Side())
        self._waiting: collections.deque[tuple[_Sample, float, float]] = collections.deque()
        self._last_stamp, self._period = math.nan, 0.0
        self.matched = 0

    def hear(self, side: int, data: bytes, now: float) -> None:
        """Take an accelerometer's message."""
        message = ImuMessage(data, self.form)
        if accel := message.vector(ACCEL):
            sign = -1.0 if self._params.pair_inverted else 1.0
            self.sides[side].add(message.stamp, sign * accel[self._params.pair_axis], now)

    def add_gyro(self, sample: _Sample, stamp: float, now: float) -> None:
        interval, self._last_stamp = stamp - self._last_stamp, stamp
        if 0.0 < interval < 1.0:
            self._period += (interval - self._period) * (0.05 if self._period else 1.0)
        self._waiting.append((sample, stamp, now))

    def ready(self, now: float) -> Iterator[tuple[_Sample, float, tuple[float, float]]]:
        """The samples that need wait no longer, each with its stamp and (angle, acceleration)."""
        p = self._params
        tolerance = p.pair_tolerance_s or max(0.5 * self._period, 1e-6)
        while self._waiting:
            sample, stamp, arrived_at = self._waiting[0]
            hopeful = all(now - side.heard_at < p.pair_wait_s for side in self.sides)
            complete = all(side.has_reached(stamp - tolerance) for side in self.sides)
            if hopeful and not complete and now - arrived_at < p.pair_wait_s:
                return
            self._waiting.popleft()
            first, second = (side.take(stamp, tolerance) for side in self.sides)
            if math.isfinite(first + second):
                self.matched += 1
                angle, angular_accel = pair_geometry(first, second, p.lever_arm_m)
                yield sample, stamp, (float(angle), float(angular_accel))
            else:
                yield sample, stamp, (math.nan, math.nan)
