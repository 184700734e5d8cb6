"""The five-state filter's guard against false tilt.

Accelerometers read a push as tilt: 1 m/s² is 5.8°. So an angle is refused if it, or the running
mean of the last few, is 4σ off. A refusal that lasts means that the filter is the one in error.
"""

import math

from gyro_denoise.filters.fusion_kf import model, noise_meter
from gyro_denoise.filters.fusion_kf.model import Model

_PATIENCE_S = 5.0


def wrap(angle: float) -> float:
    """Into ±π: an encoder's angle jumps by a whole turn."""
    return angle - 2.0 * math.pi * math.floor(angle / (2.0 * math.pi) + 0.5)


class AngleGate:
    def __init__(self, guarded: Model) -> None:
        self._model, self.bias_known = guarded, False
        self.agreed_s = 0.0  # since an angle was last refused
        self.open()

    def open(self) -> None:
        """Believe the next angle, whatever it is."""
        self._mean_error = 0.0
        self._refused_s = math.inf  # since an angle was last let through
        self._drift = 0.0  # rad/s at which the angle had run away when the gate last gave in

    def use(self, angle: float, r: float, interval_s: float) -> None:
        error = wrap(angle - self._model.x[model.ANGLE])
        gain = min(interval_s / noise_meter.BLOCK_S, 1.0)
        self._mean_error += gain * (error - self._mean_error)
        variance, mean_r = self._model.p[model.ANGLE][model.ANGLE], r * gain / (2.0 - gain)
        if self._refused_s == math.inf:
            self._mean_error = 0.0
        if error**2 > 16.0 * (variance + r) or self._mean_error**2 > 16.0 * (variance + mean_r):
            self._refused_s, self.agreed_s = self._refused_s + interval_s, 0.0
            if self._refused_s < _PATIENCE_S:
                return
            self._give_in(error)
        self._refused_s, self.agreed_s = 0.0, self.agreed_s + interval_s
        if self.agreed_s > _PATIENCE_S:
            self._drift = 0.0
        self._model.correct(model.ANGLE, error, r)

    def _give_in(self, error: float) -> None:
        """Doubt the angle; and the gyro's bias too, if the angle has twice run away at one rate."""
        self._model.p[model.ANGLE][model.ANGLE] += error**2 + self._mean_error**2
        drift = self._mean_error / self._refused_s
        if abs(drift - self._drift) < 0.2 * abs(drift):
            self._model.doubt_bias(model.RATE, drift * drift)
            self.bias_known = False
        self._mean_error, self._drift = 0.0, drift
