"""What the reference is like, and whether to believe it. Nothing here touches the gyro's bias.

A small Kalman filter explains each *step*, the change from one reading to the next:

    step = gain × (the gyro's turn of the forward axis, one delay ago) - drift · ∫ up dt

The gyro's turn includes its bias, so `drift` takes that up, and only a change of rate shows the
gain. It is 1 for a reference that can be used.
"""

import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias.heading.errors import Errors
from gyro_denoise.stream.bias.heading.search import Search
from gyro_denoise.stream.bias.heading.track import Track
from gyro_denoise.stream.bias.kalman import Kalman
from gyro_denoise.units import DEG

_GAIN, _DELAY, _FORWARD, _STATES = 3, 4, 5, 8  # Each begins here, after the three drifts.
_ERROR, _NEW_ERROR = 8, 9  # the white noise of the readings at the two ends of a step
_FIRST_STD = (5.0 * DEG,) * 3 + (1.0, 0.1) + (0.3,) * 3
_WALK = (1e-8,) * 3 + (1e-5, 1e-8) + (1e-8,) * 3  # process noise, as variance per second
_EARLIEST_S, _LATEST_S = -0.02, 0.7  # delays
_SLOPE_S = 0.02  # over which the rate of turn is taken
_PLAY = 0.3 * DEG  # rad/s. A smaller change of the gyro's rate may be its own, and shows no gain.
_LONGEST_JUMP_S = 10.0  # After more, the model is wrong.

_TOLERANCE = 0.1  # of the gain
_DOUBT_SIGMAS = 2.5  # beyond that tolerance
_PROVEN = 0.4  # A gain that is surely this near 1 is no mistake of sign or unit.
_ROUGHLY = 0.25  # Rates that differ by no more than this share agree.
_STRAIGHT = 0.2 * DEG  # rad/s. So slow a turn does little harm, whatever the gain.
_NOISIEST = (10.0 * DEG) ** 2  # rad², of the error after a second
_STEPS, _WINDOW_S, _SHORTEST_WINDOW_S = 64, 8.0, 4.0  # of the mean rates; a power of two


class Step:
    """From one reading to the next."""

    def __init__(self) -> None:
        self.duration = 0.0  # s; 0 if it was a jump
        self.turn = 0.0  # rad, by the reference
        self.misfit = 0.0  # that, less the strapdown's turn
        self.removed = 0.0  # the bias that the strapdown took off, rad
        self.noise = 0.0  # rad², of the later reading
        self.walk = 0.0  # rad² that the reference's error may have gained for good


class Reference:
    def __init__(self) -> None:
        self.track, self.errors, self._search = Track(), Errors(), Search()
        self.kalman = Kalman(_NEW_ERROR + 1)
        self.kalman.x[_FORWARD] = 1.0
        self._steps, self._newest = [Step() for _ in range(_STEPS)], 0  # a ring
        # The last reading that was used, and what went with it.
        self._time = self._heading = self._noise = 0.0
        self._azimuth = math.nan
        self._slopes = zeros(_STATES)  # of that azimuth, by each state
        self.up = zeros(3)  # The caller adds to these two: ∫ up dt since then,
        self.removed = 0.0  # and ∫ up · bias dt
        self._gyro_rate = self._jumping_s = 0.0
        self.doubted_s = 0.0  # for how long it has disagreed with the gyro,
        self.wrong_gain = math.nan  # and by what factor; NaN if none explains it
        # Over the last `window_s`, without the jumps. `gyro_rate` includes the bias.
        self.rate = self.gyro_rate = self.window_s = self._misfit_rate = 0.0
        self.rate_variance = math.inf
        self._forget()

    def step(self, back: int) -> Step:
        return self._steps[(self._newest - back) & (_STEPS - 1)]

    def delay_s(self) -> float:
        return self.kalman.x[_DELAY]

    def loosen(self, variance: float) -> None:
        """The gyro's bias may have changed by this much."""
        for j in range(3):
            self.kalman.p[j][j] += variance

    def lose_track(self) -> None:
        """The attitude has broken off, so the next reading ends no step."""
        self._azimuth, self.window_s, self.rate_variance = math.nan, 0.0, math.inf

    def read(self, time: float, heading: float, gyro_walk: float) -> bool:
        """Returns whether this reading ends a step. `gyro_walk` is the gyro's noise in rad²/s."""
        kalman, search, t = self.kalman, self._search, time - self._time
        azimuth, innovation = self._predict(time), math.nan
        ends_step = math.isfinite(azimuth - self._azimuth)
        if ends_step:
            turned = math.remainder(azimuth - self._azimuth, math.tau)
            misfit = math.remainder(heading - self._heading - turned, math.tau)
            innovation = self._explain(turned, misfit, t, gyro_walk)
        if search.finds_better(self.track, time, heading, innovation, self.errors.white.value):
            self._forget()
            kalman.x[_GAIN], kalman.x[_DELAY] = search.sign, search.delay_s
            for j in range(3):
                kalman.x[_FORWARD + j] = search.forward[j]
        elif math.isnan(azimuth):
            return False  # At the pole. The step goes on.
        self._azimuth, self._time, self._heading = self._predict(time), time, heading
        self._noise = self.errors.of_reading(kalman.h[_DELAY], self.track.level)
        for j in range(_STATES):
            self._slopes[j] = kalman.h[j]
        self.up[0] = self.up[1] = self.up[2] = self.removed = 0.0
        if not ends_step:
            self._next_step().duration = 0.0
            kalman.reset(_ERROR, 0.0, self._noise)
        self._average()
        self._judge(t if ends_step else 0.0)
        return ends_step

    def _forget(self) -> None:
        """Be as unsure as at first. The delay and the forward axis start from where they are."""
        for j in range(_STATES):
            value = self.kalman.x[j] if j > _GAIN else float(j == _GAIN)
            self.kalman.reset(j, value, _FIRST_STD[j] ** 2)
        for j in range(_STEPS):
            self.step(j).duration = 0.0
        self.trusted = self.proven = False
        self._jumping_s = self.errors.sum = 0.0

    def _next_step(self) -> Step:
        self._newest += 1
        return self.step(0)

    def _predict(self, time: float) -> float:
        """The azimuth that a reading at this time should show. Its slopes are left in H."""
        track, x, h = self.track, self.kalman.x, self.kalman.h
        x[_DELAY] = min(max(x[_DELAY], _EARLIEST_S), _LATEST_S)
        length = math.sqrt(x[_FORWARD] ** 2 + x[_FORWARD + 1] ** 2 + x[_FORWARD + 2] ** 2)
        for j in range(3):
            x[_FORWARD + j] /= length
        track.look_back(time - x[_DELAY] - _SLOPE_S)
        earlier = track.azimuth(x[_FORWARD], x[_FORWARD + 1], x[_FORWARD + 2])
        track.look_back(time - x[_DELAY])
        azimuth = track.azimuth(x[_FORWARD], x[_FORWARD + 1], x[_FORWARD + 2])
        if not math.isfinite(azimuth - earlier):
            return math.nan
        self.kalman.select(_DELAY)
        h[_DELAY] = math.remainder(earlier - azimuth, math.tau) / _SLOPE_S
        v, c = track.v, track.c
        for j in range(3):
            h[_FORWARD + j] = (v[0] * c[1][j] - v[1] * c[0][j]) / track.level
        return azimuth

    def _explain(self, turned: float, misfit: float, t: float, gyro_walk: float) -> float:
        """Take in and describe one step, after `_predict`. Returns its innovation."""
        kalman, x, h, step = self.kalman, self.kalman.x, self.kalman.h, self._next_step()
        step.noise = self.errors.of_reading(h[_DELAY], self.track.level)
        step.turn, step.misfit, step.removed = turned + misfit, misfit, self.removed
        sign, walked = math.copysign(1.0, x[_GAIN]), self.errors.walk.value * t
        for j in range(_STATES):
            kalman.p[j][j] += _WALK[j] * t
            h[j] = sign * (h[j] - self._slopes[j])
        step.walk = walked + kalman.project()

        rate = (turned + self.removed) / t
        if (rate - self._gyro_rate) ** 2 > _PLAY**2 + 32.0 * gyro_walk / t:
            self._gyro_rate = rate
        h[_GAIN] = self._gyro_rate * t
        innovation = step.turn - sign * rate * t - (x[_GAIN] - sign) * h[_GAIN]
        for j in range(3):
            h[j] = -self.up[j]
            innovation -= h[j] * x[j]
        innovation = math.remainder(innovation, math.tau)
        noise = step.noise + self._noise
        jumped = self.errors.is_jump(innovation, noise, kalman.project(), t)

        kalman.reset(_NEW_ERROR, 0.0, step.noise)
        h[_NEW_ERROR], h[_ERROR] = 1.0, -1.0
        whitened, variance = innovation + x[_ERROR], kalman.project() + walked
        if jumped or self.errors.is_sliding(whitened / math.sqrt(variance), noise, t):
            step.duration, self._jumping_s = 0.0, self._jumping_s + min(t, 1.0)
            kalman.reset(_ERROR, 0.0, step.noise)
        else:
            step.duration, self._jumping_s = t, max(self._jumping_s - 0.5 * t, 0.0)
            kalman.correct(whitened, variance)
            kalman.select(_NEW_ERROR)
            kalman.replace(_ERROR)
            x[_ERROR] = x[_NEW_ERROR]
        if self._jumping_s > _LONGEST_JUMP_S:
            self._forget()
        return innovation

    def _average(self) -> None:
        """Within a run of steps, the readings' own noise cancels but for the two ends."""
        t = turn = misfit = removed = variance = 0.0
        in_run = False
        for back in range(_STEPS):
            step = self.step(back)
            if t < _WINDOW_S and step.duration > 0.0:
                t, turn = t + step.duration, turn + step.turn
                misfit, removed = misfit + step.misfit, removed + step.removed
                variance += step.walk + (0.0 if in_run else 2.0 * step.noise)
            in_run = step.duration > 0.0
        self.window_s, self.rate_variance = t, variance / (t * t) if t > 0.0 else math.inf
        if t > 0.0:
            self.rate, self._misfit_rate = turn / t, misfit / t
            self.gyro_rate = (turn - misfit + removed) / t

    def _judge(self, t: float) -> None:
        """Until turns show the gain, trust it only if a wrong gain is unlikely or harmless."""
        gain = self.kalman.x[_GAIN]
        noisy = self.errors.white.value + self.errors.walk.value > _NOISIEST
        off, std = abs(gain - 1.0), math.sqrt(self.kalman.p[_GAIN][_GAIN])
        if off > _TOLERANCE + _DOUBT_SIGMAS * std or noisy:
            self.wrong_gain = math.nan if noisy else gain
            self.trusted, self.doubted_s = False, self.doubted_s + t
        elif self.window_s >= _SHORTEST_WINDOW_S:
            self.proven |= off + 2.0 * std < _PROVEN
            rate, bias = abs(self.rate), abs(self.gyro_rate - self.rate)
            doubt = math.sqrt(self.rate_variance)
            agrees = min(bias, abs(self._misfit_rate)) + doubt < _ROUGHLY * rate
            straight = rate + doubt < max(_STRAIGHT, _ROUGHLY * bias) and bias < _FIRST_STD[0]
            self.trusted |= self.proven or agrees or straight
            self.doubted_s *= not self.trusted
