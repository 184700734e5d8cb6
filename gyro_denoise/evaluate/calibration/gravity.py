"""What gravity says about a guess at the sensor's errors.

Integrate the corrected rates to an attitude R, and turn the corrected accelerations by it:

    rate = (I + M) (gyro - b)           f = R (I + A) (accel(t + delay) - c) - R'' r

If the guess is right, f is gravity, which stands still, plus the acceleration of the motion, which
averages out. So f is averaged over each second, and its change from one second to the next is the
residual. An error δrate turns f at (R δrate) × f, which gives the residual's slopes.

r is the arm from the point that the sensor turns about. A is symmetric, so that the result is in
the accelerometer's own frame, and has no trace, since the length of gravity does not matter.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from gyro_denoise.evaluate.calibration.turns import Run, interpolate
from gyro_denoise.kernel import Floats
from gyro_denoise.units import GRAVITY

# Where M (by rows), b, c, A, the delay and r lie in a guess.
MATRIX, BIAS = slice(0, 9), slice(9, 12)
ACCEL_BIAS, ACCEL_MATRIX, DELAY, ARM = slice(12, 15), slice(15, 20), slice(20, 21), slice(21, 24)
UNKNOWNS = 24

STEP_S = 1.0
"""Between residuals. Faster changes are the motion's own, and say nothing about the gyro."""
WINDOW_STEPS = 3
"""Each average is a bell over so many steps (a quadratic B-spline), which keeps shaking out."""

_GRAVITY_STEPS = 2.0  # Gravity's direction is f smoothed over so many steps either way.
_ACCEL_SHAPES = np.array(
    [
        np.diag([1.0, -1.0, 0.0]) / np.sqrt(2.0),
        np.diag([1.0, 1.0, -2.0]) / np.sqrt(6.0),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
    ]
)


class Residuals(NamedTuple):
    """For one run: n residuals, between n + 1 averages."""

    change: Floats  # m/s², (n, 3)
    slopes: Floats  # of `change` by the unknowns, (n, 3, UNKNOWNS)
    turning: Floats  # the mean square of the rate, (n + 1,)
    shaking: Floats  # the mean square of f less gravity, (n + 1,)


def residuals(run: Run, rate_hz: float, guess: Floats) -> Residuals:
    step = round(STEP_S * rate_hz)
    index = np.arange(len(run.time) // step * step)
    matrix = np.eye(3) + guess[MATRIX].reshape(3, 3)
    unbiased = run.gyro[: len(index)] - guess[BIAS]
    rate = unbiased @ matrix.T
    attitude = _integrate(rate / rate_hz, step)
    # A sample's attitude is that at its end, half a sample after its acceleration.
    accel = interpolate(index + 0.5 + guess[DELAY] * rate_hz, np.arange(len(run.accel)), run.accel)
    accel_matrix = np.eye(3) + np.tensordot(guess[ACCEL_MATRIX], _ACCEL_SHAPES, 1)
    force = _turn(attitude, (accel - guess[ACCEL_BIAS]) @ accel_matrix)
    averages = _average(force, step)

    # The slopes use gravity where the equations have f. The motion's own acceleration is the
    # noise of this fit, and slopes that held it would tune the unknowns to shrink that noise.
    gravity = gaussian_filter1d(averages, _GRAVITY_STEPS, axis=0, mode="nearest")
    gravity *= GRAVITY / np.maximum(np.linalg.norm(gravity, axis=1, keepdims=True), 1e-9)
    fine_gravity = interpolate(index, (np.arange(len(gravity)) + WINDOW_STEPS / 2) * step, gravity)
    felt = _turn(attitude.transpose(0, 2, 1), fine_gravity)

    by_matrix = (attitude[..., None] * unbiased[:, None, None, :]).reshape(-1, 3, 9)
    drift = np.cumsum(np.concatenate([by_matrix, -attitude @ matrix], axis=2), axis=0) / rate_hz
    between = (gravity[1:] + gravity[:-1])[..., None] / 2.0
    by_gyro = np.cross(np.diff(_average(drift, step), axis=0), between, axis=1)
    shapes = np.einsum("sij,nj->nis", _ACCEL_SHAPES, felt)
    in_sensor = np.concatenate([shapes, np.cross(felt, rate)[..., None]], axis=2)
    by_accel = _average(np.concatenate([-attitude, attitude @ in_sensor], axis=2), step)
    # The bell's average of R'' is the second difference of R's plain means.
    by_arm = -np.diff(attitude.reshape(-1, step, 3, 3).mean(axis=1), 3, axis=0) / STEP_S**2
    return Residuals(
        np.diff(averages, axis=0) + by_arm @ guess[ARM],
        np.concatenate([by_gyro, np.diff(by_accel, axis=0), by_arm], axis=2),
        _average(np.sum(rate**2, axis=1), step),
        _average(np.sum((force - fine_gravity) ** 2, axis=1), step),
    )


def _integrate(angles: Floats, step: int) -> Floats:
    """The running product of small rotations: within all steps at once, then step by step."""
    attitude = Rotation.from_rotvec(angles).as_matrix().reshape(-1, step, 3, 3)
    for i in range(1, step):
        attitude[:, i] = attitude[:, i - 1] @ attitude[:, i]
    for k in range(1, len(attitude)):
        attitude[k] = attitude[k - 1, -1] @ attitude[k]
    return np.asarray(attitude.reshape(-1, 3, 3))


def _average(values: Floats, step: int) -> Floats:
    s = (np.arange(step) + 0.5) / step
    bell = np.array([s**2 / 2.0, 0.5 + s - s**2, (1.0 - s) ** 2 / 2.0]) / step
    parts = bell @ values.reshape(len(values) // step, step, -1)
    total = parts[:-2, 0] + parts[1:-1, 1] + parts[2:, 2]
    return np.asarray(total.reshape(-1, *values.shape[1:]))


def _turn(rotations: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", rotations, vectors))
