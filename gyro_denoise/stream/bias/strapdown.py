"""The sensor's attitude, carried from sample to sample, and what it adds up to over a segment.

The *level frame* is fixed in space with z up, as far as the gravity filter knows; its heading is
arbitrary. These sums are all that the filter needs, so it runs only once per segment.
"""

import math

from gyro_denoise.kernel import Floats, inline, kernel, vector

_LARGEST_HALF_TURN = 1.0  # rad in one sample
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


@kernel
def begin(s: Strapdown) -> None:
    """Start a segment."""
    norm = math.sqrt(s.w * s.w + s.x * s.x + s.y * s.y + s.z * s.z)
    if norm > 0.0:
        s.w, s.x, s.y, s.z = s.w / norm, s.x / norm, s.y / norm, s.z / norm
    else:
        s.w = 1.0
    s.duration = s.spin = s.angle_jolt = s.speed_jolt = s.travel[0] = s.travel[1] = 0.0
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
def _add_row(s: Strapdown, row: int, cx: float, cy: float, cz: float) -> None:
    """One row of C dt."""
    s.attitude[row, 0] += cx
    s.attitude[row, 1] += cy
    s.attitude[row, 2] += cz
    s.velocity[row] += cx * s.force[0] + cy * s.force[1] + cz * s.force[2]
    for k in range(3 if row < 2 else 0):
        s.swept[row, 0, k] += cx * s.rate[k]
        s.swept[row, 1, k] += cy * s.rate[k]
        s.swept[row, 2, k] += cz * s.rate[k]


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
    s.turn[0] += wx * period
    s.turn[1] += wy * period
    s.turn[2] += wz * period

    # q = q ⊗ (1, tan(θ / 2) axis), with the tangent as a series
    scale = 0.5 * period * (1.0 + half2 * (1.0 / 3.0 + half2 * (2.0 / 15.0)))
    a, b, c = scale * wx, scale * wy, scale * wz
    w, x = s.w - s.x * a - s.y * b - s.z * c, s.x + s.w * a + s.y * c - s.z * b
    y, z = s.y + s.w * b - s.x * c + s.z * a, s.z + s.w * c + s.x * b - s.y * a
    s.w, s.x, s.y, s.z = w, x, y, z

    k = 2.0 * period / (w * w + x * x + y * y + z * z)
    _add_row(s, 0, period - k * (y * y + z * z), k * (x * y - w * z), k * (x * z + w * y))
    _add_row(s, 1, k * (x * y + w * z), period - k * (x * x + z * z), k * (y * z - w * x))
    _add_row(s, 2, k * (x * z - w * y), k * (y * z + w * x), period - k * (x * x + y * y))
    s.travel[0] += s.velocity[0] * period
    s.travel[1] += s.velocity[1] * period
