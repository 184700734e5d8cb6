"""SHAKF: an AR(3) drift model found by least squares, and a modified Sage-Husa filter.

The state is three lags of the drift and a level. In `paper` mode the level is the model's
constant c, it feeds the drift, and the output is the drift. In `tracking` mode the drift has
zero mean, the level follows the motion, and the output is their sum.
"""

import math
from typing import TYPE_CHECKING

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.filters.guard import Guard
from gyro_denoise.filters.motion import MotionTerm
from gyro_denoise.filters.per_axis import AxisFilter
from gyro_denoise.filters.shakf.ar_model import ArFit
from gyro_denoise.sample import Cell, Tick

if TYPE_CHECKING:
    from gyro_denoise.filters.shakf import ShakfParams

_SCALE_SAMPLES = 20  # Paper mode takes the fit's origin and scale from this many samples.
_FEWEST_FIT_SAMPLES = 200
_LEAST_RESIDUAL = 1e-3  # Of the noise variance. A frozen axis would leave none.
_LEVEL_NOISE = 1e-4  # Process noise of the level, and the floor of R, over σe².


class SageHusa:
    """The Kalman filter that the two modes share."""

    def __init__(self) -> None:
        self.a1 = self.a2 = self.a3 = 0.0  # the model in use,
        self.residual = 0.0  # and its σe²
        self.start(0.0, 0.0, 0.0)

    def configure(self, params: "ShakfParams") -> None:
        self.forgetting, self.restart_threshold = params.forgetting, params.restart_threshold
        self.fixed_r_scale = params.fixed_r_scale

    def start(self, drift: float, level: float, level_variance: float) -> None:
        """The estimate, and the upper triangle of its covariance; m stands for the level."""
        self.drift0 = self.drift1 = self.drift2 = drift
        self.level, self.pmm = level, level_variance
        self.p00 = self.p11 = self.p22 = self.r = self.residual
        self.p01 = self.p02 = self.p12 = self.p0m = self.p1m = self.p2m = 0.0
        self.terms = 0.0  # 1 / d = 1 + b + ... + b^j, j samples after the estimate of R restarted

    def adopt(self, fit: ArFit) -> None:
        """Use the fitted model, or plain white noise if it is unstable."""
        keep = 1.0 if fit.is_stable() else 0.0
        self.a1, self.a2, self.a3 = keep * fit.theta[0], keep * fit.theta[1], keep * fit.theta[2]
        self.residual = fit.residual_variance()

    def bound_r(self, largest: float) -> None:
        """Call this whenever σe² or the parameters may have changed."""
        fixed = self.fixed_r_scale * self.residual
        self._least_r, self._largest_r = fixed or _LEVEL_NOISE * self.residual, fixed or largest

    def predict(self, fed: bool, drift_noise: float) -> None:
        """x = Φx and P = ΦPΦ' + Q. The first row of Φ is (a1, a2, a3, 1 if `fed` else 0)."""
        a1, a2, a3 = self.a1, self.a2, self.a3
        drift = a1 * self.drift0 + a2 * self.drift1 + a3 * self.drift2
        with0 = a1 * self.p00 + a2 * self.p01 + a3 * self.p02
        with1 = a1 * self.p01 + a2 * self.p11 + a3 * self.p12
        with2 = a1 * self.p02 + a2 * self.p12 + a3 * self.p22
        with_m = a1 * self.p0m + a2 * self.p1m + a3 * self.p2m
        if fed:
            drift, with0, with1 = drift + self.level, with0 + self.p0m, with1 + self.p1m
            with2, with_m = with2 + self.p2m, with_m + self.pmm
            drift_noise += with_m
        self.drift0, self.drift1, self.drift2 = drift, self.drift0, self.drift1
        self.p11, self.p12, self.p22 = self.p00, self.p01, self.p11
        self.p1m, self.p2m = self.p0m, self.p1m
        self.p00 = a1 * with0 + a2 * with1 + a3 * with2 + drift_noise
        self.p01, self.p02, self.p0m = with0, with1, with_m

    def correct(self, cell: Cell, sees_level: float) -> None:
        """Adapt R, then update with H = (1, 0, 0, sees_level)."""
        v = cell.rate - self.drift0 - sees_level * self.level
        ph0, ph1 = self.p00 + sees_level * self.p0m, self.p01 + sees_level * self.p1m
        ph2, phm = self.p02 + sees_level * self.p2m, self.p0m + sees_level * self.pmm
        predicted = ph0 + sees_level * phm  # HPH'
        self._adapt_r(v, predicted)

        inverse = 1.0 / (predicted + self.r)
        k0, k1, k2, km = ph0 * inverse, ph1 * inverse, ph2 * inverse, phm * inverse
        self.drift0, self.drift1 = self.drift0 + k0 * v, self.drift1 + k1 * v  # x += K v
        self.drift2, self.level = self.drift2 + k2 * v, self.level + km * v
        self.p00, self.p01, self.p02 = self.p00 - k0 * ph0, self.p01 - k0 * ph1, self.p02 - k0 * ph2
        self.p11, self.p12, self.p22 = self.p11 - k1 * ph1, self.p12 - k1 * ph2, self.p22 - k2 * ph2
        self.p0m, self.p1m, self.p2m = self.p0m - k0 * phm, self.p1m - k1 * phm, self.p2m - k2 * phm
        self.pmm -= km * phm  # P -= K H P

        cell.output = self.drift0 + sees_level * self.level
        cell.innovation, cell.innovation_variance = v, predicted + self.r
        cell.r, cell.gain = self.r, predicted * inverse

    def _adapt_r(self, v: float, predicted: float) -> None:
        self.terms = 1.0 + self.forgetting * self.terms
        weight = 1.0 / self.terms
        if v * v > self.restart_threshold * (predicted + self.r):  # the convergence test
            self.terms = weight = 1.0  # j starts again
        r = self.r + weight * (v * v - self.r)  # Without the usual -HPH', R stays positive.
        self.r = max(min(r, self._largest_r), self._least_r)


class TrackingShakf(AxisFilter):
    def __init__(self, params: "ShakfParams") -> None:
        self._kf, self._fit = SageHusa(), ArFit()
        super().__init__(params)
        self._sure = ArFit()  # the fit without the segment that is not yet judged
        self._fitted_for = 0.0  # the noise variance when the fit began
        self._fitting, self._motion, self._guard = False, MotionTerm(), Guard()

    def configure(self, params: "ShakfParams") -> None:
        self._kf.configure(params)
        self._calibration_s = params.calibration_s
        self._drift_noise_scale = params.drift_noise_scale
        self._settled_for = math.nan  # the noise variance at which the model needs no more work

    def update(self, cell: Cell, tick: Tick) -> None:
        if cell.restart or cell.variance != self._settled_for:
            self._model(cell, tick.period)
            if cell.variance == 0.0:
                return
        motion = self._motion.variance(cell.rate - self._kf.drift0 - self._kf.level, cell.variance)
        motion = min(motion, 1e10 * self._kf.residual)  # Any more would cost P its digits.
        self._kf.pmm += _LEVEL_NOISE * self._kf.residual + motion
        self._kf.correct(cell, 1.0)
        self._kf.predict(False, self._drift_noise_scale * self._kf.residual)
        self._guard.apply(cell)

    def _model(self, cell: Cell, period: float) -> None:
        """Fit the model until it has seen enough rest, and anew if the noise changes much."""
        renewed = not 0.4 * self._fitted_for < cell.variance < 2.5 * self._fitted_for
        if renewed:
            self._fit.start(cell.rate, math.sqrt(cell.variance))
            self._sure.copy_from(self._fit)
            self._kf.a1 = self._kf.a2 = self._kf.a3 = 0.0
            self._kf.residual, self._fitted_for, self._fitting = cell.variance, cell.variance, False
        if renewed or cell.restart:
            self._kf.start(0.0, cell.rate, self._kf.residual)
            self._motion.mean = 0.0
            self._guard.start(cell)
        calibrating = self._sure.count * period < self._calibration_s
        if calibrating and cell.variance > 0.0:
            self._identify_at_rest(cell)
        self._kf.bound_r(1.5 * cell.variance)  # Uncapped, R would absorb fast motion.
        self._settled_for = math.nan if calibrating else cell.variance

    def _identify_at_rest(self, cell: Cell) -> None:
        if cell.verdict == MOVING:
            self._fit.copy_from(self._sure)
            self._fitting = False
        elif cell.verdict == STILL:
            if not self._fitting:  # A new quiet stretch may be at another rate.
                self._fit.origin, self._fit.lags = self._kf.level, 0
            self._sure.copy_from(self._fit)
            if self._sure.count >= _FEWEST_FIT_SAMPLES:
                self._kf.adopt(self._sure)
                self._kf.residual = max(self._kf.residual, _LEAST_RESIDUAL * cell.variance)
            self._fitting = True
        elif self._fitting:
            self._fit.update(cell.rate)


class PaperShakf(AxisFilter):
    """Its σe² is 0 until the model has been fitted to the stream's first samples."""

    def __init__(self, params: "ShakfParams") -> None:
        self._kf, self._fit = SageHusa(), ArFit()
        super().__init__(params)
        self._seen = 0  # These sums give the fit its origin and scale.
        self._first = self._total = self._total_squared = 0.0

    def configure(self, params: "ShakfParams") -> None:
        self._kf.configure(params)
        self._calibration_s = params.calibration_s

    def update(self, cell: Cell, tick: Tick) -> None:
        calibrating = self._kf.residual == 0.0
        if calibrating:
            self._calibrate(cell.rate, tick.period)
        else:
            self._kf.predict(True, self._kf.residual)
            self._kf.bound_r(math.inf)
            self._kf.correct(cell, 0.0)
        if self._kf.residual > 0.0 and (calibrating or cell.restart):
            mean = self._fit.process_mean() if self._fit.is_stable() else self._fit.origin
            constant = mean * (1.0 - self._kf.a1 - self._kf.a2 - self._kf.a3)
            self._kf.start(mean, constant, self._kf.residual / self._fit.count)
            self._kf.terms = 1.0  # j = 0: the calibrated R is the estimate's first term

    def _calibrate(self, rate: float, period: float) -> None:
        if self._seen == 0:
            self._first, self._total, self._total_squared = rate, 0.0, 0.0
        self._seen += 1
        if self._seen > _SCALE_SAMPLES:
            self._fit.update(rate)
            if self._seen * period >= self._calibration_s and self._fit.count >= _SCALE_SAMPLES:
                self._kf.adopt(self._fit)
            return
        self._total += rate - self._first
        self._total_squared += (rate - self._first) ** 2
        if self._seen == _SCALE_SAMPLES:
            mean = self._total / self._seen
            variance = self._total_squared / self._seen - mean * mean
            if variance > 0.0:
                self._fit.start(self._first + mean, math.sqrt(variance))
            else:  # A constant has no model: try again.
                self._seen = 0
