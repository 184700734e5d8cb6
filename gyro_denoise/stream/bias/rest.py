"""Learning the bias at rest, without taking a steady turn for it.

A gyro cannot tell the two apart, so a hold is judged against the bias already known:

- one that agrees with it is rest, and refines it;
- one that would set it for the first time, or move it by what may have drifted unseen, must last;
- any other is a turn, unless odometry says still, or it is the likelier bias and lasts long.
"""

import math

from gyro_denoise.kernel import Floats, Records, inline, kernel
from gyro_denoise.stream.bias.hold import (
    CALM,
    IN_PLACE,
    LEVEL_MEMORY_S,
    NO_ACCEL,
    SIGMAS,
    Channel,
    Hold,
    footing,
)
from gyro_denoise.stream.bias.kalman import measure, reset

_TURN, _REST, _NEW_BIAS = 0, 1, 2

_OPENING_S = 2.5  # A hold that begins this soon after the stream is most likely rest.
_HINTED_WAIT_S, _LONGEST_WAIT_S = 2.0, 90.0
_RIVAL_WAIT = 4.0  # A rival level must last this many times as long as the rest so far.
_HEADROOM = 1.3  # The estimate may move this much faster than drift, to catch up.
_SLIPPED_WAIT_S = 30.0  # A level that has slid away from the bias is judged again after this.
_UNSEEN_DRIFT_S = 100.0  # Drift does not keep its top speed for longer.
_EARTH_SWING = 1.5e-4  # rad/s. Turning round changes the share of Earth's rotation by up to this.
_LARGEST_HINTED = 0.35  # rad/s. Beyond this the robot is being carried, whatever its wheels say.


class Prior:
    """What the parameters say about one axis's bias."""

    seed: float
    std: float


class Rest:
    wait_s: float  # how long a hold must last to set a bias, with only the gyro to go by
    rested_s: float  # behind the present estimate; 0 before the first rest
    unseen_s: float  # outside any hold, since the last rest
    turning_s: float  # for which the present hold has been taken for a turn
    resting: bool  # it has been taken for rest


@kernel
def lose_sight(s: Rest) -> None:
    """Samples are missing, for who knows how long, so the bias may have drifted."""
    if s.rested_s > 0.0:
        s.unseen_s = max(s.unseen_s, _UNSEEN_DRIFT_S)


@inline
def _spread(c: Channel, variance: float) -> float:
    """The standard deviation of the level less a bias that has this variance."""
    return math.sqrt(variance + c.scatter * c.level_share)


@kernel
def _agrees(gyro: Records, x: Floats, p: Floats, drift_s: float, slack: float) -> bool:
    """Whether each level is the bias, give or take noise and so many seconds of drift."""
    for i in range(len(gyro)):
        c = gyro[i]
        if abs(c.level - x[i]) > SIGMAS * _spread(c, p[i, i]) + c.drift * drift_s + slack:
            return False
    return True


@kernel
def _rival_wait_s(s: Rest, gyro: Records, priors: Records, x: Floats, p: Floats) -> float:
    """How long a level that contradicts the bias must last to replace it."""
    rival = known = prior = 0.0  # squared distances from the seed
    for i in range(len(gyro)):
        offset = gyro[i].level - priors[i].seed
        if abs(offset) > SIGMAS * _spread(gyro[i], priors[i].std ** 2):
            return math.inf
        rival, known = rival + offset**2, known + (x[i] - priors[i].seed) ** 2
        prior = max(prior, priors[i].std ** 2)
    if 25.0 * rival < known and 3.0 * known > prior:  # A turn would hardly cancel a large bias.
        return 0.0
    if rival < known:
        return min(_RIVAL_WAIT * s.rested_s, _LONGEST_WAIT_S)
    drifted = _agrees(gyro, x, p, s.unseen_s, 0.0)
    return _LONGEST_WAIT_S if drifted or s.rested_s == 0.0 else math.inf


@inline
def _wanders(gyro: Records) -> bool:
    """Von Neumann's test: the means lie farther from their level than from each other."""
    wanders = False
    for i in range(len(gyro)):
        wanders |= gyro[i].wander > 1.8 * gyro[i].scatter
    return wanders


@inline
def _wait_s(s: Rest, gyro: Records, felt: int) -> float:
    """How long a hold must last to set a bias."""
    opening = s.rested_s == 0.0 and s.unseen_s < _OPENING_S
    if felt == NO_ACCEL:
        return s.wait_s * (1.0 if opening and not _wanders(gyro) else 2.0)
    if felt == CALM or (felt == IN_PLACE and opening):
        return 0.4 * s.wait_s
    return max(s.wait_s, _LONGEST_WAIT_S)


@kernel
def _judge(
    s: Rest, hold: Hold, gyro: Records, priors: Records, x: Floats, p: Floats, felt: int
) -> int:
    agrees = _agrees(gyro, x, p, LEVEL_MEMORY_S, 0.0)
    if hold.hinted >= hold.span:
        for i in range(len(gyro)):
            if abs(gyro[i].level - priors[i].seed) > max(_LARGEST_HINTED, SIGMAS * priors[i].std):
                return _TURN
        return _REST if agrees else _NEW_BIAS if hold.age_s >= _HINTED_WAIT_S else _TURN
    lasted = hold.age_s >= _wait_s(s, gyro, felt)
    if agrees and (lasted or s.rested_s > 0.0):
        return _REST
    if not lasted:
        return _TURN
    unseen_s = s.turning_s if s.resting and s.turning_s > _SLIPPED_WAIT_S else s.unseen_s
    if unseen_s > 0.0 and _agrees(gyro, x, p, min(unseen_s, _UNSEEN_DRIFT_S), _EARTH_SWING):
        return _NEW_BIAS
    return _NEW_BIAS if hold.age_s >= _rival_wait_s(s, gyro, priors, x, p) else _TURN


@kernel
def _refine(hold: Hold, gyro: Records, x: Floats, p: Floats, duration: float) -> None:
    """One more segment of rest, unless the newest ones show a turn setting in."""
    for i in range(len(gyro)):
        c = gyro[i]
        noise = 3.0 * math.sqrt(p[i, i] + c.scatter / hold.span)
        if abs(c.recent - x[i]) > math.hypot(noise, 2.0 * c.drift * LEVEL_MEMORY_S):
            return
    for i in range(len(gyro)):
        c = gyro[i]
        if abs(c.level - x[i]) > 2.5 * _spread(c, p[i, i]):  # Drifting: keep up.
            behind = max(abs(c.level - x[i]), abs(c.recent - x[i]))
            gain = duration * min(_HEADROOM * c.drift / behind, 2.0 / LEVEL_MEMORY_S)
            p[i, i] = max(p[i, i], gain * c.scatter)  # K ≈ P / R
        measure(x, p, i, c.settled, c.scatter)


@kernel
def learn_at_rest(
    s: Rest,
    hold: Hold,
    channels: Records,
    priors: Records,
    x: Floats,
    p: Floats,
    quiet: bool,
    duration: float,
) -> None:
    """One segment. `quiet` says that the gyro shows nothing but its noise."""
    gyro, felt = channels[: len(priors)], footing(channels)
    if hold.segments == 0:  # A turn hides drift too, but must not excuse itself with it.
        if s.rested_s > 0.0:
            s.unseen_s = max(s.unseen_s, min(s.unseen_s + s.turning_s, _UNSEEN_DRIFT_S))
        s.turning_s, s.resting = 0.0, False
    if hold.segments == 0 or not (quiet or felt == IN_PLACE or hold.hinted >= hold.span):
        s.unseen_s += duration
        return
    verdict = _judge(s, hold, gyro, priors, x, p, felt)
    if verdict == _TURN:
        s.turning_s += duration
        return
    if verdict == _REST and s.resting:
        _refine(hold, gyro, x, p, duration)
        s.rested_s += duration
    else:
        for i in range(len(gyro)):
            c = gyro[i]
            r = c.scatter * c.level_share * (1.0 + 4.0 / hold.segments)
            if verdict == _NEW_BIAS:
                reset(x, p, i, c.level, r)
            else:
                measure(x, p, i, c.level, r)
        s.rested_s = hold.age_s + (s.rested_s if verdict == _REST else 0.0)
    s.unseen_s, s.turning_s, s.resting = 0.0, 0.0, True
