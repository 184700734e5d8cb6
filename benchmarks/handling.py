"""A simulated IMU with known errors, turned by hand or flown, to score a calibration on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from gyro_denoise.kernel import Floats
from gyro_denoise.units import GRAVITY

RATE_HZ = 100.0
NOISE_RAD_S = 0.002
_FINE = 4  # The motion is integrated at this many times the sample rate.
_ACCEL_NOISE_M_S2 = 0.03
_WRIST_M = 0.1  # How far the sensor is from the point that it turns about.


class Handled(NamedTuple):
    gyro: Floats
    accel: Floats
    truth: Floats
    matrix: Floats
    bias: Floats

    @property
    def inputs(self) -> dict[str, Any]:
        return {"gyro": self.gyro, "accel": self.accel, "rate_hz": RATE_HZ}


def _turn(axis: int, angle: float, turn_s: float = 1.5, pause_s: float = 2.0) -> Floats:
    bell = np.hanning(round(turn_s * RATE_HZ * _FINE))
    rate = np.concatenate([bell * angle * RATE_HZ * _FINE / bell.sum(), _still(pause_s)[:, 0]])
    return np.asarray(np.outer(rate, np.eye(3)[axis]))


def _still(duration_s: float) -> Floats:
    return np.zeros((round(duration_s * RATE_HZ * _FINE), 3))


def _smooth_noise(random: np.random.Generator, samples: int, width_s: float) -> Floats:
    """Three axes of unit variance."""
    coarse = gaussian_filter1d(random.standard_normal((samples // 20 + 2, 3)), 20 * width_s, axis=0)
    noise = gaussian_filter1d(np.repeat(coarse, 20, axis=0)[:samples], 40.0, axis=0, truncate=6.0)
    return np.asarray(noise / noise.std())


def procedure(axes: Sequence[int] = (0, 1, 2)) -> Floats:
    """The manual's: a turn each way about each axis while it is level, pausing at each quarter."""
    parts = []
    for axis in axes:
        level = [_turn(0, np.pi / 2.0)] if axis == 2 else []
        parts += level + [_turn(axis, sign * np.pi / 2.0) for sign in (1, -1) for _ in range(4)]
    return np.concatenate(parts)


def waving(seed: int, duration_s: float = 90.0) -> Floats:
    """Turning about all axes at random, without a pause."""
    samples = len(_still(duration_s))
    fade = np.minimum(np.hanning(samples) * 300.0, 1.0)[:, None]
    return np.asarray(1.2 * fade * _smooth_noise(np.random.default_rng([seed, 1]), samples, 0.8))


def handle(rates: Floats, seed: int, rest_s: float = 30.0, error: float = 0.015) -> Handled:
    """Both sensors get random errors of about `error`, and the accelerometer a bias and a delay."""
    random, fine_hz = np.random.default_rng(seed), RATE_HZ * _FINE
    rates = np.concatenate([_still(rest_s), rates, _still(rest_s / 6.0)])
    attitude = Rotation.from_rotvec(rates / fine_hz).as_matrix()
    for doubling in range(len(rates).bit_length()):  # A running product, in log n passes.
        attitude[2**doubling :] = attitude[: -(2**doubling)] @ attitude[2**doubling :]

    # The hand wanders by about 10 cm, and the faster the more it turns.
    pace = gaussian_filter1d(np.minimum(np.linalg.norm(rates, axis=1), 1.0), 0.1 * fine_hz)
    path = 0.1 * _smooth_noise(random, len(rates), 0.6)
    index = np.arange(len(rates))
    position = np.column_stack([np.interp(np.cumsum(pace), index, axis) for axis in path.T])
    position += attitude @ random.normal(0.0, _WRIST_M, 3)
    force = np.gradient(np.gradient(position, axis=0), axis=0) * fine_hz**2 + [0.0, 0.0, GRAVITY]
    felt = np.einsum("nji,nj->ni", attitude, force)
    return _measure(rates, felt, random, error)


def fly(seed: int, drag_per_s: float, tilt_rad: float = 0.3, duration_s: float = 120.0) -> Handled:
    """A multirotor that holds its height. It feels thrust and drag, and never gravity as such."""
    random, fine_hz = np.random.default_rng(seed), RATE_HZ * _FINE
    samples = len(_still(duration_s))
    heading = np.cumsum(0.4 * _smooth_noise(random, samples, 2.0)[:, 0]) / fine_hz
    tilts = tilt_rad * _smooth_noise(random, samples, 0.8)[:, :2]
    attitude = Rotation.from_euler("xyz", np.column_stack([tilts, heading]))
    rates = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * fine_hz
    thrust = attitude.apply([0.0, 0.0, 1.0])
    push, kept = GRAVITY * thrust[:, :2] / thrust[:, 2:], np.exp(-drag_per_s / fine_hz)
    velocity = lfilter([1.0 / fine_hz], [1.0, -kept], push, axis=0)
    force = np.column_stack([push - drag_per_s * velocity, np.full(samples, GRAVITY)])
    return _measure(np.vstack([rates, rates[-1:]]), attitude.inv().apply(force), random, 0.015)


def _measure(rates: Floats, felt: Floats, random: np.random.Generator, error: float) -> Handled:
    index, fine_hz = np.arange(len(rates)), RATE_HZ * _FINE
    late = index - random.normal(0.0, 0.008) * fine_hz
    felt = np.column_stack([np.interp(late, index, axis) for axis in felt.T])

    truth, felt = (values.reshape(-1, _FINE, 3).mean(axis=1) for values in (rates, felt))
    matrix, bias = np.eye(3) + random.normal(0.0, error, (3, 3)), random.normal(0.0, 0.01, 3)
    gyro = truth @ np.linalg.inv(matrix).T + bias + random.normal(0.0, NOISE_RAD_S, truth.shape)
    skew = random.normal(0.0, error, (3, 3))
    accel = felt @ (np.eye(3) + (skew + skew.T) / 2.0) + random.normal(0.0, 0.2, 3)
    accel += random.normal(0.0, _ACCEL_NOISE_M_S2, accel.shape)
    return Handled(gyro, accel, truth, matrix, bias)
