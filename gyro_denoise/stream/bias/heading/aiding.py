"""Teach the bias from an outside heading, by two more states in the filter that holds the bias.

    yaw' = -up · (bias error + M ω) + scale × the rate of turn + the reference's random walk
    measured:   the reference's steps less the strapdown's, summed = yaw + the tilt's share

`reference` finds the steps, and decides whether to believe them. A jump starts `yaw` anew. The
attitude is the gravity filter's; a gyro with one axis is taken to measure yaw.
"""

import math

from gyro_denoise.sample import Tick
from gyro_denoise.stream.bias import gravity
from gyro_denoise.stream.bias.gravity import Gravity
from gyro_denoise.stream.bias.heading.reference import Reference
from gyro_denoise.stream.bias.kalman import Kalman
from gyro_denoise.stream.bias.strapdown import Strapdown
from gyro_denoise.units import DEG

_LARGEST_HEADING = 1e9  # rad
_SCALE_STD = 0.02  # of the reference against the gyro
_SETTLING_S = 1.0  # After a break, the track must fill again.
_UNKNOWN_YAW = 100.0  # rad²
_SURE_SIGMAS = 4.0
_BASELINE_S = 3.0  # Less than this shows more of the reference's noise than of the bias.
# What a reference has taught is undone if it then disagrees with the gyro for this long, unless
# it was proven, and the bias had not seemed to jump within the probation.
_REVOKE_S, _PROBATION_S = 3.0, 180.0
_LAG_S = 30.0  # the memory of the corrections to `yaw`
# A reading that repeats is frozen once the gyro has turned this far, and for this long.
_FROZEN_TURN, _FROZEN_S = 15.0 * DEG, 5.0
_SWING_S = 60.0  # the memory of that turn


class Heading:
    def __init__(self, attitude: Gravity, axes: int) -> None:
        self.reference, self._gravity = Reference(), attitude
        self._flat, self._axes = Strapdown(), axes  # for a gyro that only measures yaw
        self._flat.tracks_yaw = True
        self._yaw_only = axes in (1, 3)
        self.given = False  # a heading has come
        self.latest = math.nan  # the last reading
        self.frozen = False
        self.trusted = False  # `reference.rate` is fresh, and may be believed
        self.silent_s = 0.0  # since the last reading,
        self.unchanged_s = 0.0  # since the last that differed,
        self.blind_s = 0.0  # and since the vertical was last known
        self._clock = self._read_at = self._tracked_s = self._gyro_walk = 0.0
        self._is_new = False  # `latest` came in this segment
        self._mean_rate = self._swing = self._turned = 0.0  # while the reading has not changed
        self._yaw = 0  # the first of the two states; 0 until they are added
        self._linked_s = math.nan  # for which `yaw` has summed the steps; NaN after a break
        self._lag = self._lag_variance = 0.0
        self._lagged_at = -math.inf

    def take_in(self, tick: Tick, last_rate: float, lost_s: float) -> None:
        """One sample, after the strapdown has had it. `last_rate` is that of the last axis."""
        self._clock = self._clock + tick.interval + lost_s
        self.silent_s += tick.interval
        if self._yaw_only:
            for cell in tick.cells:  # Some drivers fill the other two axes with zeros.
                if cell.axis < self._axes - 1 and (cell.rate != 0.0 or tick.has_accel):
                    self._yaw_only, self._tracked_s = False, 0.0
            self._flat.integrate(0.0, 0.0, last_rate, tick.interval, lost_s)
        self.reference.track.add(self._clock, self._strapdown())
        if abs(tick.heading) < _LARGEST_HEADING:
            self.given = self._gravity.strapdown.tracks_yaw = True
            self.silent_s = 0.0
            if tick.heading != self.latest:  # A repeat is an old reading, however it is stamped.
                self.latest, self._read_at, self._is_new = tick.heading, self._clock, True
        if tick.segment >= 0:
            self._gyro_walk = 0.0
            for cell in tick.cells:
                self._gyro_walk = max(self._gyro_walk, cell.variance * tick.period)

    def learn(self, kalman: Kalman, t: float, broken: bool) -> None:
        """One segment of `t` s, after the gravity filter's step. `kalman` holds the bias."""
        s, reference = self._strapdown(), self.reference
        s.settle()
        tracking = not (broken or s.lost) and (self._yaw_only or self._gravity.running)
        self._tracked_s = self._tracked_s + t if tracking else 0.0
        self.blind_s = 0.0 if tracking else self.blind_s + t
        self.unchanged_s = 0.0 if self._is_new else self.unchanged_s + t
        if self._tracked_s > _SETTLING_S and s.duration > 0.0:
            self._predict(kalman)
            self._watch_repeats(kalman)
            if self._is_new:
                self._read(kalman)
        else:
            reference.lose_track()
            self._linked_s = math.nan
        fresh = self.unchanged_s < _FROZEN_S and reference.window_s > 0.0
        self.trusted, self._is_new = reference.trusted and fresh, False
        self._flat.begin()

    def _strapdown(self) -> Strapdown:
        return self._flat if self._yaw_only else self._gravity.strapdown

    def _select_vertical(self, kalman: Kalman, length: float) -> float:
        """Make H the bias about the segment's mean vertical, times `length`. Returns H x."""
        s, value = self._strapdown(), 0.0
        kalman.select(0)
        for j in range(self._axes):
            kalman.h[j] = length * s.attitude[2][3 - self._axes + j] / s.duration
            value += kalman.h[j] * kalman.x[j]
        return value

    def _predict(self, kalman: Kalman) -> None:
        s, f, reference = self._strapdown(), kalman.h, self.reference
        if not self._yaw:
            self._yaw, kalman.size = kalman.size, kalman.size + 2
            kalman.reset(self._yaw + 1, 0.0, _SCALE_STD**2)
        yaw, turned = self._yaw, self._select_vertical(kalman, -s.duration)
        for j in range(3):
            reference.up[j] += s.attitude[2][j]
            for k in range(0 if self._yaw_only else 3):
                f[gravity.SCALE + 3 * j + k] = -s.swept[2][j][k]
        reference.removed += self._removed()
        kalman.x[yaw] += turned + self._removed()
        f[yaw] = 1.0
        kalman.replace(yaw)
        kalman.p[yaw][yaw] += self._gyro_walk * s.duration + s.slip()

    def _read(self, kalman: Kalman) -> None:
        reference, yaw = self.reference, self._yaw
        ends_step = reference.read(self._read_at, self.latest, self._gyro_walk)
        step = reference.step(0)
        if reference.doubted_s > _REVOKE_S:
            for j in range(self._axes):
                kalman.x[j] -= kalman.revocable[j]
                kalman.p[j][j] += kalman.revocable[j] ** 2
                kalman.revocable[j] = 0.0
        if not (reference.trusted and step.duration > 0.0):
            self._linked_s = math.nan
        if not (ends_step and reference.trusted):
            return
        if math.isnan(self._linked_s):
            kalman.reset(yaw, 0.0, _UNKNOWN_YAW)
            self._observe(kalman, step.noise)
            self._linked_s = 0.0
            return
        kalman.select(yaw)
        turned = kalman.h[yaw + 1] = step.turn - step.misfit
        kalman.replace(yaw)
        kalman.x[yaw] += turned * kalman.x[yaw + 1] - step.misfit
        kalman.p[yaw][yaw] += step.walk
        self._linked_s += step.duration
        if self._linked_s >= _BASELINE_S:
            before, unsure = kalman.x[yaw], kalman.p[yaw][yaw]
            self._observe(kalman, step.noise)
            change, variance = kalman.x[yaw] - before, unsure - kalman.p[yaw][yaw]
            self._watch_lag(kalman, change, variance, step.duration)

    def _observe(self, kalman: Kalman, noise: float) -> None:
        """The reading is of a moment ago, and a tilt swings a forward axis that is not level."""
        s, h, track = self._strapdown(), kalman.h, self.reference.track
        age_s = self._clock - self._read_at + self.reference.delay_s()
        innovation = -kalman.x[self._yaw] - self._select_vertical(kalman, age_s)
        innovation += self._removed() * age_s / s.duration
        for i in range(0 if self._yaw_only else 2):
            h[gravity.TILT + i] = -track.v[2] * track.v[i] / track.level
            innovation -= h[gravity.TILT + i] * kalman.x[gravity.TILT + i]
        h[self._yaw] = 1.0
        variance = kalman.project() + noise
        for j in range(self._axes):
            kalman.revocable[j] -= kalman.x[j]
        kalman.correct(innovation, variance)
        if not self._yaw_only:
            # On a vehicle that keeps level, a heading shows the vertical bias and nothing else.
            share = self._gravity.grounded if self._gravity.teaches else 1.0
            for j in range(gravity.STATES):
                shown = self._gravity.vertical_part(j) if j < 3 else 0.0
                h[j] = share * (kalman.ph[j] - shown) / variance
            kalman.take_back(gravity.STATES, innovation, variance)
        sure = self.reference.proven and self._clock > self._lagged_at + _PROBATION_S
        for j in range(self._axes):
            kalman.revocable[j] = 0.0 if sure else kalman.revocable[j] + kalman.x[j]

    def _removed(self) -> float:
        """The angle about the vertical that the strapdown has taken for bias in this segment."""
        s, angle = self._strapdown(), 0.0
        for j in range(3):
            angle += s.attitude[2][j] * s.gyro_bias[j]
        return angle

    def _watch_lag(self, kalman: Kalman, change: float, variance: float, t: float) -> None:
        """If `yaw` is corrected the same way again and again, the bias has jumped or was wrong."""
        kept = math.exp(-t / _LAG_S)
        self._lag = kept * self._lag + change
        self._lag_variance = kept * kept * self._lag_variance + variance
        if self._lag**2 > _SURE_SIGMAS**2 * self._lag_variance:
            self._select_vertical(kalman, 2.0 * self._lag / _LAG_S)
            for i in range(self._axes):
                for j in range(self._axes):
                    kalman.p[i][j] += kalman.h[i] * kalman.h[j]
            self.reference.loosen((2.0 * self._lag / _LAG_S) ** 2)
            self._lag, self._lagged_at = 0.0, self._clock

    def _watch_repeats(self, kalman: Kalman) -> None:
        """The gyro has turned if its rate has changed, or is more than its bias can be."""
        s, rate = self._strapdown(), 0.0
        t = s.duration
        if self.unchanged_s == 0.0 or self.silent_s > _FROZEN_S:
            self.frozen, self._swing, self._turned = False, 0.0, 0.0
            return
        for j in range(3):
            rate += s.attitude[2][j] / t * (s.turn[j] / t + s.gyro_bias[j])
        self._mean_rate += min(t / min(self.unchanged_s, _SWING_S), 1.0) * (rate - self._mean_rate)
        self._swing += (rate - self._mean_rate - self._swing / _SWING_S) * t
        excess = abs(rate - self._select_vertical(kalman, 1.0))
        excess -= _SURE_SIGMAS * math.sqrt(kalman.project()) + DEG
        self._turned = max(self._turned + excess * t, 0.0)
        turned = max(abs(self._swing), self._turned) > _FROZEN_TURN
        self.frozen |= turned and self.unchanged_s - self.silent_s > _FROZEN_S
