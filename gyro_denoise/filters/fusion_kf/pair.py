"""What a gimbal's pair of accelerometers measures."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.units import GRAVITY


def pair_geometry(first: ArrayLike, second: ArrayLike, lever_arm_m: float) -> tuple[Floats, Floats]:
    """Angle (rad) and angular acceleration (rad/s²) from two accelerometers (m/s²).

    They sit `lever_arm_m` either side of a horizontal axis, sensing the same tangential direction,
    horizontal at θ = 0: first = g sin θ + d α and second = g sin θ - d α. Translation cancels in
    α, but reads as tilt in θ.
    """
    if not 0.0 < lever_arm_m < math.inf:
        raise InputError(f"lever_arm_m must be above 0, not {lever_arm_m!r}")
    a, b = np.asarray(first, float), np.asarray(second, float)
    if a.shape != b.shape:
        raise InputError(f"the accelerometers must have one shape, not {a.shape} and {b.shape}")
    return np.arcsin(np.clip((a + b) / (2.0 * GRAVITY), -1.0, 1.0)), (a - b) / (2.0 * lever_arm_m)
