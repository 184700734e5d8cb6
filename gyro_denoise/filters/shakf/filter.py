"""SHAKF: an AR(3) drift model found by least squares, and a modified Sage-Husa filter.

The state is three lags of the drift and a level. In `paper` mode the level is the model's
constant c, it feeds the drift, and the output is the drift. In `tracking` mode the drift has
zero mean, the level follows the motion, and the output is their sum.
"""

import math
from dataclasses import dataclass

from gyro_denoise.block import MOVING, STILL, Cell, Stage
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.motion import MEAN_GAIN, motion_variance
from gyro_denoise.filters.shakf.ar_model import (
    ArFit,
    copy_fit,
    is_stable,
    process_mean,
    residual_variance,
    start_fit,
    update_fit,
)
from gyro_denoise.kernel import Records, allocate, inline, kernel, seldom, vectorised
from gyro_denoise.params import param

_SCALE_SAMPLES = 20  # Paper mode takes the fit's origin and scale from this many samples.
_FEWEST_FIT_SAMPLES = 200
_LEAST_RESIDUAL = 1e-3  # Of the noise variance. A frozen axis would leave none.
_LEVEL_NOISE = 1e-4  # Process noise of the level, and the floor of R, over σe².


@dataclass(frozen=True)
class ShakfParams:
    mode: str = param(
        "tracking",
        "tracking keeps motion; paper is the published form, for a sensor at rest",
        choices=("tracking", "paper"),
        live=False,
    )
    calibration_s: float = param(
        30.0,
        "Rest that the AR model is fitted to. Paper mode takes the first seconds as they come",
        low=0.1,
        high=1e5,
    )
    drift_noise_scale: float = param(
        0.4,
        "Tracking mode: process noise of the drift over the fitted residual. Smaller is smoother",
        low=1e-4,
        high=100.0,
    )
    forgetting: float = param(
        0.98, "Forgetting factor b of the estimate of R", low=0.5, high=0.9999
    )
    restart_threshold: float = param(
        4.5,
        "γ: the estimate of R restarts when a squared innovation is this many times its variance",
        low=1.0,
        high=1e12,
    )
    fixed_r_scale: float = param(
        0.0,
        "Above 0, R is not adapted but held at this times the fitted residual: a conventional KF",
        low=0.0,
        high=1e6,
    )

    @property
    def paper(self) -> bool:
        return self.mode == "paper"


class _State:
    # The model in use.
    a1: float
    a2: float
    a3: float
    residual: float  # σe²; in paper mode, 0 until calibrated
    fitted_for: float  # tracking mode: the noise variance when the fit began
    fitting: bool
    # Paper mode: the sums that give the fit its origin and scale.
    seen: int
    first: float
    total: float
    total_squared: float
    # The estimate, and the upper triangle of its covariance; m stands for the level.
    drift0: float
    drift1: float
    drift2: float
    level: float
    p00: float
    p01: float
    p02: float
    p11: float
    p12: float
    p22: float
    p0m: float
    p1m: float
    p2m: float
    pmm: float
    r: float
    faded: float  # b^(j+1), with j the samples since the estimate of R restarted
    mean_innovation: float


@inline
def _start(s: _State, drift: float, level: float, level_variance: float) -> None:
    s.drift0 = s.drift1 = s.drift2 = drift
    s.level, s.pmm = level, level_variance
    s.p00 = s.p11 = s.p22 = s.r = s.residual
    s.p01 = s.p02 = s.p12 = s.p0m = s.p1m = s.p2m = 0.0
    s.faded, s.mean_innovation = 1.0, 0.0


@inline
def _predict(s: _State, feed: float, drift_noise: float) -> None:
    """x = Φx and P = ΦPΦ' + Q, where the first row of Φ is (a1, a2, a3, feed)."""
    drift = s.a1 * s.drift0 + s.a2 * s.drift1 + s.a3 * s.drift2 + feed * s.level
    s.drift0, s.drift1, s.drift2 = drift, s.drift0, s.drift1
    with0 = s.a1 * s.p00 + s.a2 * s.p01 + s.a3 * s.p02 + feed * s.p0m
    with1 = s.a1 * s.p01 + s.a2 * s.p11 + s.a3 * s.p12 + feed * s.p1m
    with2 = s.a1 * s.p02 + s.a2 * s.p12 + s.a3 * s.p22 + feed * s.p2m
    with_m = s.a1 * s.p0m + s.a2 * s.p1m + s.a3 * s.p2m + feed * s.pmm
    s.p11, s.p12, s.p22, s.p1m, s.p2m = s.p00, s.p01, s.p11, s.p0m, s.p1m
    s.p00 = s.a1 * with0 + s.a2 * with1 + s.a3 * with2 + feed * with_m + drift_noise
    s.p01, s.p02, s.p0m = with0, with1, with_m


@inline
def _correct(p: ShakfParams, s: _State, cell: Cell, sees_level: float, largest_r: float) -> None:
    """Adapt R, then update with H = (1, 0, 0, sees_level)."""
    v = cell.rate - s.drift0 - sees_level * s.level
    ph0, ph1 = s.p00 + sees_level * s.p0m, s.p01 + sees_level * s.p1m
    ph2, phm = s.p02 + sees_level * s.p2m, s.p0m + sees_level * s.pmm
    predicted = ph0 + sees_level * phm  # HPH'

    s.faded = max(s.faded * p.forgetting, 1e-20)  # keeps clear of slow subnormal numbers
    weight = (1.0 - p.forgetting) / (1.0 - s.faded)  # d = (1 - b) / (1 - b^(j+1))
    if v * v > p.restart_threshold * (predicted + s.r):  # the convergence test: j starts again
        s.faded, weight = p.forgetting, 1.0
    s.r += weight * (v * v - s.r)  # Without the usual -HPH', R stays positive.
    s.r = max(min(s.r, largest_r), _LEVEL_NOISE * s.residual)
    if p.fixed_r_scale > 0.0:
        s.r = p.fixed_r_scale * s.residual

    inverse = 1.0 / (predicted + s.r)
    k0, k1, k2, km = ph0 * inverse, ph1 * inverse, ph2 * inverse, phm * inverse
    s.drift0, s.drift1, s.drift2 = s.drift0 + k0 * v, s.drift1 + k1 * v, s.drift2 + k2 * v
    s.level += km * v
    s.p00, s.p01, s.p02 = s.p00 - k0 * ph0, s.p01 - k0 * ph1, s.p02 - k0 * ph2  # P -= K H P
    s.p11, s.p12, s.p22 = s.p11 - k1 * ph1, s.p12 - k1 * ph2, s.p22 - k2 * ph2
    s.p0m, s.p1m, s.p2m = s.p0m - k0 * phm, s.p1m - k1 * phm, s.p2m - k2 * phm
    s.pmm -= km * phm

    cell.output = s.drift0 + sees_level * s.level
    cell.innovation, cell.innovation_variance = v, predicted + s.r
    cell.r, cell.gain = s.r, predicted * inverse


@kernel
def _adopt(s: _State, fit: ArFit) -> None:
    """Use the fitted model, or plain white noise if it is unstable."""
    keep = 1.0 if is_stable(fit) else 0.0
    s.a1, s.a2, s.a3 = keep * fit.theta[0], keep * fit.theta[1], keep * fit.theta[2]
    s.residual = residual_variance(fit)


@seldom
def _identify_at_rest(s: _State, fit: ArFit, sure: ArFit, cell: Cell) -> None:
    """Fit the model to quiet segments. `sure` is the fit without the segment not yet judged."""
    if cell.verdict == MOVING:
        copy_fit(sure, fit)
        s.fitting = False
    elif cell.verdict == STILL:
        if not s.fitting:  # A new quiet stretch may be at another rate.
            fit.origin, fit.lags = s.level, 0
        copy_fit(fit, sure)
        if sure.count >= _FEWEST_FIT_SAMPLES:
            _adopt(s, sure)
            s.residual = max(s.residual, _LEAST_RESIDUAL * cell.variance)
        s.fitting = True
    elif s.fitting:
        update_fit(fit, cell.rate)


@inline
def _track(p: ShakfParams, s: _State, cell: Cell) -> None:
    _predict(s, 0.0, p.drift_noise_scale * s.residual)
    v = cell.rate - s.drift0 - s.level
    s.mean_innovation += MEAN_GAIN * (v - s.mean_innovation)
    motion = motion_variance(v, s.mean_innovation, cell.variance)
    s.pmm += _LEVEL_NOISE * s.residual + min(motion, 1e10 * s.residual)  # cap: keeps P's digits
    _correct(p, s, cell, 1.0, 1.5 * cell.variance)  # Uncapped, R would absorb fast motion.


@vectorised
def _run_tracking(
    params: Records, states: Records, fits: Records, ticks: Records, cells: Records
) -> None:
    p = params[0]
    for k in range(cells.shape[0]):
        for axis in range(cells.shape[1]):
            s, cell = states[axis], cells[k, axis]
            if not cell.good:
                continue
            if cell.variance == 0.0:
                s.fitted_for = 0.0
                continue
            fit, sure = fits[axis, 0], fits[axis, 1]
            if not 0.4 * s.fitted_for < cell.variance < 2.5 * s.fitted_for:  # a new noise level
                start_fit(fit, cell.rate, math.sqrt(cell.variance))
                copy_fit(fit, sure)
                s.a1 = s.a2 = s.a3 = 0.0
                s.residual, s.fitted_for, s.fitting = cell.variance, cell.variance, False
                _start(s, 0.0, cell.rate, s.residual)
            elif cell.restart:
                _start(s, 0.0, cell.rate, s.residual)
            if sure.count * ticks[k].period < p.calibration_s:
                _identify_at_rest(s, fit, sure, cell)
            _track(p, s, cell)


@kernel
def _calibrate(s: _State, fit: ArFit, rate: float, done: bool) -> None:
    """Paper mode: fit the model to the stream's first samples."""
    if s.seen == 0:
        s.first, s.total, s.total_squared = rate, 0.0, 0.0
    s.seen += 1
    if s.seen > _SCALE_SAMPLES:
        update_fit(fit, rate)
        if done and fit.count >= _SCALE_SAMPLES:
            _adopt(s, fit)
        return
    s.total += rate - s.first
    s.total_squared += (rate - s.first) ** 2
    if s.seen == _SCALE_SAMPLES:
        mean = s.total / s.seen
        variance = s.total_squared / s.seen - mean * mean
        if variance > 0.0:
            start_fit(fit, s.first + mean, math.sqrt(variance))
        else:  # A constant has no model: try again.
            s.seen = 0


@kernel
def _run_paper(
    params: Records, states: Records, fits: Records, ticks: Records, cells: Records
) -> None:
    p = params[0]
    for k in range(cells.shape[0]):
        for axis in range(cells.shape[1]):
            s, fit, cell = states[axis], fits[axis, 0], cells[k, axis]
            if not cell.good:
                continue
            calibrating = s.residual == 0.0
            if calibrating:
                _calibrate(s, fit, cell.rate, (s.seen + 1) * ticks[k].period >= p.calibration_s)
            else:
                _predict(s, 1.0, s.residual)
                _correct(p, s, cell, 0.0, math.inf)
            if s.residual > 0.0 and (calibrating or cell.restart):
                mean = process_mean(fit) if is_stable(fit) else fit.origin
                _start(s, mean, mean * (1.0 - s.a1 - s.a2 - s.a3), s.residual / fit.count)
                s.faded = p.forgetting  # j = 0: the calibrated R is the estimate's first term


def _make(params: ShakfParams, axes: int) -> Stage:
    run = _run_paper if params.paper else _run_tracking
    return Stage(run, params, allocate(_State, axes), allocate(ArFit, axes, 2))


SPEC = FilterSpec(
    "shakf",
    "AR(3) by recursive least squares, and a Sage-Husa filter",
    ShakfParams,
    _make,
    cautions={"paper": "paper mode erases real motion; use it only on a sensor at rest"},
)
