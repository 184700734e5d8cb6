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

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias.kalman import Kalman
from gyro_denoise.stream.bias.strapdown import Strapdown
from gyro_denoise.units import GRAVITY

# Where each state begins, after the three biases. Tilt and velocity are horizontal.
TILT, _VELOCITY, _CRUISE, _ACCEL_BIAS, SCALE, STATES = 3, 5, 7, 10, 13, 22

# How unsure each state is at first: the tilt in rad, the velocities in m/s, the accelerometer's
# bias in m/s², and the shares by which a cheap gyro's axes are off in scale and in alignment.
_MATRIX_STD = (0.01, 0.005, 0.005, 0.005, 0.01, 0.005, 0.005, 0.005, 0.01)
_FIRST_STD = (0.3,) * 2 + (10.0,) * 5 + (0.1,) * 3 + _MATRIX_STD
_LEAST_SWAY = 0.2**2  # m²/s, the density of the measurement's noise
_SWAY_MEMORY = 4.0  # A sway lasts for several segments, so its changes count this many times.
# Process noise, as variance per second.
_TILT_WALK, _VELOCITY_WALK, _CRUISE_WALK, _ACCEL_BIAS_WALK = 1e-6, 1e-3, 1e-4, 1e-6
_SCALE_WALK = 1e-9
_FIRST_THRUST = 20.0  # m²/s³. Until it has been watched, a vehicle may be braking hard.
_SPEED_JOLT = 1.0**2  # m²/s². Less is ordinary motion.

_LEVELLING_S = 1.0  # for which the force is averaged to find the vertical
_LEVEL_TOLERANCE, _RUN_TOLERANCE = 0.2, 0.5  # of g. A mean force farther off is not gravity.
_SURPRISE_SIGMAS = 3.0  # A running misfit beyond this is a manoeuvre.
_BRIEF_S, _LONG_S = 1.5, 10.0  # the memories of the running means
_MANOEUVRE_S = 4.0  # how long a vehicle keeps up an acceleration
_GROUND_ROCKING = 0.025**2  # rad²/s². A vehicle on the ground rolls and pitches more slowly.
_FASTEST = 300.0  # m/s. Beyond, the filter has run away.


class Gravity:
    def __init__(self) -> None:
        self.kalman, self.strapdown = Kalman(STATES), Strapdown()
        self.running = False
        self.teaches = True  # If not, it only keeps the attitude, for an outside heading.
        self._age_s = 0.0  # of the levelling, and then of the run
        self._pull = zeros(3)  # velocity gained while levelling
        self._weight = 0.0  # running mean of the upward force
        self._up = zeros(3)  # running means, in the sensor's frame
        self._mean_rate = zeros(3)
        self._rocking = 0.0  # mean square of the rate of roll and pitch
        self.grounded = 0.0  # 1 if it keeps level like a vehicle on the ground, 0 if it tilts
        self._push = zeros(3)  # running mean of the cruise velocity's acceleration
        self._thrust = 0.0  # process noise of the cruise velocity that the recent pushes call for
        self._innovation = zeros(2)  # the last
        self._sway = 0.0  # mean square of its change, both axes together
        self._misfit = zeros(2)  # its running mean
        self._surprise = 0.0  # more process noise, while that is too large

    def stop(self) -> None:
        """Level anew before the next step. The bias and its covariance stay."""
        self.running, self._age_s = False, 0.0

    def learn(self) -> None:
        """One segment."""
        if not self.running:
            self._level()
            return
        self.strapdown.settle()
        self._watch()
        speed2 = 0.0
        for j in range(_CRUISE, _ACCEL_BIAS):
            speed2 += self.kalman.x[j] ** 2 + self.kalman.p[j][j]
        if abs(self._weight - GRAVITY) > _RUN_TOLERANCE * GRAVITY or speed2 > _FASTEST**2:
            self.stop()
            return
        self._predict()
        self._add_process_noise()
        self._update()

    def feed_back(self) -> None:
        """Hand the estimates to the strapdown, and start its next segment."""
        s, x = self.strapdown, self.kalman.x
        s.tilt(x[TILT], x[TILT + 1])
        x[TILT] = x[TILT + 1] = 0.0
        for j in range(3):
            s.gyro_bias[j], s.accel_bias[j] = x[j], x[_ACCEL_BIAS + j]
            for k in range(3):
                s.gyro_scale[j][k] = x[SCALE + 3 * j + k]
        s.begin()

    def _level(self) -> None:
        """Average the force for a while; if it is gravity's, turn it upwards and start."""
        s, pull = self.strapdown, self._pull
        for i in range(3):
            pull[i] = s.velocity[i] + (pull[i] if self._age_s > 0.0 else 0.0)
        self._age_s += s.duration
        if self._age_s < _LEVELLING_S:
            return
        sideways = math.hypot(pull[0], pull[1])
        self._weight, self._age_s = math.hypot(sideways, pull[2]) / self._age_s, 0.0
        if abs(self._weight - GRAVITY) > _LEVEL_TOLERANCE * GRAVITY:
            return
        angle, towards = math.atan2(sideways, pull[2]), math.atan2(pull[1], pull[0])
        s.tilt(angle * math.sin(towards), -angle * math.cos(towards))
        for i in range(TILT, STATES):
            self.kalman.reset(i, 0.0, _FIRST_STD[i - TILT] ** 2)
        self.running, self._thrust, self._surprise, self._sway = True, _FIRST_THRUST, 0.0, 0.0
        self._push[0] = self._push[1] = self._push[2] = 0.0
        self._innovation[0] = self._innovation[1] = self._misfit[0] = self._misfit[1] = 0.0

    def _watch(self) -> None:
        """Keep the running means that tell what kind of motion this is."""
        s, t = self.strapdown, self.strapdown.duration
        self._age_s += t
        brief = min(t / min(self._age_s, _BRIEF_S), 1.0)
        slow = min(t / min(self._age_s, _LONG_S), 1.0)
        self._weight += min(t / _BRIEF_S, 1.0) * (s.velocity[2] / t - self._weight)
        changing = yawing = pushing = 0.0
        for i in range(3):
            up, rate = s.attitude[2][i] / t, s.turn[i] / t + s.gyro_bias[i]
            self._up[i] += slow * (up - self._up[i])
            self._mean_rate[i] += brief * (rate - self._mean_rate[i])
            change = rate - self._mean_rate[i]  # free of the bias
            changing, yawing = changing + change * change, yawing + change * up
            pushing += self._push[i] ** 2
        self._rocking += slow * (changing - yawing * yawing + 1e-30 - self._rocking)
        self.grounded = 1.0 / (1.0 + (self._rocking / _GROUND_ROCKING) ** 2)
        self._thrust = max(self._thrust / (1.0 + t / _LONG_S), 2.0 * _MANOEUVRE_S * pushing, 1e-30)

    def _predict(self) -> None:
        s, kalman, f = self.strapdown, self.kalman, self.kalman.h
        for i in range(2):
            about, leak = 1 - i, s.velocity[2] * (1 - 2 * i)
            kalman.select(TILT + about)
            for j in range(3):
                f[j] = -s.attitude[about][j]
                for k in range(3):
                    f[SCALE + 3 * j + k] = -s.swept[about][j][k]
            kalman.replace(TILT + about)
            # The velocity grows with the mean tilt: the new one, less half of what it has gained.
            for j in range(STATES):
                f[j] *= -0.5 * leak
            f[TILT + about], f[_VELOCITY + i] = leak, 1.0
            for j in range(3):
                f[_ACCEL_BIAS + j] = -s.attitude[i][j]
            kalman.replace(_VELOCITY + i)
            kalman.x[_VELOCITY + i] += s.velocity[i]

    def _add_process_noise(self) -> None:
        s, p, t = self.strapdown, self.kalman.p, self.strapdown.duration
        tilt = _TILT_WALK * t + s.slip()
        velocity = _VELOCITY_WALK * t + max(s.speed_jolt - _SPEED_JOLT, 0.0)
        cruise = (_CRUISE_WALK + self.grounded * self._thrust + self._surprise) * t
        for i in range(2):
            p[TILT + i][TILT + i] += tilt
            p[_VELOCITY + i][_VELOCITY + i] += velocity
        for j in range(3):
            p[_CRUISE + j][_CRUISE + j] += cruise
            p[_ACCEL_BIAS + j][_ACCEL_BIAS + j] += _ACCEL_BIAS_WALK * t
            p[SCALE + 4 * j][SCALE + 4 * j] += _SCALE_WALK * t

    def _update(self) -> None:
        x, t = self.kalman.x, self.strapdown.duration
        brief = min(t / _BRIEF_S, 1.0)
        before_x, before_y, before_z = x[_CRUISE], x[_CRUISE + 1], x[_CRUISE + 2]
        variance = self._observe(0)
        variance += self._observe(1)
        self._push[0] += brief * ((x[_CRUISE] - before_x) / t - self._push[0])
        self._push[1] += brief * ((x[_CRUISE + 1] - before_y) / t - self._push[1])
        self._push[2] += brief * ((x[_CRUISE + 2] - before_z) / t - self._push[2])
        by_chance = 0.5 * brief * variance  # the variance of the running misfit
        misfit2 = self._misfit[0] ** 2 + self._misfit[1] ** 2
        self._surprise = max(misfit2 - _SURPRISE_SIGMAS**2 * by_chance, 0.0)

    def _observe(self, i: int) -> float:
        """Along level axis `i`, the segment's mean velocity is the cruise velocity. Returns S."""
        s, kalman, h, t = self.strapdown, self.kalman, self.kalman.h, self.strapdown.duration
        kalman.select(_VELOCITY + i)
        h[TILT + 1 - i] = (i - 0.5) * s.velocity[2]  # The mean lies half a segment back.
        innovation = s.velocity[i] - s.travel[i] / t - kalman.x[_VELOCITY + i]
        for j in range(3):
            h[_CRUISE + j], h[_ACCEL_BIAS + j] = -s.attitude[i][j] / t, 0.5 * s.attitude[i][j]
            innovation -= h[_CRUISE + j] * kalman.x[_CRUISE + j]
        change, self._innovation[i] = innovation - self._innovation[i], innovation
        self._sway += min(t / _LONG_S, 0.5) * (2.0 * change**2 - self._sway)
        variance = _LEAST_SWAY / t + _SWAY_MEMORY * self._sway + kalman.project()
        kalman.correct(innovation, variance)
        # On a vehicle that keeps level, gravity cannot show the vertical bias. What the filter
        # sees of it there is its own error in tilt.
        for j in range(3):
            hidden = self.grounded * self.vertical_part(j) if self.teaches else kalman.ph[j]
            h[j] = hidden / variance
        kalman.take_back(3, innovation, variance)
        self._misfit[i] += min(t / _BRIEF_S, 1.0) * (innovation - self._misfit[i])
        return variance

    def vertical_part(self, i: int) -> float:
        """Entry `i` of the biases' P H', projected on the mean vertical."""
        along = length2 = 0.0
        for j in range(3):
            along, length2 = along + self._up[j] * self.kalman.ph[j], length2 + self._up[j] ** 2
        return self._up[i] * along / max(length2, 1e-3)
