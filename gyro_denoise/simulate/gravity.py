"""Gravity, as a turning sensor sees it."""

import array
import math

import numpy as np

from gyro_denoise.kernel import Floats


def carry_gravity(up: Floats, rates: Floats, period: float) -> Floats:
    """The vector `up`, fixed in space, after each of (n, 3) rates. `up` is left at the end."""
    (x, y, z), seen = up, array.array("d")
    for a, b, c in zip(*rates.T.tolist()):
        speed = math.sqrt(a * a + b * b + c * c)
        if speed > 0.0:  # Rodrigues' formula, for a turn of -rate × period
            a, b, c = a / speed, b / speed, c / speed
            cosine, sine = math.cos(speed * period), -math.sin(speed * period)
            along = (a * x + b * y + c * z) * (1.0 - cosine)
            x, y, z = (
                a * along + x * cosine + (b * z - c * y) * sine,
                b * along + y * cosine + (c * x - a * z) * sine,
                c * along + z * cosine + (a * y - b * x) * sine,
            )
        seen.fromlist([x, y, z])
    up[:] = x, y, z
    return np.array(seen).reshape(len(rates), 3)
