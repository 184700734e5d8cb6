"""Learning the bias in motion, from gravity: an error-state Kalman filter, one step per segment.

A wrong bias tilts the attitude, gravity leaks into the horizontal, and the integrated velocity
runs away. A real velocity does not: it sways about a *cruise* velocity that is steady in the
sensor's own frame. That is zero for a hand, and 20 m/s forwards for a car, whose pull to the
side in a curve is thereby explained.

    tilt'     = -C (bias error + M ω)                   C: attitude
    velocity' = tilt × C f - C (accel bias error)       f: specific force
    measured:   velocity - C cruise = 0 ± sway

M, the gyro's errors of scale and alignment, and the accelerometer's bias are estimated only to keep
them out of the bias.
"""

import math

from gyro_denoise.kernel import Floats, kernel, seldom, vector
from gyro_denoise.stream.bias.kalman import correct, project, replace, reset
from gyro_denoise.stream.bias.strapdown import Strapdown, settle, tilt
from gyro_denoise.units import GRAVITY

# Where each state begins, after the three biases. Tilt and velocity are horizontal.
_TILT, _VELOCITY, _CRUISE, _ACCEL_BIAS, _SCALE, STATES = 3, 5, 7, 10, 13, 22

# How unsure each state is at first: the tilt in rad, the velocities in m/s, the accelerometer's
# bias in m/s², and the shares by which a cheap gyro's axes are off in scale and in alignment.
_MATRIX_STD = tuple(0.01 if i == j else 0.005 for i in range(3) for j in range(3))
_FIRST_STD = (0.3,) * 2 + (10.0,) * 5 + (0.1,) * 3 + _MATRIX_STD
_LEAST_SWAY = 0.2**2  # m²/s, the density of the measurement's noise
_SWAY_MEMORY = 4.0  # A sway lasts for several segments, so its changes count this many times.
# Process noise, as variance per second.
_TILT_WALK, _VELOCITY_WALK, _CRUISE_WALK, _ACCEL_BIAS_WALK = 1e-6, 1e-3, 1e-4, 1e-6
_SCALE_WALK = 1e-9
_SPIN_WALK = 2.5e-7  # s. Times |ω|², the tilt that the gyro's nonlinearity adds.
_FIRST_THRUST = 20.0  # m²/s³. Until it has been watched, a vehicle may be braking hard.
_ANGLE_JOLT, _SPEED_JOLT = 0.05**2, 1.0**2  # rad² and m²/s². Less is ordinary motion.

_LEVELLING_S = 1.0  # for which the force is averaged to find the vertical
_LEVEL_TOLERANCE, _RUN_TOLERANCE = 0.2, 0.5  # of g. A mean force farther off is not gravity.
_SURPRISE_SIGMAS = 3.0  # A running misfit beyond this is a manoeuvre.
_BRIEF_S, _LONG_S = 1.5, 10.0  # the memories of the running means
_MANOEUVRE_S = 4.0  # how long a vehicle keeps up an acceleration
_GROUND_ROCKING = 0.025**2  # rad²/s². A vehicle on the ground rolls and pitches more slowly.
_FASTEST = 300.0  # m/s. Beyond, the filter has run away.


class Gravity:
    running: bool
    age_s: float  # of the levelling, and then of the run
    pull: Floats = vector(3)  # velocity gained while levelling
    weight: float  # running mean of the upward force
    up: Floats = vector(3)  # running mean, in the sensor's frame
    mean_rate: Floats = vector(3)
    rocking: float  # mean square of the rate of roll and pitch
    grounded: float  # 1 if it keeps level like a vehicle on the ground, 0 if it tilts freely
    push: Floats = vector(3)  # running mean of the cruise velocity's acceleration
    thrust: float  # process noise of the cruise velocity that the recent pushes call for
    innovation: Floats = vector(2)  # the last
    sway: float  # mean square of its change, both axes together
    misfit: Floats = vector(2)  # its running mean
    surprise: float  # more process noise, while that is too large
    h: Floats = vector(STATES)
    ph: Floats = vector(STATES)


@kernel
def stop(g: Gravity) -> None:
    """Level anew before the next step. The bias and its covariance stay."""
    g.running, g.age_s = False, 0.0


@kernel
def _level(g: Gravity, s: Strapdown, x: Floats, p: Floats) -> None:
    """Average the force for a while; if it is gravity's, turn it upwards and start."""
    for i in range(3):
        g.pull[i] = s.velocity[i] + (g.pull[i] if g.age_s > 0.0 else 0.0)
    g.age_s += s.duration
    if g.age_s < _LEVELLING_S:
        return
    sideways = math.hypot(g.pull[0], g.pull[1])
    g.weight, g.age_s = math.hypot(sideways, g.pull[2]) / g.age_s, 0.0
    if abs(g.weight - GRAVITY) > _LEVEL_TOLERANCE * GRAVITY:
        return
    angle, towards = math.atan2(sideways, g.pull[2]), math.atan2(g.pull[1], g.pull[0])
    tilt(s, angle * math.sin(towards), -angle * math.cos(towards))
    for i in range(_TILT, STATES):
        reset(x, p, i, 0.0, _FIRST_STD[i - _TILT] ** 2)
    g.running, g.thrust, g.surprise, g.sway = True, _FIRST_THRUST, 0.0, 0.0
    g.push[0] = g.push[1] = g.push[2] = 0.0
    g.innovation[0] = g.innovation[1] = g.misfit[0] = g.misfit[1] = 0.0


@kernel
def _watch(g: Gravity, s: Strapdown) -> None:
    """Keep the running means that tell what kind of motion this is."""
    t = s.duration
    g.age_s += t
    brief, long = min(t / min(g.age_s, _BRIEF_S), 1.0), min(t / min(g.age_s, _LONG_S), 1.0)
    g.weight += min(t / _BRIEF_S, 1.0) * (s.velocity[2] / t - g.weight)
    changing = yawing = pushing = 0.0
    for i in range(3):
        up, rate = s.attitude[2, i] / t, s.turn[i] / t + s.gyro_bias[i]
        g.up[i] += long * (up - g.up[i])
        g.mean_rate[i] += brief * (rate - g.mean_rate[i])
        change = rate - g.mean_rate[i]  # free of the bias
        changing, yawing = changing + change * change, yawing + change * up
        pushing += g.push[i] ** 2
    g.rocking += long * (changing - yawing * yawing + 1e-30 - g.rocking)
    g.grounded = 1.0 / (1.0 + (g.rocking / _GROUND_ROCKING) ** 2)
    g.thrust = max(g.thrust / (1.0 + t / _LONG_S), 2.0 * _MANOEUVRE_S * pushing, 1e-30)


@kernel
def _predict(g: Gravity, s: Strapdown, x: Floats, p: Floats) -> None:
    t, f = s.duration, g.h
    for i in range(2):
        about, leak = 1 - i, s.velocity[2] * (1 - 2 * i)
        for j in range(STATES):
            f[j] = 0.0
        f[_TILT + about] = 1.0
        for j in range(3):
            f[j] = -s.attitude[about, j]
            for k in range(3):
                f[_SCALE + 3 * j + k] = -s.swept[about, j, k]
        replace(p, _TILT + about, f, g.ph)
        # The velocity grows with the mean tilt: the new one, less half of what has just been added.
        for j in range(STATES):
            f[j] *= -0.5 * leak
        f[_TILT + about], f[_VELOCITY + i] = leak, 1.0
        for j in range(3):
            f[_ACCEL_BIAS + j] = -s.attitude[i, j]
        replace(p, _VELOCITY + i, f, g.ph)
    for i in range(2):
        x[_VELOCITY + i] += s.velocity[i]
        p[_TILT + i, _TILT + i] += (
            _TILT_WALK * t + _SPIN_WALK * s.spin + max(s.angle_jolt - _ANGLE_JOLT, 0.0)
        )
        p[_VELOCITY + i, _VELOCITY + i] += _VELOCITY_WALK * t + max(s.speed_jolt - _SPEED_JOLT, 0.0)
    for j in range(3):
        p[_CRUISE + j, _CRUISE + j] += (_CRUISE_WALK + g.grounded * g.thrust + g.surprise) * t
        p[_ACCEL_BIAS + j, _ACCEL_BIAS + j] += _ACCEL_BIAS_WALK * t
        p[_SCALE + 4 * j, _SCALE + 4 * j] += _SCALE_WALK * t


@kernel
def _spare_vertical(g: Gravity, x: Floats, p: Floats, innovation: float, variance: float) -> None:
    """Take back what an update did to the bias about the vertical, on a vehicle that keeps level.

    Gravity cannot show that bias, and what the filter sees of it there is its own error in tilt.
    With d the part of the gain that is taken back: x -= d v and P += d S d'.
    """
    along = length2 = 0.0
    for i in range(3):
        along, length2 = along + g.up[i] * g.ph[i], length2 + g.up[i] ** 2
    share = g.grounded * along / (variance * max(length2, 1e-3))
    for i in range(3):
        x[i] -= share * g.up[i] * innovation
        for j in range(3):
            p[i, j] += g.up[i] * g.up[j] * (share * share * variance)


@kernel
def _observe(g: Gravity, s: Strapdown, x: Floats, p: Floats, i: int) -> float:
    """Along level axis `i`, the segment's mean velocity is the cruise velocity. Returns S."""
    t, h = s.duration, g.h
    for j in range(STATES):
        h[j] = 0.0
    h[_VELOCITY + i] = 1.0
    h[_TILT + 1 - i] = (i - 0.5) * s.velocity[2]  # The mean lies half a segment back.
    innovation = s.velocity[i] - s.travel[i] / t - x[_VELOCITY + i]
    for j in range(3):
        h[_CRUISE + j], h[_ACCEL_BIAS + j] = -s.attitude[i, j] / t, 0.5 * s.attitude[i, j]
        innovation -= h[_CRUISE + j] * x[_CRUISE + j]
    g.sway += min(t / _LONG_S, 0.5) * (2.0 * (innovation - g.innovation[i]) ** 2 - g.sway)
    g.innovation[i] = innovation
    variance = _LEAST_SWAY / t + _SWAY_MEMORY * g.sway + project(p, h, g.ph)
    correct(x, p, g.ph, innovation, variance)
    _spare_vertical(g, x, p, innovation, variance)
    g.misfit[i] += min(t / _BRIEF_S, 1.0) * (innovation - g.misfit[i])
    return float(variance)


@kernel
def _update(g: Gravity, s: Strapdown, x: Floats, p: Floats) -> None:
    t, brief = s.duration, min(s.duration / _BRIEF_S, 1.0)
    before = x[_CRUISE], x[_CRUISE + 1], x[_CRUISE + 2]
    variance = 0.0
    for i in range(2):
        variance += _observe(g, s, x, p, i)
    for j in range(3):
        g.push[j] += brief * ((x[_CRUISE + j] - before[j]) / t - g.push[j])
    by_chance = 0.5 * brief * variance  # the variance of the running misfit
    g.surprise = max(g.misfit[0] ** 2 + g.misfit[1] ** 2 - _SURPRISE_SIGMAS**2 * by_chance, 0.0)


@seldom
def learn_from_gravity(g: Gravity, s: Strapdown, x: Floats, p: Floats) -> None:
    """One segment."""
    if not g.running:
        _level(g, s, x, p)
        return
    settle(s)
    _watch(g, s)
    speed2 = 0.0
    for j in range(_CRUISE, _ACCEL_BIAS):
        speed2 += x[j] * x[j] + p[j, j]
    if abs(g.weight - GRAVITY) > _RUN_TOLERANCE * GRAVITY or speed2 > _FASTEST**2:
        stop(g)
        return
    _predict(g, s, x, p)
    _update(g, s, x, p)


@seldom
def feed_back(s: Strapdown, x: Floats) -> None:
    """Hand the estimates to the strapdown, for the next segment."""
    tilt(s, x[_TILT], x[_TILT + 1])
    x[_TILT] = x[_TILT + 1] = 0.0
    for j in range(3):
        s.gyro_bias[j], s.accel_bias[j] = x[j], x[_ACCEL_BIAS + j]
        for k in range(3):
            s.gyro_scale[j, k] = x[_SCALE + 3 * j + k]
