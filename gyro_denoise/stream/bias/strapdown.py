"""The sensor's attitude, carried from sample to sample, and what it adds up to over a segment.

The *level frame* is fixed in space with z up, as far as the gravity filter knows; its heading is
arbitrary. These sums are all that the filter needs, so it runs only once per segment.
"""

import math

from gyro_denoise.kernel import zeros

_LARGEST_HALF_TURN = 1.0  # rad in one sample
_SETTLED_TURN = 0.1  # rad, over which the mean attitude is that of the two ends
_LARGEST_JOLT = 0.15  # rad. After more, levelling anew is better than a linear correction.
_SPIN_WALK = 2.5e-7  # s. Times |ω|², the angle that the gyro's nonlinearity adds.
_ANGLE_JOLT = 0.05**2  # rad². Less is ordinary motion.


def to_matrix(w: float, x: float, y: float, z: float, c: list[list[float]]) -> None:
    """Fill `c` with the rotation of this quaternion, which may have any length."""
    n = 2.0 / (w * w + x * x + y * y + z * z + 1e-30)
    c[0][0], c[1][1] = 1.0 - n * (y * y + z * z), 1.0 - n * (x * x + z * z)
    c[2][2] = 1.0 - n * (x * x + y * y)
    c[0][1], c[0][2], c[1][2] = n * (x * y - w * z), n * (x * z + w * y), n * (y * z - w * x)
    c[1][0], c[2][0], c[2][1] = n * (x * y + w * z), n * (x * z - w * y), n * (y * z + w * x)


class Strapdown:
    def __init__(self) -> None:
        # The quaternion from the sensor's frame to the level frame. Only `begin` scales it to 1.
        self.w, self.x, self.y, self.z = 1.0, 0.0, 0.0, 0.0
        self.gyro_bias = zeros(3)  # These three are taken off the measurements.
        self.accel_bias = zeros(3)
        self.gyro_scale = zeros(3, 3)  # the share of each axis that another reads in excess
        self.tracks_yaw = False  # for an outside heading, which also sees what a gap leaves out
        self._rate = zeros(3)  # the last measurements, less those errors
        self._force = zeros(3)
        # Over the segment, with C the attitude as a matrix:
        self.duration = 0.0
        self.turn = zeros(3)  # ∫ ω dt
        self.spin = 0.0  # ∫ |ω|² dt
        self.attitude = zeros(3, 3)  # ∫ C dt
        self.swept = zeros(3, 3, 3)  # ∫ C[i][j] ω[k] dt; the last row only if `tracks_yaw`
        self.velocity = zeros(3)  # ∫ C f dt
        self.travel = zeros(2)  # ∫∫ C f dt dt, horizontally
        self.angle_jolt = 0.0  # rad², the most that one sample may have got wrong
        self.speed_jolt = 0.0  # m²/s², likewise
        self.lost = False  # the sums mean nothing
        # `turn`, `attitude` and `swept` only grow in `settle`.
        self._unsettled = zeros(3)  # ∫ ω dt since then
        self._settled_s = self._settled_spin = 0.0  # `duration` and `spin` at that time
        self._before = zeros(3, 3)  # C at that time
        self._now = zeros(3, 3)

    def begin(self) -> None:
        """Start a segment."""
        w, x, y, z = self.w, self.x, self.y, self.z
        norm = math.sqrt(w * w + x * x + y * y + z * z)
        self.w, self.x, self.y, self.z = w / norm, x / norm, y / norm, z / norm
        self.settle()  # The attitude has just been corrected.
        self._settled_s = self._settled_spin = self.duration = self.spin = 0.0
        self.angle_jolt = self.speed_jolt = self.travel[0] = self.travel[1] = 0.0
        self.lost = False
        for i in range(3):
            self.turn[i] = self.velocity[i] = 0.0
            for k in range(3):
                self.attitude[i][k] = self.swept[0][i][k] = self.swept[1][i][k] = 0.0
                self.swept[2][i][k] = 0.0

    def settle(self) -> None:
        """Bring the sums that only say how errors grow up to date. They need not be exact."""
        c = self._now
        to_matrix(self.w, self.x, self.y, self.z, c)
        for i in range(3):
            for j in range(3):
                mean, self._before[i][j] = 0.5 * (c[i][j] + self._before[i][j]), c[i][j]
                self.attitude[i][j] += mean * (self.duration - self._settled_s)
                for k in range(3 if i < 2 or self.tracks_yaw else 0):
                    self.swept[i][j][k] += mean * self._unsettled[k]
        for i in range(3):
            self.turn[i], self._unsettled[i] = self.turn[i] + self._unsettled[i], 0.0
        self._settled_s, self._settled_spin = self.duration, self.spin

    def slip(self) -> float:
        """The variance, in rad², that fast or jolting motion has added to each angle."""
        return _SPIN_WALK * self.spin + max(self.angle_jolt - _ANGLE_JOLT, 0.0)

    def tilt(self, about_x: float, about_y: float) -> None:
        """Turn the attitude about a horizontal axis of the level frame."""
        angle = math.sqrt(about_x * about_x + about_y * about_y)
        if angle > 0.0:
            c, scale = math.cos(0.5 * angle), math.sin(0.5 * angle) / angle
            a, b, w, x, y, z = scale * about_x, scale * about_y, self.w, self.x, self.y, self.z
            self.w, self.x = c * w - a * x - b * y, c * x + a * w + b * z
            self.y, self.z = c * y - a * z + b * w, c * z + a * y - b * x

    def feel(self, ax: float, ay: float, az: float, period: float) -> None:
        """Take a new acceleration. It stands until the next."""
        f, bias = self._force, self.accel_bias
        fx, fy, fz = ax - bias[0], ay - bias[1], az - bias[2]
        change = (fx - f[0]) ** 2 + (fy - f[1]) ** 2 + (fz - f[2]) ** 2
        self.speed_jolt = max(self.speed_jolt, change * (period * period))
        f[0], f[1], f[2] = fx, fy, fz

    def integrate(self, gx: float, gy: float, gz: float, period: float, gap_s: float) -> None:
        """One sample of the gyro, which came after `gap_s` of lost ones."""
        bias, m, last = self.gyro_bias, self.gyro_scale, self._rate
        gx, gy, gz = gx - bias[0], gy - bias[1], gz - bias[2]
        wx = gx - m[0][0] * gx - m[0][1] * gy - m[0][2] * gz
        wy = gy - m[1][0] * gx - m[1][1] * gy - m[1][2] * gz
        wz = gz - m[2][0] * gx - m[2][1] * gy - m[2][2] * gz
        speed2 = wx * wx + wy * wy + wz * wz
        change = (wx - last[0]) ** 2 + (wy - last[1]) ** 2 + (wz - last[2]) ** 2
        self.angle_jolt = max(self.angle_jolt, change * (period + gap_s) ** 2 + speed2 * gap_s**2)
        last[0], last[1], last[2] = wx, wy, wz
        if self.tracks_yaw:
            period += gap_s
        half = 0.5 * period
        half2 = speed2 * (half * half)
        if half2 > _LARGEST_HALF_TURN**2 or self.angle_jolt > _LARGEST_JOLT**2:
            self.lost = True
            return
        self.duration += period
        self.spin += speed2 * period
        self._unsettled[0] += wx * period  # As a loop, this would wait for `last` to be stored.
        self._unsettled[1] += wy * period
        self._unsettled[2] += wz * period
        scale = half + (half * half2) * (1.0 / 3.0 + half2 * (2.0 / 15.0))  # tan(θ / 2) / |ω|
        self._accelerate(period, self._rotate(wx, wy, wz, scale, speed2))
        if (self.spin - self._settled_spin) * (self.duration - self._settled_s) > _SETTLED_TURN**2:
            self.settle()

    def _rotate(self, a: float, b: float, c: float, scale: float, speed2: float) -> float:
        """q += scale · q ⊗ (0, a, b, c), where `speed2` is that rate's square. Returns |q|²."""
        w, x, y, z = self.w, self.x, self.y, self.z
        self.w, self.x = w - scale * (x * a + y * b + z * c), x + scale * (w * a + y * c - z * b)
        self.y, self.z = y + scale * (w * b - x * c + z * a), z + scale * (w * c + x * b - y * a)
        norm2 = w * w + x * x + y * y + z * z
        return norm2 + (norm2 * speed2) * (scale * scale)

    def _accelerate(self, period: float, norm2: float) -> None:
        """C f = f + n q × (q × f + w f), with q the quaternion's vector part."""
        w, x, y, z, f = self.w, self.x, self.y, self.z, self._force
        n, fx, fy, fz = 2.0 / norm2, f[0], f[1], f[2]
        a, b, c = y * fz - z * fy + w * fx, z * fx - x * fz + w * fy, x * fy - y * fx + w * fz
        self.velocity[0] += (fx + n * (y * c - z * b)) * period
        self.velocity[1] += (fy + n * (z * a - x * c)) * period
        self.velocity[2] += (fz + n * (x * b - y * a)) * period
        self.travel[0] += self.velocity[0] * period
        self.travel[1] += self.velocity[1] * period
