"""The rival: the level of the last stop that was taken for a turn, in case it is the true bias.

It may be, because the level first taken for the bias was a turn, because the bias has jumped, or
because it has drifted past the forecast. A level gains support by lasting, by lying near the seed,
and above all by returning at the next stop. When the rival has more than the bias, the two change
places, so any mistake can be undone. All odds are natural logarithms.
"""

import math

from gyro_denoise.kernel import Records, inline, kernel
from gyro_denoise.stream.bias.belief import DRIFT_LASTING_S, DRIFT_UNNOTICED_S, Belief
from gyro_denoise.stream.bias.channel import (
    Channel,
    Hold,
    lag_s,
    level_variance,
    rounding_variance,
    sure_slope,
)
from gyro_denoise.stream.bias.drift import advance_drift, bell, bias_of, start
from gyro_denoise.stream.bias.footing import surely_bias
from gyro_denoise.stream.bias.hold import SIGMAS

TURN_SPREAD = 0.3
"""rad/s over which slow turns are spread, so that their probability density is 1 over this.

It is scaled by the gyro's grade: a finer gyro is bought to measure finer turns."""
PLAUSIBLE = 0.5 * SIGMAS**2
"""A level with less strangeness may be the bias on its own evidence."""
PERSISTENCE = 2.0
"""The odds that a robot which has not moved is still doing what it did."""

_FIRST_COME = 2.75  # for the first level: with no other evidence, a later one is a turn
_RETURN = 5.0  # the most for a level that comes back at the next stop
_JUMP = 7.5  # against a jump of the bias, which therefore wins at its third stop
_SLIP = 0.3  # against drift that the forecast missed
_STRANGEST = 2.0 * PLAUSIBLE  # Priors have long tails: two returns outweigh any strangeness.
_SWAY = 2.0  # against a level seen while swaying, as a vehicle under way sways too
_TURN_S, _LONGEST_TURN_S = 30.0, 85.0  # Each 30 s of a hold count 1; longer, it is a turntable.
_TYPICAL_BIAS = 0.01  # rad/s. Beyond this, twice the bias is a quarter as likely.
_LONGEST_DRIFT_S = 120.0  # A rival may have stood still between two stops, or drifted this long.
_BENDING = 0.3  # A rival that follows its own slope to the next stop may be off by this share.
_ROUGHNESS = 4.0  # Gravity's variance counts this many times, as its model of the motion is rough.
_KIN = 2.0  # The vertical bias's variance may be this many times the square of the horizontal one.
_STEEPEST = 3.0  # A warm-up that the hold or its step shows may be this many times the usual.
_PROVISIONAL = 2.0  # A new bias starts with this many times its variance: its lumps are to come.


@inline
def _support(hold: Hold) -> float:
    return min(hold.age_s, _LONGEST_TURN_S) / _TURN_S - _SWAY * hold.swaying


@kernel
def _drift_of(c: Channel, hold: Hold) -> float:
    """The slope that the hold surely has, per second, as far as a warm-up could explain it."""
    return math.copysign(min(sure_slope(c, hold), c.creep), c.slope)


@kernel
def strangeness_of(s: Belief, hold: Hold, channels: Records, axes: Records) -> float:
    """The odds against the hold's level as a bias, given the seed and what gravity has shown.

    A gyro whose horizontal bias is surely large may have a vertical one to match.
    """
    prior, size, expected = 1e-30, 0.0, 0.0
    for i in range(len(axes)):
        a = axes[i]
        a.offset, prior = channels[i].level - a.seed, max(prior, a.seed_std**2)
        size, expected = size + a.offset**2, expected + (a.expected - a.seed) ** 2
    widening, worst = max(_KIN * surely_bias(hold, channels, axes) ** 2 / prior, 1.0), 0.0
    for i in range(len(axes)):
        a, spread = axes[i], axes[i].seed_std ** 2
        if not s.learnt and size > expected:  # A turn would hardly bring a bias nearer the seed.
            a.offset = channels[i].level - a.expected
            spread = min(_ROUGHNESS * a.expected_variance, spread)
        spread = spread * widening + level_variance(channels[i], hold)
        worst = max(worst, 0.5 * a.offset**2 / spread)
    return min(worst, _STRANGEST)


@kernel
def _odds_of_return(s: Belief, hold: Hold, channels: Records, axes: Records) -> float:
    """That this hold is at the rival's level, against its being any other turn."""
    odds = _RETURN if s.has_rival else -math.inf
    for i in range(len(axes)):
        a, change = axes[i], channels[i].level - bias_of(axes[i])[0] - axes[i].rival
        variance = level_variance(channels[i], hold) + a.rival_variance
        drifted = s.drift * a.grade * min(s.rival_unseen_s, _LONGEST_DRIFT_S)
        followed = a.rival_slope * min(s.rival_unseen_s, _LONGEST_DRIFT_S) * s.moved
        density = 0.5 * bell(change - followed, variance + (_BENDING * followed) ** 2)
        density += 0.5 * bell(change, variance + drifted**2)
        odds = min(odds, math.log(density * TURN_SPREAD * a.grade) + PERSISTENCE * (not s.moved))
    return odds


@inline
def set_back(s: Belief) -> None:
    """The rival's run of stops is over."""
    s.rival_stops, s.rival_support, s.rival_s = 1, 0.0, 0.0


@kernel
def meet(s: Belief, hold: Hold, channels: Records, axes: Records) -> None:
    """A stop that is not at the bias: the rival's level again, or else a new rival."""
    odds = _odds_of_return(s, hold, channels, axes)
    if odds < 0.0 or hold.swaying:
        set_back(s)
        s.rival_step, unseen_s = 0.0, max(s.unseen_s - hold.age_s, 0.0)
        for i in range(len(axes)):
            likely = s.drift * axes[i].grade * min(DRIFT_UNNOTICED_S + unseen_s, DRIFT_LASTING_S)
            offset = channels[i].level - bias_of(axes[i])[0]
            s.rival_step = max(s.rival_step, abs(offset) / (likely + 1e-30))
    elif s.moved or not s.rival_leads:
        s.rival_stops, s.rival_support = s.rival_stops + 1, s.rival_support + odds
    s.has_rival = s.rival_leads = True
    s.rival_s += hold.age_s


@kernel
def follow(s: Belief, hold: Hold, channels: Records, axes: Records) -> float:
    """Keep the rival at the hold's level. Returns the odds that it is the bias."""
    doubt = size = known = 0.0
    for i in range(len(axes)):
        a, (bias, variance) = axes[i], bias_of(axes[i])
        a.rival, a.rival_variance = channels[i].level - bias, level_variance(channels[i], hold)
        a.rival_slope = _drift_of(channels[i], hold)
        a.offset, doubt = a.rival, doubt + min(variance, a.limit) + a.rival_variance
        doubt += 2.0 * rounding_variance(channels[i], a.coarse)  # Both levels are rounded.
        size, known = size + (channels[i].level - a.seed) ** 2, known + (bias - a.seed) ** 2
    s.rival_unseen_s, s.rival_jumps = 0.0, False
    if not s.learnt or surely_bias(hold, channels, axes) ** 2 > SIGMAS**2 * doubt:
        return s.rival_support + PLAUSIBLE - s.rival_strangeness  # There is no bias to beat.
    nearer = math.log((_TYPICAL_BIAS**2 + known) / (_TYPICAL_BIAS**2 + size))
    was_a_turn = nearer + s.strangeness - s.rival_strangeness - s.support
    jumped = -_JUMP - max(s.rival_strangeness - s.strangeness, 0.0)
    slipped = -_SLIP - 0.5 * s.rival_step**2
    s.rival_jumps = slipped < jumped and (nearer < 0.0 or (s.confirmed and not s.jumped))
    return s.rival_support + _support(hold) + max(was_a_turn, jumped, slipped)


@kernel
def adopt(s: Belief, hold: Hold, channels: Records, axes: Records) -> None:
    """Take the hold's level for the bias. The old bias becomes the rival."""
    support = _FIRST_COME + _support(hold) + max(s.rival_support, 0.0)
    s.confirmed, s.strangeness, s.jumped = s.rival_stops > 1, s.rival_strangeness, s.rival_jumps
    s.has_rival, s.rival_leads, s.rival_stops, s.rival_step = s.learnt, False, 1, math.inf
    s.rival_support, s.support = min(s.support - _FIRST_COME, _RETURN), support
    for i in range(len(axes)):
        a, (old, variance) = axes[i], bias_of(axes[i])
        a.bias, a.variance = channels[i].level, level_variance(channels[i], hold)
        a.rival, a.rival_variance, a.limit = old - a.bias, min(variance, a.limit), math.inf
        a.rival_slope = 0.0
        missed = abs(a.rival) / (s.unseen_s + DRIFT_UNNOTICED_S) * s.learnt
        steepest = min(max(sure_slope(channels[i], hold), missed), _STEEPEST * s.drift)
        start(a, a.bias, _PROVISIONAL * a.variance, s.drift * a.pace, steepest)
        lag = lag_s(hold, hold.older + hold.newer, 0.0)
        advance_drift(a, lag, lag * a.warming, s.drift * a.pace, 0.0)
    s.learnt = s.resting = True


@kernel
def confirm(s: Belief, hold: Hold, odds: float, new_stop: bool, told: bool) -> None:
    """The hold is rest, at these odds. Then the rival was a turn, and must earn its place anew."""
    if new_stop:
        s.confirmed |= s.moved
        s.support += min(max(odds, 0.0), _RETURN) * s.moved
        s.rival_leads, s.rival_support, s.rival_s = False, -_RETURN, 0.0
    s.confirmed, s.jumped = s.confirmed or told, s.jumped and not told
    s.support = max(s.support, _FIRST_COME + _support(hold) + _JUMP * told)
