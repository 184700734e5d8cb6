"""The sensor's attitude, carried from sample to sample, and what it adds up to over a segment.

The *level frame* is fixed in space with z up, as far as the gravity filter knows; its heading is
arbitrary. These sums are all that the filter needs, so it runs only once per segment.
"""

import math

from gyro_denoise.kernel import Floats, inline, kernel, seldom, vector

_LARGEST_HALF_TURN = 1.0  # rad in one sample
_SETTLED_TURN = 0.1  # rad, over which the mean attitude is that of the two ends
_LARGEST_JOLT = 0.15  # rad. After more, levelling anew is better than a linear correction.


class Strapdown:
    # The quaternion from the sensor's frame to the level frame. Only `begin` scales it to 1.
    w: float
    x: float
    y: float
    z: float
    gyro_bias: Floats = vector(3)  # taken off the measurements
    gyro_scale: Floats = vector(3, 3)  # the share of each axis that another reads in excess
    accel_bias: Floats = vector(3)
    rate: Floats = vector(3)  # the last measurements, less those
    force: Floats = vector(3)
    # Over the segment, with C the attitude as a matrix:
    duration: float
    turn: Floats = vector(3)  # ∫ ω dt
    spin: float  # ∫ |ω|² dt
    attitude: Floats = vector(3, 3)  # ∫ C dt
    swept: Floats = vector(2, 3, 3)  # ∫ C[i, j] ω[k] dt, for the horizontal rows
    velocity: Floats = vector(3)  # ∫ C f dt
    travel: Floats = vector(2)  # ∫∫ C f dt dt, horizontally
    angle_jolt: float  # rad², the most that one sample may have got wrong
    speed_jolt: float  # m²/s², likewise
    lost: bool  # the sums mean nothing
    # `turn`, `attitude` and `swept` only grow in `settle`.
    unsettled: Floats = vector(3)  # ∫ ω dt since then
    settled_s: float  # `duration` and `spin` at that time
    settled_spin: float
    before: Floats = vector(3, 3)  # C at that time
    matrix: Floats = vector(3, 3)  # room for C


@seldom
def settle(s: Strapdown) -> None:
    """Bring the sums that only say how errors grow up to date. They need not be exact."""
    w, x, y, z, c = s.w, s.x, s.y, s.z, s.matrix
    k = 2.0 / (w * w + x * x + y * y + z * z)
    c[0, 0], c[0, 1], c[0, 2] = 1.0 - k * (y * y + z * z), k * (x * y - w * z), k * (x * z + w * y)
    c[1, 0], c[1, 1], c[1, 2] = k * (x * y + w * z), 1.0 - k * (x * x + z * z), k * (y * z - w * x)
    c[2, 0], c[2, 1], c[2, 2] = k * (x * z - w * y), k * (y * z + w * x), 1.0 - k * (x * x + y * y)
    t, a, b, d = s.duration - s.settled_s, s.unsettled[0], s.unsettled[1], s.unsettled[2]
    for i in range(3):
        for j in range(3):
            mean, s.before[i, j] = 0.5 * (c[i, j] + s.before[i, j]), c[i, j]
            s.attitude[i, j] += mean * t
            if i < 2:
                s.swept[i, j, 0] += mean * a
                s.swept[i, j, 1] += mean * b
                s.swept[i, j, 2] += mean * d
        s.turn[i], s.unsettled[i] = s.turn[i] + s.unsettled[i], 0.0
    s.settled_s, s.settled_spin = s.duration, s.spin


@seldom
def begin(s: Strapdown) -> None:
    """Start a segment."""
    norm = math.sqrt(s.w * s.w + s.x * s.x + s.y * s.y + s.z * s.z)
    if norm > 0.0:
        s.w, s.x, s.y, s.z = s.w / norm, s.x / norm, s.y / norm, s.z / norm
    else:
        s.w = 1.0
    settle(s)  # The attitude has just been corrected.
    s.settled_s = s.settled_spin = s.duration = s.spin = 0.0
    s.angle_jolt = s.speed_jolt = s.travel[0] = s.travel[1] = 0.0
    s.lost = False
    for i in range(3):
        s.turn[i] = s.velocity[i] = s.attitude[i, 0] = s.attitude[i, 1] = s.attitude[i, 2] = 0.0
        for k in range(3):
            s.swept[0, i, k] = s.swept[1, i, k] = 0.0


@kernel
def tilt(s: Strapdown, about_x: float, about_y: float) -> None:
    """Turn the attitude about a horizontal axis of the level frame."""
    angle = math.sqrt(about_x * about_x + about_y * about_y)
    if angle > 0.0:
        c, scale = math.cos(0.5 * angle), math.sin(0.5 * angle) / angle
        a, b, w, x, y, z = scale * about_x, scale * about_y, s.w, s.x, s.y, s.z
        s.w, s.x = c * w - a * x - b * y, c * x + a * w + b * z
        s.y, s.z = c * y - a * z + b * w, c * z + a * y - b * x


@inline
def feel(s: Strapdown, ax: float, ay: float, az: float, period: float) -> None:
    """Take a new acceleration. It stands until the next."""
    fx, fy, fz = ax - s.accel_bias[0], ay - s.accel_bias[1], az - s.accel_bias[2]
    change = (fx - s.force[0]) ** 2 + (fy - s.force[1]) ** 2 + (fz - s.force[2]) ** 2
    s.speed_jolt = max(s.speed_jolt, change * period * period)
    s.force[0], s.force[1], s.force[2] = fx, fy, fz


@inline
def integrate(s: Strapdown, gx: float, gy: float, gz: float, period: float, gap_s: float) -> None:
    """One sample of the gyro, which came after `gap_s` of lost ones."""
    gx, gy, gz, m = gx - s.gyro_bias[0], gy - s.gyro_bias[1], gz - s.gyro_bias[2], s.gyro_scale
    wx = gx - m[0, 0] * gx - m[0, 1] * gy - m[0, 2] * gz
    wy = gy - m[1, 0] * gx - m[1, 1] * gy - m[1, 2] * gz
    wz = gz - m[2, 0] * gx - m[2, 1] * gy - m[2, 2] * gz
    speed2 = wx * wx + wy * wy + wz * wz
    change = (wx - s.rate[0]) ** 2 + (wy - s.rate[1]) ** 2 + (wz - s.rate[2]) ** 2
    s.angle_jolt = max(s.angle_jolt, change * (period + gap_s) ** 2 + speed2 * gap_s**2)
    s.rate[0], s.rate[1], s.rate[2] = wx, wy, wz
    half2 = 0.25 * speed2 * period * period
    if half2 > _LARGEST_HALF_TURN**2 or s.angle_jolt > _LARGEST_JOLT**2:
        s.lost = True
        return
    s.duration += period
    s.spin += speed2 * period
    s.unsettled[0] += wx * period
    s.unsettled[1] += wy * period
    s.unsettled[2] += wz * period

    # q = q ⊗ (1, tan(θ / 2) axis), with the tangent as a series
    scale = 0.5 * period * (1.0 + half2 * (1.0 / 3.0 + half2 * (2.0 / 15.0)))
    a, b, c = scale * wx, scale * wy, scale * wz
    w, x = s.w - s.x * a - s.y * b - s.z * c, s.x + s.w * a + s.y * c - s.z * b
    y, z = s.y + s.w * b - s.x * c + s.z * a, s.z + s.w * c + s.x * b - s.y * a
    s.w, s.x, s.y, s.z = w, x, y, z

    # C f = f + k q × (q × f + w f), with q the quaternion's vector part
    k, fx, fy, fz = 2.0 / (w * w + x * x + y * y + z * z), s.force[0], s.force[1], s.force[2]
    a, b, c = y * fz - z * fy + w * fx, z * fx - x * fz + w * fy, x * fy - y * fx + w * fz
    s.velocity[0] += (fx + k * (y * c - z * b)) * period
    s.velocity[1] += (fy + k * (z * a - x * c)) * period
    s.velocity[2] += (fz + k * (x * b - y * a)) * period
    s.travel[0] += s.velocity[0] * period
    s.travel[1] += s.velocity[1] * period
    if (s.spin - s.settled_spin) * (s.duration - s.settled_s) > _SETTLED_TURN**2:
        settle(s)
