"""Units. Everything inside the package is SI; these factors convert at its edges."""

import math

GRAVITY = 9.80665
"""Standard gravity, m/s²."""

DEG = math.pi / 180.0
"""One degree in radians."""

NYQUIST = 0.5 - 1e-9
"""Half the sample rate in cycles per sample, less the rounding of frequency × period."""

EARTH_RATE = 7.292e-5
"""Earth's rotation, rad/s."""

LARGEST_RATE, LARGEST_ACCEL = 100.0, 1000.0
"""rad/s and m/s². A sample beyond these is a glitch."""

LARGEST_BIAS = 0.35
"""rad/s. Data sheets allow 20 deg/s; beyond, the robot is turning, whatever its wheels say."""

COLDEST_C, HOTTEST_C = -60.0, 150.0
"""Beyond what any gyro is rated for. A reading outside them is a glitch, or in another unit."""

GYRO_UNITS = {"rad/s": 1.0, "deg/s": DEG, "deg/h": DEG / 3600.0}
"""Multiply a rate in the named unit by this to get rad/s."""

ACCEL_UNITS = {"m/s2": 1.0, "g": GRAVITY}
"""Multiply an acceleration in the named unit by this to get m/s²."""
