"""The bias stage's kernel. Each sample only turns the attitude; the rest happens once a segment."""

import math

from gyro_denoise.block import MOVING, STILL, Tick
from gyro_denoise.kernel import Floats, Records, inline, kernel, seldom
from gyro_denoise.stream import events
from gyro_denoise.stream.bias.belief import DRIFT_LASTING_S, Belief
from gyro_denoise.stream.bias.channel import Hold, rounding_variance
from gyro_denoise.stream.bias.drift import (
    advance_drift,
    bias_of,
    cautious_variance,
    widest,
)
from gyro_denoise.stream.bias.estimate import publish
from gyro_denoise.stream.bias.gravity import feed_back, learn_from_gravity, stop
from gyro_denoise.stream.bias.hold import advance_hold
from gyro_denoise.stream.bias.kalman import reset
from gyro_denoise.stream.bias.rest import learn_at_rest, pass_time
from gyro_denoise.stream.bias.strapdown import Strapdown, begin, feel, integrate
from gyro_denoise.stream.bias.temperature import apply_curve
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


class Clock:
    duration: float  # of the open segment
    missed_s: float  # before it, unobserved
    stamp: float  # of the last sample
    hint: int  # the least still that odometry has said in the segment
    broken: bool  # by a restart or a glitch
    felt: bool  # an acceleration has come
    reopen: bool  # the gyro has restarted, or the seed has changed
    has_temperature: bool
    temperature: float  # at the end of the last segment


@inline
def _take_in(c: Clock, s: Strapdown, tick: Tick, cells: Records, k: int) -> None:
    gap_s = tick.stamp - c.stamp - tick.interval
    c.stamp, c.hint = tick.stamp, min(c.hint, tick.hint)
    c.duration += tick.interval
    c.broken |= tick.restart or tick.period == 0.0
    c.reopen |= tick.rewound
    if tick.restart and gap_s > 0.0:
        c.missed_s = min(c.missed_s + gap_s, DRIFT_LASTING_S)
    for i in range(cells.shape[1]):
        c.broken |= cells[k, i].restart or abs(cells[k, i].rate) > LARGEST_RATE
    if tick.has_accel:
        ax, ay, az = tick.accel[0], tick.accel[1], tick.accel[2]
        c.felt, c.broken = True, c.broken or abs(ax) + abs(ay) + abs(az) > LARGEST_ACCEL
        feel(s, ax, ay, az, tick.interval)
    if cells.shape[1] == 3 and c.felt and not c.broken:
        lost_s = min(gap_s, _LONGEST_BRIDGE_S) if tick.events & events.GAP and gap_s > 0.0 else 0.0
        x, y, z = cells[k, 0], cells[k, 1], cells[k, 2]
        integrate(s, x.rate - x.bias, y.rate - y.bias, z.rate - z.bias, tick.interval, lost_s)
        s.lost |= (tick.events & events.CLIPPED) != 0


@seldom
def _reopen(s: Belief, hold: Hold, axes: Records, outs: Records, x: Floats, p: Floats) -> None:
    """Keep subtracting the present bias, but be as unsure of it as at the start."""
    for i in range(len(axes)):
        outs[i].start, outs[i].size = outs[i].bias, 0.0
        outs[i].proven = outs[i].pinned = False
        reset(x, p, i, outs[i].bias, axes[i].start_std ** 2 + 1e-30)
        axes[i].start_std = axes[i].seed_std
    s.learnt = s.jumped = s.resting = s.counted = s.has_rival = s.rival_leads = False
    s.unseen_s, hold.segments, hold.unbroken = 0.0, 0, 0


@seldom
def _let_drift(
    c: Clock,
    s: Belief,
    axes: Records,
    outs: Records,
    heat_c: float,
    turned: float,
    x: Floats,
    p: Floats,
) -> None:
    """Carry the forecast on, and move gravity's estimate with it."""
    t = c.duration + c.missed_s
    for i in range(len(axes)):
        a, unit = axes[i], s.drift * axes[i].pace
        gradual_c = min(max(heat_c, -_FASTEST_WARMING * t), _FASTEST_WARMING * t)
        a.warming += (gradual_c - a.warming * t) / (t + _WARMING_S)
        # Turning changes each axis's share of Earth's rotation.
        kick = max(EARTH_RATE**2 - widest(a), 0.0) * min(turned, 1.0)
        before, sure = bias_of(a)
        advance_drift(a, t, heat_c, unit, kick)
        after, unsure = bias_of(a)
        x[i] += after - before
        p[i, i] += max((unsure - sure) * s.learnt, _MOVING_WALK_S * unit * unit * t)
        outs[i].start += (after - before) * (not s.learnt)
        outs[i].forecast = unsure + 1e-30
        cautious = cautious_variance(axes, i, after, _CREDIBLE if s.confirmed else _LIKELY)
        outs[i].caution = max(cautious - unsure, 0.0) * s.learnt


@seldom
def _pin(
    s: Belief, hold: Hold, channels: Records, axes: Records, outs: Records, x: Floats, p: Floats
) -> None:
    """Rest sets the bias, up to and including its end. Gravity may know better during a sway."""
    for i in range(len(axes)):
        a, out, c = axes[i], outs[i], channels[i]
        if s.resting:
            out.pinned |= not hold.swaying or a.variance < p[i, i]
            out.constant = c.constant
            hidden = c.constant and (c.quantum == 0.0 or c.level == 0.0)
            out.blind = max(
                _DEAD_BAND**2 * hidden,
                rounding_variance(c, a.coarse),
                out.blind * (hold.older == 0.0),
            )
        out.blind = max(out.blind, rounding_variance(c, out.constant))  # Motion shows the steps.
        if out.pinned:
            reset(x, p, i, a.bias, a.variance)
        out.pinned &= s.resting
        a.expected, a.expected_variance = x[i], p[i, i]


@seldom
def _read_segment(
    c: Clock, s: Belief, channels: Records, axes: Records, log: Records, tick: Tick, cells: Records
) -> tuple[float, float, bool]:
    """Returns the segment's warming in °C, its turn in rad, and whether it felt a live force."""
    heat_c = tick.temperature - c.temperature if c.has_temperature else 0.0
    if not math.isnan(tick.temperature):
        c.has_temperature, c.temperature = True, tick.temperature
    turned, alive = 0.0, False
    for i in range(len(axes)):
        summary, a = log[tick.segment, i], axes[i]
        summary.net_mean -= cells[i].bias  # The temperature's known share.
        c.broken |= summary.count == 0
        channels[i].quantum = cells[i].quantum
        a.coarse = min(cells[i].variance, channels[i].within) < _COARSE * cells[i].quantum ** 2
        turned += abs(summary.net_mean - a.expected) * c.duration * (not s.resting)
        if s.resting or not s.learnt:  # In motion the noise level is less sure.
            density = math.sqrt(cells[i].variance * tick.period)
            a.grade = min(density / _MEMS_DENSITY, 1.0) if density > 0.0 else 1.0
            creep = min(a.grade / _FOG_GRADE, 1.0) ** 2
            # No forecast drifts faster than a hold may creep, or a faint step would set its slope.
            channels[i].creep, a.pace = _CREEP_RATE * creep, min(a.grade, creep)
    for i in range(len(axes), len(channels)):
        channels[i].creep = _CREEP_ACCEL
        alive |= log[tick.segment, i].energy1 > 0.0
    return 0.0 if math.isnan(heat_c) else heat_c, turned, alive


@kernel
def run(
    params: Records,
    curve: Floats,
    thermometers: Records,
    clocks: Records,
    strapdowns: Records,
    gravities: Records,
    holds: Records,
    beliefs: Records,
    channels: Records,
    axes: Records,
    outs: Records,
    log: Records,
    x: Floats,
    p: Floats,
    y: Floats,
    q: Floats,
    ticks: Records,
    cells: Records,
) -> None:
    given, c, strapdown, hold, s = params[0], clocks[0], strapdowns[0], holds[0], beliefs[0]
    n, learning = cells.shape[1], not given.freeze_bias
    for k in range(cells.shape[0]):
        tick = ticks[k]
        apply_curve(curve, thermometers[0], tick, cells, k)
        if learning and not tick.events & events.RESENT:
            _take_in(c, strapdown, tick, cells, k)
        if learning and tick.segment >= 0:
            if c.reopen:
                _reopen(s, hold, axes, outs, x, p)
                c.missed_s = 0.0
            heat_c, turned, alive = _read_segment(c, s, channels, axes, log, tick, cells[k])
            _let_drift(c, s, axes, outs, heat_c, turned, x, p)
            if n == 3 and alive and given.bias_from_gravity and not (c.broken or strapdown.lost):
                learn_from_gravity(gravities[0], strapdown, x, p)
            else:
                stop(gravities[0])
            pass_time(s, axes, log, tick.segment, c.duration + c.missed_s)
            hint = MOVING if c.broken else c.hint
            outcome = advance_hold(hold, channels, log, tick.segment, hint, c.duration)
            learn_at_rest(s, hold, channels, axes, outcome)
            _pin(s, hold, channels, axes, outs, x, p)
            publish(outs, x, p, y, q)
            if n == 3:
                feed_back(strapdown, x)
                begin(strapdown)
            c.duration, c.missed_s, c.hint, c.broken, c.reopen = 0.0, 0.0, STILL, False, False
        for i in range(n):
            cells[k, i].bias += outs[i].bias
            cells[k, i].bias_std = outs[i].std
