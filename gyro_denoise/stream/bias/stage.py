"""The bias stage: estimate the gyro's bias, which the last stage subtracts.

`interval` finds stretches of one rate, and `judge` weighs the hypotheses of what they were. In
motion, `gravity` and `heading` correct the result. Each sample only turns the attitude; everything
else happens once a segment.
"""

import math

from gyro_denoise.params import per_axis
from gyro_denoise.sample import Tick
from gyro_denoise.stream.bias.axis import Axis, Segment
from gyro_denoise.stream.bias.estimate import Estimate
from gyro_denoise.stream.bias.gravity import Gravity
from gyro_denoise.stream.bias.heading.aiding import Heading
from gyro_denoise.stream.bias.interval import Interval
from gyro_denoise.stream.bias.kalman import Kalman
from gyro_denoise.stream.bias.params import BiasParams
from gyro_denoise.stream.bias.temperature import Thermometer
from gyro_denoise.stream.events import CLIPPED, GAP, RESENT
from gyro_denoise.stream.segments import Channel
from gyro_denoise.units import LARGEST_ACCEL

_LONGEST_BRIDGE_S = 1.0  # of lost samples, for the attitude
_LONGEST_MISSED_S = 60.0  # A gap counts for no more, since the stamps may have jumped.
_FROZEN = 20  # So many stuck samples, on all axes together, are no chance.


class Bias:
    def __init__(self, channels: list[Channel]) -> None:
        """`channels` are the noise stage's."""
        self.thermometer, self.gravity, self._open = Thermometer(), Gravity(), Segment()
        self.interval = now = Interval(channels)
        self._count = len(now.gyro)
        if self._count == 3:
            self.estimates = [Estimate(now, now.gyro, self.gravity.kalman)]
        else:
            self.estimates = [Estimate(now, [c], Kalman(1)) for c in now.gyro]
        self.heading = Heading(self.gravity, self._count)
        places = [(one, i) for one in self.estimates for i in range(one.axes)]
        self.axes = [Axis(c, self._open, *place) for c, place in zip(now.gyro, places)]
        if self._count == 3:
            self._x, self._y, self._z = self.axes
        self._prior: list[list[float]] = []
        self.temperature = math.nan  # at the end of the last segment
        self._stamp = math.nan  # of the last sample
        self._felt = False  # an acceleration has come
        self.segment_ends: list[int] = []  # in samples, if `interval.lists_rests`
        self._samples = 0

    def configure(self, params: BiasParams) -> None:
        self.thermometer.curve = params.table(self._count).tolist()
        means = per_axis("initial_bias_rad_s", params.initial_bias_rad_s, self._count)
        stds = per_axis("initial_bias_std_rad_s", params.initial_bias_std_rad_s, self._count)
        self.params, self._learning = params, not params.freeze_bias
        if self._prior != [list(means), list(stds)]:
            self._prior = [list(means), list(stds)]
            self.start([])
        if params.freeze_bias or not params.remove_bias:  # The stage is about to miss samples.
            self._open.missed_s, self._open.broken = _LONGEST_MISSED_S * self.learnt, True
        self._drift, self._wait_s = params.bias_drift_rad_s2, params.bias_wait_s
        self.gravity.teaches = params.bias_from_gravity

    def start(self, saved: list[float]) -> None:
        """Begin anew from the parameters, and the bias of an earlier run if there is one."""
        means, stds = self._prior
        self.recalled, self._open.missed_s = bool(saved), 0.0
        self._open.broken = True
        self.interval.end()
        for k, one in enumerate(self.estimates):
            own = slice(k * one.axes, (k + 1) * one.axes)
            one.start(means[own], stds[own], saved[own])

    def finish(self) -> None:
        """The recording has ended, and so has its last interval."""
        self.interval.advance(True, 0.0, 0.0)
        for one in self.estimates:
            one.pass_time(0.0, 0.0, 0.0)
            one.learn(0.0, self._wait_s)
        self.interval.move_on()

    @property
    def learnt(self) -> bool:
        return all(one.judge.learnt for one in self.estimates)

    def update(self, tick: Tick) -> None:
        """After the thermometer has had the sample, and then each axis."""
        self._samples += 1
        if self._learning and not tick.events & RESENT:
            self._take_in(tick)
        if self._learning and tick.segment >= 0:
            self._close_segment(tick)

    def _axis(self, index: int) -> Axis:
        return self.axes[index]

    def _take_in(self, tick: Tick) -> None:
        gap_s, strapdown = tick.stamp - self._stamp - tick.interval, self.gravity.strapdown
        self._stamp = tick.stamp
        self._open.duration += tick.interval
        self._open.still_s += tick.hint * tick.interval
        if tick.restart or tick.period == 0.0:
            self._open.broken = True
        if tick.restart and gap_s > 0.0:
            self._open.missed_s = min(self._open.missed_s + gap_s, _LONGEST_MISSED_S)
        if tick.has_accel:
            ax, ay, az = tick.force[0], tick.force[1], tick.force[2]
            self._felt = True
            if abs(ax) + abs(ay) + abs(az) > LARGEST_ACCEL:
                self._open.broken = True
            strapdown.feel(ax, ay, az, tick.interval)
        lost_s = min(gap_s, _LONGEST_BRIDGE_S) if tick.events & GAP and gap_s > 0.0 else 0.0
        if self._count == 3 and self._felt and not self._open.broken:
            strapdown.integrate(self._x.rate, self._y.rate, self._z.rate, tick.interval, lost_s)
            if tick.events & CLIPPED:
                strapdown.lost = True
        if self.heading.given or not math.isnan(tick.heading):
            self.heading.take_in(tick, self._axis(self._count - 1).rate, lost_s)

    def _close_segment(self, tick: Tick) -> None:
        t, heat_c, alive = self._open.duration + self._open.missed_s, 0.0, False
        if not math.isnan(tick.temperature):
            heat_c = 0.0 if math.isnan(self.temperature) else tick.temperature - self.temperature
            self.temperature = tick.temperature
        for c in self.interval.accel:
            alive |= c.channel.summary(0).energy1 > 0.0
        turned = self._read_axes(tick, alive or not self._felt)
        for one in self.estimates:
            one.pass_time(t, heat_c, turned)
        self._learn_in_motion(alive)
        still = self._open.still_s / (self._open.duration + 1e-30)
        self.interval.advance(self._open.broken, self._open.duration, still)
        for one in self.estimates:
            one.learn(t, self._wait_s)
        self.interval.move_on()
        for cell in tick.cells:
            self._axis(cell.axis).write(cell)
        if self._count == 3:
            self.gravity.feed_back()
        if self.interval.lists_rests:
            self.segment_ends.append(self._samples)
        self._open.begin()

    def _learn_in_motion(self, feels_force: bool) -> None:
        gravity, heading, first = self.gravity, self.heading, self._axis(0).estimate
        usable = feels_force and not (self._open.broken or gravity.strapdown.lost)
        if usable and self._count == 3 and (gravity.teaches or heading.given):
            gravity.learn()
        else:
            gravity.stop()
        if heading.given:
            heading.learn(first.kalman, self._open.duration, self._open.broken)
            r = heading.reference
            variance = r.rate_variance if heading.trusted else math.inf
            first.judge.z.hear(r.rate, r.gyro_rate, variance)

    def _read_axes(self, tick: Tick, zero_is_rest: bool) -> float:
        """Returns the angle by which the robot has turned in the segment."""
        turned, stuck = 0.0, 0
        for cell in tick.cells:
            a = self._axis(cell.axis)
            a.read_segment(cell, tick.period, self._drift, zero_is_rest)
            self._open.broken |= a.level.channel.summary(0).count == 0
            turned += abs(a.level.segment(0) - a.estimate.bias[a.index]) * self._open.duration
            stuck += a.stuck
        self._open.broken |= stuck > _FROZEN
        return turned
