"""The five-state filter's guard against false tilt.

Accelerometers read a push as tilt: 1 m/s² is 5.8°. So an angle is refused if it, or the running
mean of the last few, is 4σ off. A refusal that lasts means that the filter is the one in error.
"""

import math

from gyro_denoise.filters.fusion_kf.five_state_model import (
    ANGLE,
    RATE,
    Estimate,
    at,
    correct,
    doubt_bias,
)
from gyro_denoise.filters.fusion_kf.noise_meter import BLOCK_S
from gyro_denoise.kernel import inline, kernel

_PATIENCE_S = 5.0


class AngleGate(Estimate):
    mean_error: float  # of the angle
    refused_s: float  # since an angle was last let through
    agreed_s: float  # since one was last refused
    drift: float  # rad/s at which the angle had run away when the gate last gave in
    bias_known: bool


@inline
def wrap(angle: float) -> float:
    """Into ±π: an encoder's angle jumps by a whole turn."""
    return angle - 2.0 * math.pi * math.floor(angle / (2.0 * math.pi) + 0.5)


@inline
def open_gate(s: AngleGate) -> None:
    """Believe the next angle, whatever it is."""
    s.mean_error, s.refused_s, s.drift = 0.0, math.inf, 0.0


@kernel
def _give_in(s: AngleGate, error: float) -> None:
    """Doubt the angle; and the gyro's bias too, if the angle has twice run away at one rate."""
    s.p[at(ANGLE, ANGLE)] += error * error + s.mean_error * s.mean_error
    drift = s.mean_error / s.refused_s
    if abs(drift - s.drift) < 0.2 * abs(drift):
        doubt_bias(s, RATE, drift * drift)
        s.bias_known = False
    s.mean_error, s.drift = 0.0, drift


@kernel
def use_angle(s: AngleGate, angle: float, r: float, interval_s: float) -> None:
    error = wrap(angle - s.x[ANGLE])
    gain = min(interval_s / BLOCK_S, 1.0)
    s.mean_error += gain * (error - s.mean_error)
    variance, mean_r = s.p[at(ANGLE, ANGLE)], r * gain / (2.0 - gain)
    if s.refused_s == math.inf:
        s.mean_error = 0.0
    if error * error > 16.0 * (variance + r) or s.mean_error**2 > 16.0 * (variance + mean_r):
        s.refused_s, s.agreed_s = s.refused_s + interval_s, 0.0
        if s.refused_s < _PATIENCE_S:
            return
        _give_in(s, error)
    s.refused_s, s.agreed_s = 0.0, s.agreed_s + interval_s
    if s.agreed_s > _PATIENCE_S:
        s.drift = 0.0
    correct(s, ANGLE, error, r)
