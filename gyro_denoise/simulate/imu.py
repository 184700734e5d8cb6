"""A simulated six-axis IMU on a known motion, for `imu_sim_node` and `gyro-denoise simulate`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.params import param
from gyro_denoise.simulate.gravity import carry_gravity
from gyro_denoise.simulate.sensor import PRESETS, GyroNoise
from gyro_denoise.units import GRAVITY

_STEP_LEVELS = np.array([1.0, -0.5, 0.25, -1.0, 0.0, 0.75, -0.5])
_AXIS_SHIFTS = np.arange(3)


def _rest(time: Floats) -> Floats:
    return np.zeros((len(time), 3))


def _sine(time: Floats) -> Floats:
    return np.asarray(np.sin(2.0 * np.pi * time[:, None] * [0.5, 0.3, 0.2]))


def _steps(time: Floats) -> Floats:
    held = (time[:, None] // 2.0).astype(int) + 2 * _AXIS_SHIFTS
    return np.asarray(_STEP_LEVELS[held % len(_STEP_LEVELS)])


def _mixed(time: Floats) -> Floats:
    """Every 20 s: a sine for 10 s, steps for 6 s, and rest."""
    phase = time % 20.0
    stepping = (phase >= 10.0) & (phase < 16.0)
    return _sine(phase) * (phase < 10.0)[:, None] + _steps(phase - 10.0) * stepping[:, None]


MOTIONS: dict[str, Callable[[Floats], Floats]] = {
    "mixed": _mixed,
    "rest": _rest,
    "sine": _sine,
    "steps": _steps,
}
"""Rates of unit amplitude, (n, 3), at the given times in seconds."""


@dataclass(frozen=True)
class SimParams:
    preset: str = param("mems", "The sensor", choices=PRESETS, live=False)
    motion: str = param("mixed", "What it does after the opening rest", choices=MOTIONS, live=False)
    rate_hz: float = param(200.0, "Sample rate", low=1.0, high=20_000.0, live=False)
    amplitude_rad_s: float = param(
        0.0, "Size of the motion; 0 is 20 times the noise", low=0.0, high=100.0, live=False
    )
    rest_s: float = param(5.0, "Rest before the motion starts", low=0.0, high=1e9, live=False)
    bias_scale: float = param(1.0, "Times the preset's turn-on bias", low=0.0, high=1e3, live=False)
    seed: int = param(0, "Seed of the noise", low=0, high=2**31 - 1, live=False)


@dataclass(frozen=True)
class SimNodeParams:
    """What `imu_sim_node` adds."""

    frame_id: str = param("imu_link", "Frame of the messages", live=False)
    duration_s: float = param(0.0, "Stop after this long; 0 runs on", low=0.0, high=1e9, live=False)
    wait_for_subscribers: int = param(
        0, "Start once the raw topic has this many", low=0, high=1000, live=False
    )


class SimChunk(NamedTuple):
    time: Floats  # s from the start, (n,)
    gyro: Floats  # rad/s as measured, (n, 3)
    accel: Floats  # m/s² as measured, (n, 3)
    truth: Floats  # rad/s, (n, 3)


class ImuSimulator:
    """Turns about its own centre, starting level."""

    def __init__(self, params: SimParams) -> None:
        self.params, self.sensor = params, PRESETS[params.preset]
        self._noise = GyroNoise(self.sensor.terms, params.rate_hz, seed=params.seed)
        self._accel_random = np.random.default_rng([params.seed, 1])
        self._up: Floats = np.array([0.0, 0.0, GRAVITY])
        self._done = 0

    def draw(self, samples: int) -> SimChunk:
        """The next samples."""
        p, root_rate = self.params, math.sqrt(self.params.rate_hz)
        time = (self._done + np.arange(samples)) / p.rate_hz
        self._done += samples
        noise_std = (self.sensor.terms.angle_random_walk or 0.0) * root_rate
        amplitude = (p.amplitude_rad_s or 20.0 * noise_std) * (time >= p.rest_s)
        truth = MOTIONS[p.motion](np.maximum(time - p.rest_s, 0.0)) * amplitude[:, None]
        gyro = truth + self._noise.draw(samples) + p.bias_scale * np.array(self.sensor.bias_rad_s)
        accel = carry_gravity(self._up, truth, 1.0 / p.rate_hz)
        accel_std = self.sensor.accel_density_m_s2_sqrt_hz * root_rate
        accel += accel_std * self._accel_random.standard_normal((samples, 3))
        return SimChunk(time, gyro, accel, truth)
