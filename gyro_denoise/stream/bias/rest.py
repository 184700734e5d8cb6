"""Is this hold rest, or a turn? A gyro cannot tell, so the two compete by their likelihood.

Rest has the level that `drift` forecasts, while a turn may have any. A hold that is rest refines
the forecast. One that is not goes to `rival`, which may yet find that it was.
"""

import math

from gyro_denoise.kernel import Records, inline, kernel, seldom
from gyro_denoise.stream.bias.belief import DRIFT_LASTING_S, Belief
from gyro_denoise.stream.bias.channel import Hold, lag_s, level_variance, variance_of
from gyro_denoise.stream.bias.drift import bias_of, weigh, widest
from gyro_denoise.stream.bias.footing import CALM, IN_PLACE, NO_ACCEL, ROUGH, footing
from gyro_denoise.stream.bias.hold import BROKEN, FADED, GOES_ON, LUMP_S, SIGMAS, end, turn_over
from gyro_denoise.stream.bias.rival import (
    PERSISTENCE,
    PLAUSIBLE,
    TURN_SPREAD,
    adopt,
    confirm,
    follow,
    meet,
    set_back,
    strangeness_of,
)
from gyro_denoise.stream.segments import SEGMENT_S
from gyro_denoise.units import EARTH_RATE

LARGEST_BIAS = 0.35
"""rad/s. Data sheets allow 20 deg/s; beyond, the robot is turning, whatever its wheels say."""
TOLD_S = 2.0
"""How long a hold must last to overrule the bias, when we are told that the robot is still."""

_SHARP = 3.0  # log odds. A level that fits this well is rest at once; a vague one proves nothing.
_STOPPING = 2.0  # log odds that a manoeuvre ends in a stop, and not in a slow, steady turn
_OPENING_S = 2.5  # A hold that begins this soon is most likely rest: robots start parked.
_CRISP = 3e-4  # rad/s. One slow turn in a few hundred would match a level this sure by chance.
_STRAYED = 0.05  # rad. After turning by this, the next hold is another stop.
# How long a hold must last to set the bias, in units of `bias_wait_s`.
_CALM_WAIT, _SWAY_WAIT, _BLIND_WAIT, _ROUGH_WAIT = 0.4, 1.25, 2.0, 11.25


@inline
def _needed_s(s: Belief, hold: Hold, felt: int) -> float:
    """How long a level must last, at one stop or several, to set the bias."""
    before_s = s.unseen_s - max(hold.age_s, s.rival_s * s.counted)
    opening = not s.learnt and before_s < _OPENING_S * max(hold.segment_s / SEGMENT_S, 1.0)
    if felt == NO_ACCEL:
        return s.wait_s * (1.0 if opening and not (hold.swaying or hold.sloping) else _BLIND_WAIT)
    if felt == CALM or (felt == IN_PLACE and opening):
        return s.wait_s * (_SWAY_WAIT if hold.swaying else _CALM_WAIT)
    return s.wait_s * _ROUGH_WAIT


@kernel
def _is_crisp(hold: Hold, channels: Records) -> bool:
    """Whether a hold, however brief, has a level that could be recognised at the next stop."""
    crisp = not hold.sloping
    for i in range(len(channels) - 3):
        crisp &= level_variance(channels[i], hold) < _CRISP**2
    return crisp


@kernel
def _odds_of_rest(hold: Hold, channels: Records, axes: Records) -> float:
    """Log odds of rest against a turn, on the axis that fits worst. Leaves the outcome of rest."""
    lag, least = lag_s(hold, hold.older + hold.newer, 0.0), math.inf
    for i in range(len(axes)):
        a, r = axes[i], level_variance(channels[i], hold)
        density, a.bias, a.variance = weigh(a, channels[i].level, r, lag, a.limit, False)
        least = min(least, density * a.grade)
    return math.log(least * TURN_SPREAD)


@kernel
def _hand_on(hold: Hold, channels: Records, axes: Records, outcome: int) -> None:
    """Give the older lump to the forecast for good, and after an abrupt end the newer one too.

    If the hold has faded, the older lump may be off by as much as the two differ.
    """
    for lump in range(2 if outcome == BROKEN else 1):
        segments = hold.newer if lump else hold.older
        lag = lag_s(hold, segments, 0.0 if lump else hold.newer)
        for i in range(len(axes) if segments > 0.0 else 0):
            c, axes[i].limit = channels[i], math.inf
            r = variance_of(c, hold, segments) + (c.newer - c.older) ** 2 * (outcome == FADED)
            weigh(axes[i], c.newer if lump else c.older, r, lag, math.inf, True)


@kernel
def _challenge(
    s: Belief, hold: Hold, channels: Records, axes: Records, needed_s: float, told: bool
) -> None:
    """A stop that is not at the bias may replace it."""
    strangeness = strangeness_of(s, hold, channels, axes)
    if not s.counted:
        if s.rival_leads and s.rival_strangeness < PLAUSIBLE <= strangeness and not told:
            return  # A plain turn does not displace a serious rival.
        meet(s, hold, channels, axes)
    if hold.swaying or (hold.sloping and not s.learnt):  # Its level may be wandering off.
        set_back(s)
    s.counted, s.rival_strangeness = True, strangeness
    s.rival_s += hold.segment_s
    returns = max(s.rival_stops - 1, 1)  # One return may be chance, and more shorten the wait.
    lasted = max(hold.age_s, s.rival_s * returns) >= needed_s
    if (follow(s, hold, channels, axes) > 0.0 and lasted) or told:
        adopt(s, hold, channels, axes)


@kernel
def _judge(s: Belief, hold: Hold, channels: Records, axes: Records) -> int:
    """Returns GOES_ON, or FADED if a turn has crept into a rest."""
    felt, told = footing(channels), s.vouched or hold.hinted_s >= min(hold.age_s, TOLD_S)
    possible = told or not (felt == ROUGH and hold.swaying)  # That is a vehicle under way.
    for i in range(len(axes)):
        a = axes[i]
        possible &= abs(channels[i].level - a.seed) < max(LARGEST_BIAS, SIGMAS * a.seed_std)
    needed_s = TOLD_S if told else _needed_s(s, hold, felt)
    odds = _odds_of_rest(hold, channels, axes) if s.learnt and possible else -math.inf
    prior = PERSISTENCE if s.resting else _STOPPING * (s.moved and felt != ROUGH)
    is_stop, is_sharp = hold.age_s >= min(needed_s, _CALM_WAIT * s.wait_s), odds > _SHARP
    if not s.learnt and (s.moved or s.counted or not s.has_rival):  # Even brief stops add up.
        is_stop |= _is_crisp(hold, channels)
    lasted = hold.age_s >= needed_s if hold.swaying else is_stop or is_sharp
    if odds + prior > 0.0 and lasted:
        is_stop &= is_sharp
        confirm(s, hold, odds, is_stop and not (s.counted and s.resting), told)
        s.counted, s.resting = is_stop or (s.counted and s.resting), True
    elif s.resting:
        return FADED
    elif possible and odds + prior < 0.0 and (lasted if hold.swaying else is_stop):
        _challenge(s, hold, channels, axes, needed_s, told)
    return GOES_ON


@kernel
def _leave(s: Belief, hold: Hold, channels: Records, axes: Records, outcome: int) -> None:
    if s.resting and (outcome == BROKEN or hold.newer > 0.0):
        _hand_on(hold, channels, axes, outcome)
    for i in range(len(axes)):
        axes[i].bias, axes[i].variance = bias_of(axes[i])
    s.resting = s.counted = s.vouched = False
    end(hold)


@seldom
def learn_at_rest(s: Belief, hold: Hold, channels: Records, axes: Records, outcome: int) -> None:
    """One segment, which did `outcome` to the hold."""
    if outcome == GOES_ON and hold.segments > 0:
        outcome = _judge(s, hold, channels, axes)
    if outcome != GOES_ON:
        _leave(s, hold, channels, axes, outcome)
    for i in range(len(axes)):
        a = axes[i]
        a.rested = a.bias if s.resting else a.rested
        if s.counted:
            s.moved, a.anchor, a.strayed = False, channels[i].level, 0.0
        elif hold.segments == 0:
            drifted = (s.drift * a.grade * DRIFT_LASTING_S) ** 2 + EARTH_RATE**2
            drifted += (bias_of(a)[0] - a.rested) ** 2  # A slope may have turned round.
            a.limit = min(widest(a), drifted if s.moved else min(drifted, a.limit))
    s.unseen_s = 0.0 if s.resting else s.unseen_s
    if hold.segments > 0 and hold.newer * hold.segment_s >= LUMP_S:
        if s.resting:
            _hand_on(hold, channels, axes, GOES_ON)
        turn_over(hold, channels, not s.resting)


@inline
def pass_time(s: Belief, axes: Records, log: Records, row: int, t: float) -> None:
    """Keep the clocks, and notice when the robot has left its last stop."""
    s.unseen_s, s.rival_unseen_s = s.unseen_s + t, s.rival_unseen_s + t
    for i in range(len(axes)):
        axes[i].strayed += (log[row, i].net_mean - axes[i].anchor) * t
        s.moved |= abs(axes[i].strayed) > _STRAYED
