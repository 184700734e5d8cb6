"""Gyro noise with all five Allan terms, generated in chunks."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from gyro_denoise.analysis.terms import Terms
from gyro_denoise.kernel import Floats
from gyro_denoise.units import DEG

_HOUR = 3600.0
_FLICKER_SPACING = 4.0  # Flicker is a sum of Gauss-Markov processes this far apart in time,
_FLICKER_LONGEST_S = 1e5  # up to this one.


@dataclass(frozen=True)
class Sensor:
    """A simulated IMU, in SI units. It has the very terms that `allan` estimates."""

    terms: Terms
    bias_rad_s: tuple[float, ...] = (0.0, 0.0, 0.0)
    accel_density_m_s2_sqrt_hz: float = 0.0


PRESETS = {
    "fog": Sensor(
        Terms(
            quantization=1e-7,
            angle_random_walk=0.012 * DEG / 60.0,
            bias_instability=0.05 * DEG / _HOUR,
            rate_random_walk=0.1 * DEG / _HOUR / 60.0,
            rate_ramp=0.1 * DEG / _HOUR**2,
        ),
        bias_rad_s=(2e-6, -3e-6, 1e-6),
        accel_density_m_s2_sqrt_hz=3e-4,
    ),
    "mems": Sensor(
        Terms(
            quantization=5e-6,
            angle_random_walk=1.2 * DEG / 60.0,
            bias_instability=15.0 * DEG / _HOUR,
            rate_random_walk=40.0 * DEG / _HOUR / 60.0,
            rate_ramp=40.0 * DEG / _HOUR**2,
        ),
        bias_rad_s=(0.003, -0.002, 0.001),
        accel_density_m_s2_sqrt_hz=2e-3,
    ),
}


class GyroNoise:
    """Zero-bias noise with the given terms. Chunking does not change the sequence."""

    def __init__(self, terms: Terms, rate_hz: float, axes: int = 3, seed: int = 0) -> None:
        self._terms, self._period, self._axes = terms, 1.0 / rate_hz, axes
        self._random = np.random.default_rng(seed)
        count = math.ceil(math.log(_FLICKER_LONGEST_S * rate_hz, _FLICKER_SPACING))
        self._poles = np.exp(-(_FLICKER_SPACING ** -np.arange(count, dtype=float)))
        self._flicker: Floats = np.zeros((count, 1, axes))
        self._angle_error: Floats = np.zeros((1, axes))
        self._walk: Floats = np.zeros((1, axes))
        self._done = 0

    def draw(self, samples: int) -> Floats:
        """The next (samples, axes) values, rad/s."""
        terms, period = self._terms, self._period
        sources = 3 + (len(self._poles) if terms.bias_instability else 0)
        unit = self._random.standard_normal((samples, sources, self._axes))
        if samples == 0:
            return np.empty((0, self._axes))

        noise: Floats = unit[:, 0] * ((terms.angle_random_walk or 0.0) / math.sqrt(period))
        angle_error = unit[:, 1] * (terms.quantization or 0.0)
        noise += np.diff(angle_error, axis=0, prepend=self._angle_error) / period
        steps = unit[:, 2] * ((terms.rate_random_walk or 0.0) * math.sqrt(period))
        walk = self._walk + np.cumsum(steps, axis=0)
        time = (self._done + np.arange(samples)) * period
        noise += walk + (terms.rate_ramp or 0.0) * time[:, None]
        self._angle_error, self._walk = angle_error[-1:], walk[-1:]
        self._done += samples

        # A one-sided density of B² / (π f) puts B² ln(spacing) / π into each process's band.
        std = (terms.bias_instability or 0.0) * math.sqrt(math.log(_FLICKER_SPACING) / math.pi)
        for i, pole in enumerate(self._poles[: sources - 3]):
            drive = [std * math.sqrt(1.0 - pole * pole)]
            part, self._flicker[i] = lfilter(
                drive, [1.0, -pole], unit[:, 3 + i], axis=0, zi=self._flicker[i]
            )
            noise += part
        return noise
