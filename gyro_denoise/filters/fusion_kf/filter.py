"""The fusion filter: accelerometers make the gyro's bias observable, and smooth its rate.

With one ordinary IMU, the stream's bias stage learns the bias from gravity and from rest, and
the two states here, rate and angular acceleration, smooth the rate. An axis that also has a
measured angle or angular acceleration uses the five-state filter instead, for as long as those
measurements keep coming.
"""

import math
from typing import TYPE_CHECKING

from gyro_denoise.filters.fusion_kf.five_state import FiveState
from gyro_denoise.filters.guard import Guard
from gyro_denoise.filters.motion import MotionTerm
from gyro_denoise.filters.per_axis import AxisFilter
from gyro_denoise.sample import Cell, Tick

if TYPE_CHECKING:
    from gyro_denoise.filters.fusion_kf import FusionParams

_AGILITY_GAIN = 0.002  # The share of the motion term that becomes process noise,
_AGILITY_DECAY = 0.97  # and how much of that is left a sample later.
_LARGEST_AGILITY = 1e8


class FusionKf(AxisFilter):
    def __init__(self, params: "FusionParams") -> None:
        self._five_state, self._motion, self._guard = FiveState(), MotionTerm(), Guard()
        super().__init__(params)
        self._running = False
        self._start(0.0)

    def configure(self, params: "FusionParams") -> None:
        self._rest_bandwidth = 6.283 * params.rest_bandwidth_hz  # rad/s
        self._five_state.configure(params)

    def update(self, cell: Cell, tick: Tick) -> None:
        if cell.restart or cell.variance == 0.0 or not self._running:
            self._running = cell.variance > 0.0
            self._start(cell.rate)
            self._guard.start(cell)
        else:
            self._track(cell, tick.period)
        measured = not (math.isnan(cell.angle) and math.isnan(cell.angular_accel))
        paired = measured or self._five_state.started
        if paired and tick.period > 0.0 and self._five_state.update(cell, tick.period):
            self._guard.limit(cell)
        elif self._running:
            self._guard.apply(cell)

    def _start(self, rate: float) -> None:
        """The slope is per sample, and variances are over the noise variance."""
        self._rate, self._slope, self._motion.mean = rate, 0.0, 0.0
        self._p_rate, self._p_cross, self._p_slope = 1.0, 0.0, 0.0
        self._agility = 0.0  # process noise of the slope, as the motion has asked for it

    def _track(self, cell: Cell, period: float) -> None:
        self._rate += self._slope
        v = cell.rate - self._rate
        motion = self._motion.variance(v, cell.variance) * (1.0 / cell.variance)
        motion = min(motion, _LARGEST_AGILITY)
        agility = _AGILITY_DECAY * self._agility + _AGILITY_GAIN * min(motion, 4.0)
        self._agility = max(agility, 1e-20)
        corner = min(self._rest_bandwidth * period, 1.0)  # rad per sample

        p_rate = self._p_rate + (2.0 * self._p_cross + self._p_slope + motion)  # P = APA' + Q
        p_cross = self._p_cross + self._p_slope
        p_slope = self._p_slope + ((corner * corner) ** 2 + self._agility)
        inverse = 1.0 / (p_rate + 1.0)
        gain, slope_gain = p_rate * inverse, p_cross * inverse  # K = PH' / S
        self._rate, self._slope = self._rate + gain * v, self._slope + slope_gain * v
        self._p_rate, self._p_cross = gain, slope_gain  # P -= K H P
        self._p_slope = p_slope - slope_gain * p_cross
        cell.output, cell.r, cell.gain = self._rate, cell.variance, gain
        cell.innovation, cell.innovation_variance = v, cell.variance * (p_rate + 1.0)
