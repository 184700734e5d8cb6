"""The bias stage: estimate the gyro's bias, which the last stage subtracts.

`interval` finds stretches of one rate, `rest` and `rival` decide which of them show the bias, and
`drift` carries it on between them. In motion, `gravity` corrects it. Each sample only turns the
attitude; everything else happens once a segment.
"""

import math

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.params import per_axis
from gyro_denoise.sample import Tick
from gyro_denoise.stream.bias import belief, drift
from gyro_denoise.stream.bias.belief import Axis, Belief
from gyro_denoise.stream.bias.estimate import AxisEstimate, Estimate
from gyro_denoise.stream.bias.gravity import Gravity
from gyro_denoise.stream.bias.heading.aiding import Heading
from gyro_denoise.stream.bias.interval import Interval
from gyro_denoise.stream.bias.params import BiasParams
from gyro_denoise.stream.bias.rest import Judge
from gyro_denoise.stream.bias.temperature import Thermometer
from gyro_denoise.stream.events import CLIPPED, GAP, RESENT
from gyro_denoise.stream.segments import Channel
from gyro_denoise.units import EARTH_RATE, LARGEST_ACCEL, LARGEST_RATE

_LONGEST_BRIDGE_S = 1.0  # of lost samples, for the attitude
_MEMS_DENSITY = 5e-5  # rad/√s, the noise of the best MEMS gyros. A quieter one drifts less.
_CREEP_RATE, _CREEP_ACCEL = 3e-4, 5e-3  # rad/s² and m/s³: a brisk warm-up, and feet that settle
_FOG_GRADE = 0.25  # Below this grade, a gyro's creep shrinks too.
_MOVING_WALK_S = 0.2  # In motion, the bias's variance grows by at least this times drift², a second
_CREDIBLE = 0.01  # `bias_std` covers every model of drift that has this weight,
_LIKELY = 0.2  # or this one while the bias is unconfirmed, which the diagnostics say anyway.
_FASTEST_WARMING = 0.5  # °C/s. A larger change came about while we were not looking.
_WARMING_S = 8.0  # the memory of the temperature's slope
_COARSE = 0.4  # of a quantum squared. Less noise does not smear the steps, so a mean keeps them.
_DEAD_BAND = 0.002  # rad/s: the deviation of a bias that hides behind a constant reading


class Bias:
    def __init__(self, channels: list[Channel]) -> None:
        """`channels` are the noise stage's."""
        self.thermometer, self.gravity = Thermometer(), Gravity()
        self.belief = Belief(Interval(channels))
        self.judge, self._count = Judge(self.belief), len(self.belief.axes)
        self.estimate = Estimate(self._count, self.gravity.kalman)
        self.heading = Heading(self.gravity, self._count)
        if self._count == 3:
            self._x, self._y, self._z = self.estimate.axes
        self.recalled = False
        self._seeded: object = None
        self.temperature = math.nan  # at the end of the last segment
        self._stamp = 0.0  # of the last sample
        self._felt = False  # an acceleration has come
        # The open segment.
        self._duration = 0.0
        self._missed_s = 0.0  # before it, unobserved
        self._hint = UNKNOWN  # the least still that odometry has said
        self._broken = False  # by a restart or a glitch
        self._reopen = False  # the gyro has restarted, or the seed has changed

    def configure(self, params: BiasParams) -> None:
        self.thermometer.curve = params.table(self._count).tolist()
        seeds = per_axis("initial_bias_rad_s", params.initial_bias_rad_s, self._count)
        stds = per_axis("initial_bias_std_rad_s", params.initial_bias_std_rad_s, self._count)
        if (seeds, stds) != self._seeded:
            self._seeded, self._reopen, self._broken = (seeds, stds), True, True
            for i in range(self._count):
                a, out = self._axis(i), self._out(i)
                a.seed = out.bias = seeds[i]
                a.seed_std = out.std = out.start_std = stds[i]
        if params.freeze_bias or not params.remove_bias:  # The stage is about to miss samples.
            self._missed_s, self._broken = belief.DRIFT_LASTING_S * self.belief.learnt, True
        self.belief.wait_s, self.belief.drift = params.bias_wait_s, params.bias_drift_rad_s2
        self.params, self._learning = params, not params.freeze_bias
        self.gravity.teaches = params.bias_from_gravity

    def update(self, tick: Tick) -> None:
        self.thermometer.update(tick)
        learning = self._learning and not tick.events & RESENT
        for cell in tick.cells:
            out = self.estimate.axes[cell.axis]
            out.known, out.rate = cell.bias, cell.rate - cell.bias
            cell.bias, cell.bias_std = out.known + out.bias, out.std
            if (cell.restart or abs(cell.rate) > LARGEST_RATE) and learning:
                self._broken = True
        if learning:
            self._take_in(tick)
        if self._learning and tick.segment >= 0:
            self._close_segment(tick)

    def _axis(self, index: int) -> Axis:
        return self.belief.axes[index]

    def _out(self, index: int) -> AxisEstimate:
        return self.estimate.axes[index]

    def _take_in(self, tick: Tick) -> None:
        gap_s, strapdown = tick.stamp - self._stamp - tick.interval, self.gravity.strapdown
        self._stamp, self._hint = tick.stamp, min(self._hint, tick.hint)
        self._duration += tick.interval
        self._broken |= tick.restart or tick.period == 0.0
        self._reopen |= tick.rewound
        if tick.restart and gap_s > 0.0:
            self._missed_s = min(self._missed_s + gap_s, belief.DRIFT_LASTING_S)
        if tick.has_accel:
            ax, ay, az = tick.force[0], tick.force[1], tick.force[2]
            self._felt = True
            self._broken |= abs(ax) + abs(ay) + abs(az) > LARGEST_ACCEL
            strapdown.feel(ax, ay, az, tick.interval)
        lost_s = min(gap_s, _LONGEST_BRIDGE_S) if tick.events & GAP and gap_s > 0.0 else 0.0
        if self._count == 3 and self._felt and not self._broken:
            strapdown.integrate(self._x.rate, self._y.rate, self._z.rate, tick.interval, lost_s)
            strapdown.lost |= (tick.events & CLIPPED) != 0
        if self.heading.given or not math.isnan(tick.heading):
            self.heading.take_in(tick, self._out(self._count - 1).rate, lost_s)

    def _close_segment(self, tick: Tick) -> None:
        if self._reopen:
            self._start_anew()
        heat_c, self.temperature = (
            tick.temperature - self.temperature,
            (self.temperature if math.isnan(tick.temperature) else tick.temperature),
        )
        self._let_drift(0.0 if math.isnan(heat_c) else heat_c, self._read_segment(tick))
        usable = self._feels_live_force() and not (self._broken or self.gravity.strapdown.lost)
        if usable and self._count == 3 and (self.gravity.teaches or self.heading.given):
            self.gravity.learn()
        else:
            self.gravity.stop()
        if self.heading.given:
            self.heading.learn(self._out(0).kalman, self._duration, self._broken)
        self.judge.pass_time(self._duration + self._missed_s)
        hint = MOVING if self._broken else self._hint
        self.judge.learn(self.belief.interval.advance(hint, self._duration))
        self._reset_to_rest()
        self.estimate.publish()
        for cell in tick.cells:
            out = self._out(cell.axis)
            cell.bias, cell.bias_std = out.known + out.bias, out.std
        if self._count == 3:
            self.gravity.feed_back()
        self._duration, self._missed_s, self._hint = 0.0, 0.0, STILL
        self._broken = self._reopen = False

    def _start_anew(self) -> None:
        """Keep subtracting the present bias, but be as unsure of it as at the start."""
        s, rival = self.belief, self.judge.rival
        for i in range(self._count):
            out = self._out(i)
            out.start, out.size, out.pinned = out.bias, 0.0, False
            out.reset(out.bias, out.start_std**2 + 1e-30)
            out.start_std = self._axis(i).seed_std
        s.learnt = s.jumped = s.resting = s.counted = rival.exists = rival.leads = False
        s.unseen_s, s.interval.extent.segments, s.interval.unbroken = 0.0, 0, 0
        self.estimate.proven, self._missed_s = False, 0.0

    def _read_segment(self, tick: Tick) -> float:
        """Returns the angle by which the robot has turned in it."""
        s, turned = self.belief, 0.0
        for cell in tick.cells:
            a = self._axis(cell.axis)
            summary = a.level.channel.summary(0)
            summary.net_mean -= self._out(cell.axis).known
            self._broken |= summary.count == 0
            a.level.quantum = cell.quantum
            a.coarse = min(cell.variance, a.level.within) < _COARSE * cell.quantum**2
            if not s.resting:
                turned += abs(summary.net_mean - a.expected) * self._duration
            if s.resting or not s.learnt:  # In motion the noise level is less sure.
                density = math.sqrt(cell.variance * tick.period)
                a.grade = min(density / _MEMS_DENSITY, 1.0) if density > 0.0 else 1.0
                creep = min(a.grade / _FOG_GRADE, 1.0) ** 2
                # No forecast outruns an interval's creep, or a faint step would set its slope.
                a.level.creep, a.pace = _CREEP_RATE * creep, min(a.grade, creep)
        return turned

    def _feels_live_force(self) -> bool:
        alive = False
        for level in self.belief.interval.accel:
            level.creep = _CREEP_ACCEL
            alive |= level.channel.summary(0).energy1 > 0.0
        return alive

    def _let_drift(self, heat_c: float, turned: float) -> None:
        """Carry the forecast on, and move gravity's estimate with it."""
        s, t = self.belief, self._duration + self._missed_s
        gradual_c = min(max(heat_c, -_FASTEST_WARMING * t), _FASTEST_WARMING * t)
        for i in range(self._count):
            forecast, unit, out = self._axis(i).drift, s.drift * self._axis(i).pace, self._out(i)
            forecast.warming += (gradual_c - forecast.warming * t) / (t + _WARMING_S)
            # Turning changes each axis's share of Earth's rotation.
            kick = max(EARTH_RATE**2 - forecast.widest(), 0.0) * min(turned, 1.0)
            before, sure = forecast.bias(), forecast.variance()
            forecast.advance(t, heat_c, unit, kick)
            after, unsure = forecast.bias(), forecast.variance()
            out.move(after - before, max((unsure - sure) * s.learnt, _MOVING_WALK_S * unit**2 * t))
            out.start += 0.0 if s.learnt else after - before
            out.forecast = unsure + 1e-30
            out.caution = max(self._cautious_variance(i) - unsure, 0.0) if s.learnt else 0.0

    def _cautious_variance(self, axis: int) -> float:
        """The variance to report: the widest of the models that are credible, on any of the axes.

        An average over the models would hide a lively one that is merely not the likeliest.
        """
        forecast, variance = self._axis(axis).drift, 0.0
        credible, bias = _CREDIBLE if self.belief.confirmed else _LIKELY, forecast.bias()
        for m in range(drift.MODELS):
            weight = 0.0
            for i in range(self._count):
                weight = max(weight, self._axis(i).drift.weight[m])
            variance = max(variance, min(weight / credible, 1.0) * forecast.error_under(m, bias))
        return variance

    def _reset_to_rest(self) -> None:
        """Rest sets the bias, up to and including its end. Gravity may know better in a sway."""
        s, now = self.belief, self.belief.interval
        for i in range(self._count):
            a, out, c = self._axis(i), self._out(i), self._axis(i).level
            if s.resting:
                out.pinned |= not now.swaying or a.variance < out.variance()
                out.constant = c.constant
                hidden = c.constant and (c.quantum == 0.0 or c.mean == 0.0)
                earlier = out.blind if now.extent.older == 0.0 else 0.0
                out.blind = max(_DEAD_BAND**2 * hidden, c.rounding_variance(a.coarse), earlier)
            out.blind = max(out.blind, c.rounding_variance(out.constant))  # Motion shows the steps.
            if out.pinned:
                out.reset(a.bias, a.variance)
            out.pinned &= s.resting
            a.expected, a.expected_variance = out.mean(), out.variance()
