"""The attitude over the last second or so, and the heading that a late reference should report.

A yaw angle is the azimuth of the body's *forward* axis, which may lie anywhere in the sensor.
"""

import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias import strapdown
from gyro_denoise.stream.bias.strapdown import Strapdown

_SLOTS, _SPACING_S = 128, 0.008  # a power of two
_LEAST_LEVEL = 0.15  # cos² of the forward axis's elevation. Nearer the pole, yaw means little.


class Track:
    def __init__(self) -> None:
        self._times = zeros(_SLOTS)  # a ring
        self._quaternions = zeros(_SLOTS, 4)
        self._newest = 0
        self.c = zeros(3, 3)  # the attitude, as `look_back` leaves it
        self.v = zeros(3)  # the forward axis in the level frame, as `azimuth` leaves it,
        self.level = 1.0  # and the square of its horizontal part

    def add(self, time: float, s: Strapdown) -> None:
        k = self._newest
        if self._times[k] - self._times[(k - 1) & (_SLOTS - 1)] >= _SPACING_S:
            k = self._newest = (k + 1) & (_SLOTS - 1)
        self._times[k], q = time, self._quaternions[k]
        q[0], q[1], q[2], q[3] = s.w, s.x, s.y, s.z

    def look_back(self, time: float) -> None:
        """Interpolate the attitude at this time."""
        k = j = self._newest
        for _ in range(_SLOTS - 1):
            k, j = j, (j - 1) & (_SLOTS - 1)
            if self._times[j] <= time:
                break
        a, b = self._quaternions[j], self._quaternions[k]
        share = (time - self._times[j]) / max(self._times[k] - self._times[j], 1e-9)
        w, x = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
        y, z = a[2] + share * (b[2] - a[2]), a[3] + share * (b[3] - a[3])
        strapdown.to_matrix(w, x, y, z, self.c)

    def azimuth(self, x: float, y: float, z: float) -> float:
        """Of this unit vector of the sensor's frame; NaN near the pole."""
        c, v = self.c, self.v
        for i in range(3):
            v[i] = c[i][0] * x + c[i][1] * y + c[i][2] * z
        self.level = v[0] * v[0] + v[1] * v[1]
        return math.atan2(v[1], v[0]) if self.level > _LEAST_LEVEL else math.nan
