"""One axis of a stabilised platform: its sensors, and a PI rate loop closed through them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.units import DEG


class Motion(NamedTuple):
    """Of the axis in inertial space, true or as measured; one entry per sample."""

    angle: Floats  # rad
    rate: Floats  # rad/s
    accel: Floats  # rad/s²


@dataclass(frozen=True)
class GimbalSensors:
    """A gyro and a pair of accelerometers, with white noise and constant biases.

    The defaults are those of Guo and Hong's simulation, which states no noise for the angle.
    """

    gyro_noise_rad_s: float = 1.0 * DEG
    gyro_bias_rad_s: float = 0.5 * DEG
    accel_noise_rad_s2: float = math.sqrt(5.0) * DEG
    accel_bias_rad_s2: float = 1.0 * DEG
    angle_noise_rad: float = 0.2 * DEG

    def errors(self, samples: int, seed: int) -> Motion:
        angle, rate, accel = np.random.default_rng(seed).standard_normal((3, samples))
        return Motion(
            self.angle_noise_rad * angle,
            self.gyro_noise_rad_s * rate + self.gyro_bias_rad_s,
            self.accel_noise_rad_s2 * accel + self.accel_bias_rad_s2,
        )

    def measure(self, truth: Motion, seed: int) -> Motion:
        errors = self.errors(len(truth.rate), seed)
        return Motion(*(true + error for true, error in zip(truth, errors)))


def sines(time: Floats, amplitudes: Floats, frequencies_hz: Floats, phases: Floats) -> Motion:
    """The motion whose rate is Σ amplitude sin(2π f t + phase), from an angle of 0."""
    omega = 2.0 * np.pi * frequencies_hz
    turn = time[:, None] * omega + phases
    return Motion(
        (np.cos(phases) - np.cos(turn)) @ (amplitudes / omega),
        np.sin(turn) @ amplitudes,
        np.cos(turn) @ (amplitudes * omega),
    )


@dataclass(frozen=True)
class Gimbal:
    """A rigid load on a motor, dragged along by its base through friction and cables.

        α = drive + coupling (base rate - ω)        drive' = (demand - drive) / motor lag

    The demand is PI on the rate error, crossing over at `bandwidth_hz` with the integrator's
    corner a fifth of that. It takes effect one sample after the measurement.
    """

    bandwidth_hz: float = 10.0
    rate_hz: float = 1000.0
    motor_lag_s: float = 0.002
    coupling_per_s: float = 2.0
    sensors: GimbalSensors = field(default_factory=GimbalSensors)

    def run(
        self,
        command: Floats,
        base_rate: Floats,
        denoiser: Denoiser | None,
        seed: int,
        vibration: Floats | None = None,
    ) -> Motion:
        """The true motion, given the commanded rate and the base's rate at each sample.

        The loop feeds back the gyro, through `denoiser` if there is one. `fusion_kf` also gets
        the measured angle and angular acceleration. `vibration` is a rate that shakes the gyro
        on its mount, and not the load.
        """
        if np.ndim(command) != 1 or np.shape(command) != np.shape(base_rate):
            raise InputError("command and base_rate must both have shape (n,)")
        if vibration is not None and np.shape(vibration) != np.shape(command):
            raise InputError("vibration must have the shape of command")
        if denoiser and denoiser.delay_samples:
            raise InputError("a filter that works in frames cannot close a loop")
        proportional = 2.0 * math.pi * self.bandwidth_hz
        integral = proportional * proportional / 5.0 / self.rate_hz
        errors, step = self.sensors.errors(len(command), seed), self._step()
        rate_errors = errors.rate if vibration is None else errors.rate + vibration
        truth = np.empty((3, len(command)))
        angle = rate = drive = demand = summed_error = 0.0
        for k, (wanted, base) in enumerate(zip(command, base_rate)):
            accel = drive + self.coupling_per_s * (base - rate)
            truth[:, k] = angle, rate, accel
            fed_back = rate + rate_errors[k]
            if denoiser and denoiser.settings.entry.name == "fusion_kf":
                pair = {"angle": angle + errors.angle[k], "angular_accel": accel + errors.accel[k]}
                fed_back = denoiser.step(fed_back, **pair)
            elif denoiser:
                fed_back = denoiser.step(fed_back)
            angle, rate, drive = step @ (angle, rate, drive, demand, base)
            summed_error += wanted - fed_back
            demand = proportional * (wanted - fed_back) + integral * summed_error
        return Motion(*truth)

    def _step(self) -> Floats:
        """The next (angle, rate, drive), exactly, from those and a held (demand, base rate)."""
        drag, motor = self.coupling_per_s, 1.0 / self.motor_lag_s
        slopes = np.zeros((5, 5))
        slopes[0] = 0.0, 1.0, 0.0, 0.0, 0.0
        slopes[1] = 0.0, -drag, 1.0, 0.0, drag
        slopes[2] = 0.0, 0.0, -motor, motor, 0.0
        return np.asarray(expm(slopes / self.rate_hz)[:3])
