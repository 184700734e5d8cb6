"""The five-state filter on a real gimbal axis, with a pair of accelerometers.

`five_state_model` is the published filter. This adds what it needs to be left alone: the noise
levels are learnt, a false tilt is refused, and the gyro has the last word on motion.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gyro_denoise.block import Cell
from gyro_denoise.errors import InputError
from gyro_denoise.filters.fusion_kf.angle_gate import AngleGate, open_gate, use_angle, wrap
from gyro_denoise.filters.fusion_kf.five_state_model import (
    ACCEL,
    ACCEL_BIAS,
    GYRO_BIAS,
    RATE,
    STATES,
    add_jerk,
    at,
    correct,
    doubt_bias,
    expected,
    predict,
)
from gyro_denoise.filters.fusion_kf.noise_meter import (
    BLOCKS,
    READINGS,
    NoiseMeter,
    interrupt,
    level,
    measure,
)
from gyro_denoise.filters.motion import MEAN_GAIN, motion_variance
from gyro_denoise.kernel import Floats, Records, inline, kernel, seldom
from gyro_denoise.params import param
from gyro_denoise.units import DEG, GRAVITY

METERS = 3
_ANGLE_METER, _GYRO_METER, _ACCEL_METER = range(METERS)
_FIRST_VARIANCES = tuple(variance * DEG**2 for variance in (100.0, 100.0, 25.0, 1e8, 1e4))
_SMALLEST_VARIANCE = 1e-14
_LARGEST_JUMP = 1e10  # in P, over R: any more would cost P its digits
_SILENCE_S = 0.2  # A sensor that has said nothing for this long has gone quiet.
_JERK_GAIN = 0.05
_BLIND_JERK = 1e-3  # per sample, over the gyro's R: a bandwidth of 1/20 of the sample rate
_LEAD_GAIN, _LEAD_MARGIN = 0.01, 0.12
_ACCEL_BIAS_DOUBT = 10.0  # 1/s³: how fast the gyro's disagreement casts doubt on the bias of α
_AGREEMENT_S = 1.0


@dataclass(frozen=True)
class FiveStateParams:
    gimbal_axis: int = param(
        1,
        "The gyro axis that the measured angle belongs to: 0 is x, 1 is y, 2 is z",
        low=0,
        high=2,
        live=False,
    )
    jerk_density_rad_s3_sqrt_hz: float = param(
        1.75, "Five states: process noise of the angular acceleration", low=1e-6, high=1e6
    )
    bias_walk_rad_s2_sqrt_hz: float = param(
        1.75e-5, "Five states: random walk of both biases", low=0.0, high=1.0
    )
    angle_noise_rad: float = param(
        0.0, "Five states: noise of the measured angle; 0 learns it", low=0.0, high=10.0
    )
    angular_accel_noise_rad_s2: float = param(
        0.0,
        "Five states: noise of the measured angular acceleration; 0 learns it",
        low=0.0,
        high=1e6,
    )


def pair_geometry(first: ArrayLike, second: ArrayLike, lever_arm_m: float) -> tuple[Floats, Floats]:
    """Angle (rad) and angular acceleration (rad/s²) from two accelerometers (m/s²).

    They sit `lever_arm_m` either side of a horizontal axis, sensing the same tangential direction,
    horizontal at θ = 0: first = g sin θ + d α and second = g sin θ - d α. Translation cancels in
    α, but reads as tilt in θ.
    """
    if not 0.0 < lever_arm_m < math.inf:
        raise InputError(f"lever_arm_m must be above 0, not {lever_arm_m!r}")
    a, b = np.asarray(first, float), np.asarray(second, float)
    if a.shape != b.shape:
        raise InputError(f"the accelerometers must have one shape, not {a.shape} and {b.shape}")
    return np.arcsin(np.clip((a + b) / (2.0 * GRAVITY), -1.0, 1.0)), (a - b) / (2.0 * lever_arm_m)


class FiveState(AngleGate):
    started: bool
    since_angle_s: float
    since_accel_s: float
    turned: float  # the integral of the gyro, against which the angle's noise is measured
    last_rate: float
    jerk_density: float  # what the motion has asked for, beyond the parameter
    mean_innovation: float  # of the gyro
    lead: float  # how much better than the one-IMU smoother it predicts the gyro, over R


@kernel
def _start(s: FiveState, meters: Records, cell: Cell) -> None:
    """Begin, or begin again after a break. The biases stay, with their variances."""
    for i in range(STATES):
        is_bias = i in (GYRO_BIAS, ACCEL_BIAS)
        variance = s.p[at(i, i)] if is_bias and s.started else _FIRST_VARIANCES[i]
        for j in range(STATES):
            s.p[at(i, j)] = variance if i == j else 0.0
    if not s.started:
        s.x[GYRO_BIAS] = cell.bias
    s.x[RATE], s.x[ACCEL] = cell.rate - s.x[GYRO_BIAS], 0.0
    s.started, s.since_angle_s, s.since_accel_s = True, math.inf, math.inf
    s.jerk_density = s.mean_innovation = s.lead = s.turned = 0.0
    interrupt(meters[_GYRO_METER])
    open_gate(s)


@inline
def _listen(meter: NoiseMeter, reading: float, interval_s: float) -> None:
    if interval_s > _SILENCE_S + 1.0:
        interrupt(meter)
    measure(meter, reading, min(interval_s, _SILENCE_S))


@inline
def _angle_noise(p: FiveStateParams, s: FiveState, meter: NoiseMeter, angle: float) -> float:
    """R of the angle, or 0 while unknown. Taking the gyro's turn away leaves only noise."""
    last = meter.newest[READINGS]
    _listen(meter, last + wrap(angle - s.turned - last), s.since_angle_s)
    if p.angle_noise_rad > 0.0 or level(meter, BLOCKS) == 0.0:
        return p.angle_noise_rad**2
    return max(level(meter, READINGS), level(meter, BLOCKS), _SMALLEST_VARIANCE)


@inline
def _accel_noise(p: FiveStateParams, s: FiveState, meters: Records, accel: float) -> float:
    """R of the angular acceleration, or 0 while unknown.

    Its block means hold motion as well as noise. The angle comes from the same accelerometers, so
    they count only as far as the angle's noise is coloured too.
    """
    own, angle = meters[_ACCEL_METER], meters[_ANGLE_METER]
    _listen(own, accel, s.since_accel_s)
    white = level(own, READINGS)
    if p.angular_accel_noise_rad_s2 > 0.0 or white == 0.0:
        return p.angular_accel_noise_rad_s2**2
    colour = level(angle, BLOCKS) / max(level(angle, READINGS), 1e-30)
    return max(white, min(level(own, BLOCKS), colour * white), _SMALLEST_VARIANCE)


@inline
def _use_accel(s: FiveState, accel: float, r: float) -> None:
    """An α more than 4σ off is real, and shows that there is more jerk than was assumed."""
    v = accel - expected(s, ACCEL)
    if s.since_accel_s < math.inf:
        t = min(s.since_accel_s, _SILENCE_S)
        surprise = min(max(0.0, v * v - 16.0 * r), _LARGEST_JUMP * r)
        add_jerk(s, max(0.0, surprise - s.jerk_density * t), t)
        s.jerk_density += _JERK_GAIN * (surprise / t + 1e-30 - s.jerk_density)
    correct(s, ACCEL, v, r)


@inline
def _use_gyro(s: FiveState, cell: Cell, r: float, period: float) -> bool:
    """Update, and return whether this filter's rate is as good as the one-IMU smoother's.

    It is not if the lever arm's length or sign is wrong, or if the pair has frozen.
    """
    if s.since_accel_s > _SILENCE_S:  # Without α, the angle must integrate the gyro itself.
        add_jerk(s, _BLIND_JERK * r / (period * period), period)
    v = cell.rate - expected(s, RATE)
    s.mean_innovation += MEAN_GAIN * (v - s.mean_innovation)
    motion = min(motion_variance(v, s.mean_innovation, 2.0 * r), _LARGEST_JUMP * r)
    s.p[at(RATE, RATE)] += motion
    doubt_bias(s, ACCEL, _ACCEL_BIAS_DOUBT * period * min(motion, r))
    predicted = correct(s, RATE, v, r)
    if cell.innovation_variance > 0.0:
        lead = (cell.innovation * cell.innovation - v * v) / r
        s.lead += _LEAD_GAIN * (min(max(lead, -10.0), 10.0) - s.lead)
    if cell.variance == 0.0 or s.since_accel_s > _SILENCE_S or s.lead < -_LEAD_MARGIN:
        return False
    cell.innovation, cell.innovation_variance = v, predicted + r
    cell.r, cell.gain = r, predicted / (predicted + r)
    return True


@inline
def _report_bias(s: FiveState, cell: Cell, r: float) -> None:
    """Replace the stream's own estimate, but not by the wild ones of the first moments."""
    bias, variance = s.x[GYRO_BIAS], max(s.p[at(GYRO_BIAS, GYRO_BIAS)], 0.0)
    if s.since_angle_s == 0.0 and s.agreed_s > _AGREEMENT_S:  # Only the angle shows the bias.
        s.bias_known |= variance < 0.01 * r or (bias - cell.bias) ** 2 > 25.0 * variance
    outdone = s.since_angle_s > _SILENCE_S and 0.0 < cell.bias_std**2 < variance
    if s.bias_known and not outdone:
        cell.bias, cell.bias_std = bias, math.sqrt(variance)


@seldom
def fuse(p: FiveStateParams, s: FiveState, meters: Records, period: float, cell: Cell) -> None:
    """One sample. The cell comes with the one-IMU smoother's output, to keep or replace."""
    if cell.restart or not s.started:
        _start(s, meters, cell)
    else:
        jerk_density = p.jerk_density_rad_s3_sqrt_hz**2 + s.jerk_density
        predict(s, period, jerk_density, p.bias_walk_rad_s2_sqrt_hz**2)
        s.turned += 0.5 * period * (cell.rate + s.last_rate)
    s.last_rate = cell.rate
    s.since_angle_s += period
    s.since_accel_s += period

    if math.isfinite(cell.angular_accel):
        accel_r = _accel_noise(p, s, meters, cell.angular_accel)
        if accel_r > 0.0:
            _use_accel(s, cell.angular_accel, accel_r)
        s.since_accel_s = 0.0

    r = cell.variance
    if r == 0.0:  # The stream has no noise level yet, but the biases can already be learnt.
        measure(meters[_GYRO_METER], cell.rate, period)
        r = level(meters[_GYRO_METER], READINGS)
    if r == 0.0:
        s.x[RATE] = cell.rate - s.x[GYRO_BIAS]
    leading = r > 0.0 and _use_gyro(s, cell, r, period)

    if math.isfinite(cell.angle):
        angle_r = _angle_noise(p, s, meters[_ANGLE_METER], cell.angle)
        if angle_r > 0.0 and r > 0.0:
            use_angle(s, cell.angle, angle_r, min(s.since_angle_s, _SILENCE_S))
        s.since_angle_s = 0.0

    _report_bias(s, cell, r)
    if s.since_accel_s < math.inf:
        cell.filtered_accel = s.x[ACCEL] if s.since_accel_s <= _SILENCE_S else math.nan
        cell.accel_bias = s.x[ACCEL_BIAS]
    if leading:
        cell.output = expected(s, RATE)
