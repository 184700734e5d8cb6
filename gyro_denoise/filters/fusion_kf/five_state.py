"""The five-state filter on a real gimbal axis, with a pair of accelerometers.

`model` is the published filter. This adds what it needs to be left alone: the noise
levels are learnt, a false tilt is refused, and the gyro has the last word on motion.
"""

import math
from typing import TYPE_CHECKING

from gyro_denoise.filters.fusion_kf import angle_gate, model
from gyro_denoise.filters.fusion_kf.angle_gate import AngleGate
from gyro_denoise.filters.fusion_kf.model import Model
from gyro_denoise.filters.fusion_kf.noise_meter import NoiseMeter
from gyro_denoise.filters.motion import MotionTerm
from gyro_denoise.sample import Cell
from gyro_denoise.units import DEG

if TYPE_CHECKING:
    from gyro_denoise.filters.fusion_kf import FusionParams

_FIRST_VARIANCES = [variance * DEG**2 for variance in (100.0, 100.0, 25.0, 1e8, 1e4)]
_SMALLEST_VARIANCE = 1e-14
_LARGEST_JUMP = 1e10  # in P, over R: any more would cost P its digits
_SILENCE_S = 0.2  # A sensor that has said nothing for this long has gone quiet.
_JERK_GAIN = 0.05
_BLIND_JERK = 1e-3  # per sample, over the gyro's R: a bandwidth of 1/20 of the sample rate
_LEAD_GAIN, _LEAD_MARGIN = 0.01, 0.12
_ACCEL_BIAS_DOUBT = 10.0  # 1/s³: how fast the gyro's disagreement casts doubt on the bias of α
_AGREEMENT_S = 1.0


class FiveState:
    def __init__(self) -> None:
        self._model, self._motion, self.started = Model(), MotionTerm(), False
        self._gate = AngleGate(self._model)
        self._angle_meter, self._accel_meter = NoiseMeter(), NoiseMeter()
        self._gyro_meter = NoiseMeter()
        self._since_angle_s = self._since_accel_s = 0.0
        self._turned = 0.0  # the integral of the gyro, against which the angle's noise is measured
        self._last_rate = 0.0
        self._more_jerk = 0.0  # the density that the motion has asked for, beyond the parameter
        self._lead = 0.0  # how much better than the one-IMU smoother it predicts the gyro, over R

    def configure(self, params: "FusionParams") -> None:
        self._jerk_density = params.jerk_density_rad_s3_sqrt_hz**2
        self._bias_density = params.bias_walk_rad_s2_sqrt_hz**2
        self._given_angle_r = params.angle_noise_rad**2
        self._given_accel_r = params.angular_accel_noise_rad_s2**2

    def update(self, cell: Cell, period: float) -> bool:
        """The cell comes with the one-IMU smoother's output. Returns whether that was replaced."""
        m = self._model
        if cell.restart or not self.started:
            self._start(cell)
        else:
            m.predict(period, self._jerk_density + self._more_jerk, self._bias_density)
            self._turned += 0.5 * period * (cell.rate + self._last_rate)
        self._last_rate = cell.rate
        self._since_angle_s += period
        self._since_accel_s += period

        if math.isfinite(cell.angular_accel):
            accel_r = self._accel_noise(cell.angular_accel)
            if accel_r > 0.0:
                self._use_accel(cell.angular_accel, accel_r)
            self._since_accel_s = 0.0

        r = cell.variance
        if r == 0.0:  # The stream has no noise level yet, but the biases can already be learnt.
            self._gyro_meter.measure(cell.rate, period)
            r = self._gyro_meter.readings.variance()
        if r == 0.0:
            m.x[model.RATE] = cell.rate - m.x[model.GYRO_BIAS]
        leading = r > 0.0 and self._use_gyro(cell, r, period)

        if math.isfinite(cell.angle):
            angle_r = self._angle_noise(cell.angle)
            if angle_r > 0.0 and r > 0.0:
                self._gate.use(cell.angle, angle_r, min(self._since_angle_s, _SILENCE_S))
            self._since_angle_s = 0.0

        self._report_bias(cell, r)
        if self._since_accel_s < math.inf:
            cell.filtered_accel = (
                m.x[model.ACCEL] if self._since_accel_s <= _SILENCE_S else math.nan
            )
            cell.accel_bias = m.x[model.ACCEL_BIAS]
        if leading:
            cell.output = m.expected(model.RATE)
        return leading

    def _start(self, cell: Cell) -> None:
        """Begin, or begin again after a break. The biases stay, with their variances."""
        m = self._model
        for i in range(model.STATES):
            stays = self.started and i in (model.GYRO_BIAS, model.ACCEL_BIAS)
            variance = m.p[i][i] if stays else _FIRST_VARIANCES[i]
            for j in range(model.STATES):
                m.p[i][j] = variance if i == j else 0.0
        if not self.started:
            m.x[model.GYRO_BIAS] = cell.bias
        m.x[model.RATE], m.x[model.ACCEL] = cell.rate - m.x[model.GYRO_BIAS], 0.0
        self.started, self._since_angle_s, self._since_accel_s = True, math.inf, math.inf
        self._more_jerk = self._motion.mean = self._lead = self._turned = 0.0
        self._gyro_meter.interrupt()
        self._gate.open()

    def _listen(self, meter: NoiseMeter, reading: float, interval_s: float) -> None:
        if interval_s > _SILENCE_S + 1.0:
            meter.interrupt()
        meter.measure(reading, min(interval_s, _SILENCE_S))

    def _angle_noise(self, angle: float) -> float:
        """R of the angle, or 0 while unknown. Taking the gyro's turn away leaves only noise."""
        meter, last = self._angle_meter, self._angle_meter.readings.newest
        self._listen(
            meter, last + angle_gate.wrap(angle - self._turned - last), self._since_angle_s
        )
        if self._given_angle_r > 0.0 or meter.blocks.variance() == 0.0:
            return self._given_angle_r
        return max(meter.readings.variance(), meter.blocks.variance(), _SMALLEST_VARIANCE)

    def _accel_noise(self, accel: float) -> float:
        """R of the angular acceleration, or 0 while unknown.

        Its block means hold motion as well as noise. The angle comes from the same accelerometers,
        so they count only as far as the angle's noise is coloured too.
        """
        own, angle = self._accel_meter, self._angle_meter
        self._listen(own, accel, self._since_accel_s)
        white = own.readings.variance()
        if self._given_accel_r > 0.0 or white == 0.0:
            return self._given_accel_r
        colour = angle.blocks.variance() / max(angle.readings.variance(), 1e-30)
        return max(white, min(own.blocks.variance(), colour * white), _SMALLEST_VARIANCE)

    def _use_accel(self, accel: float, r: float) -> None:
        """An α more than 4σ off is real, and shows that there is more jerk than was assumed."""
        v = accel - self._model.expected(model.ACCEL)
        if self._since_accel_s < math.inf:
            t = min(self._since_accel_s, _SILENCE_S)
            surprise = min(max(0.0, v * v - 16.0 * r), _LARGEST_JUMP * r)
            self._model.add_jerk(max(0.0, surprise - self._more_jerk * t), t)
            self._more_jerk += _JERK_GAIN * (surprise / t + 1e-30 - self._more_jerk)
        self._model.correct(model.ACCEL, v, r)

    def _use_gyro(self, cell: Cell, r: float, period: float) -> bool:
        """Update, and return whether this filter's rate is as good as the one-IMU smoother's.

        It is not if the lever arm's length or sign is wrong, or if the pair has frozen.
        """
        m, blind = self._model, self._since_accel_s > _SILENCE_S
        if blind:  # Without α, the angle must integrate the gyro itself.
            m.add_jerk(_BLIND_JERK * r / (period * period), period)
        v = cell.rate - m.expected(model.RATE)
        motion = min(self._motion.variance(v, 2.0 * r), _LARGEST_JUMP * r)
        m.p[model.RATE][model.RATE] += motion
        m.doubt_bias(model.ACCEL, _ACCEL_BIAS_DOUBT * period * min(motion, r))
        predicted = m.correct(model.RATE, v, r)
        if cell.innovation_variance > 0.0:
            lead = (cell.innovation * cell.innovation - v * v) / r
            self._lead += _LEAD_GAIN * (min(max(lead, -10.0), 10.0) - self._lead)
        if cell.variance == 0.0 or blind or self._lead < -_LEAD_MARGIN:
            return False
        cell.innovation, cell.innovation_variance = v, predicted + r
        cell.r, cell.gain = r, predicted / (predicted + r)
        return True

    def _report_bias(self, cell: Cell, r: float) -> None:
        """Replace the stream's own estimate, but not by the wild ones of the first moments."""
        gate, bias = self._gate, self._model.x[model.GYRO_BIAS]
        variance = max(self._model.p[model.GYRO_BIAS][model.GYRO_BIAS], 0.0)
        if self._since_angle_s == 0.0 and gate.agreed_s > _AGREEMENT_S:  # Only the angle shows it.
            gate.bias_known |= variance < 0.01 * r or (bias - cell.bias) ** 2 > 25.0 * variance
        outdone = self._since_angle_s > _SILENCE_S and 0.0 < cell.bias_std**2 < variance
        if gate.bias_known and not outdone:
            cell.bias, cell.bias_std = bias, math.sqrt(variance)
