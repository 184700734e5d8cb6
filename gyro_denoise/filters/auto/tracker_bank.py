"""A bank of trackers that hand the signal to one another: an interacting multiple-model filter.

Each member is the steady Kalman filter of one kind of motion under unit white noise, and its
weight is the chance that the motion is now of that kind. Rates are in noise deviations, taken
about the newest sample, and times are in samples.
"""

import math
from typing import NamedTuple

import numpy as np

from gyro_denoise.kernel import Floats, inline, kernel, vector

JUMP, HOLD, RAMP, SWING = range(4)
"""Kinds of motion. Each is also its number of states: level, slope and curvature."""


class Member(NamedTuple):
    kind: int
    time_constant: float  # τ: noise of deviation τ^-states drives the last state
    persistence: float  # the share of the last state that is left a sample later
    dwell: float  # the mean time until the motion changes to any other
    odds: float  # how often it comes next, against the other members
    settling: float = math.inf  # the mean time until it calms down to the member listed above


# Found by a search on simulated and recorded motion, and rounded. Each kind runs slow to fast.
MEMBERS = (
    Member(HOLD, 3000.0, 1.0, 1_000_000.0, 4.0),
    Member(HOLD, 790.0, 1.0, 460.0, 41.0, settling=1_100.0),
    Member(HOLD, 19.0, 1.0, 91.0, 420.0, settling=130.0),
    Member(HOLD, 1.4, 1.0, 460.0, 47.0, settling=1_000.0),
    Member(HOLD, 0.53, 1.0, 820.0, 65.0, settling=130.0),
    Member(JUMP, 0.0, 1.0, 650.0, 11.0, settling=8_000.0),
    Member(RAMP, 63.0, 1.0, 970.0, 2.1),
    Member(RAMP, 5.6, 1.0, 22.0, 260.0, settling=390.0),
    Member(RAMP, 0.48, 0.69, 230.0, 130.0),
    Member(SWING, 160.0, 1.0, 15_000.0, 0.2),
    Member(SWING, 34.0, 1.0, 7_500.0, 6.1, settling=1_700.0),
    Member(SWING, 12.0, 1.0, 17_000.0, 0.18, settling=1_400.0),
    Member(SWING, 5.0, 1.0, 1_400.0, 11.0, settling=3_600.0),
    Member(SWING, 2.4, 0.96, 350.0, 0.74, settling=2_000.0),
    Member(SWING, 1.5, 0.89, 59_000.0, 0.16, settling=1_800.0),
    Member(SWING, 0.39, 0.72, 170_000.0, 2.3, settling=6_600.0),
)

_JUMP_FIT = 0.008  # The likelihood of any sample as a jump; a perfect prediction has 1.
_LEAST_FIT = 1e-60
_WORST_MISS = 1e4  # A larger e² / S is no less likely, so that nothing underflows.
_STIFFEST = 0.25  # ω² of a swing that lasts twelve samples
_TINY = 1e-20  # Keeps decaying states clear of slow subnormal numbers.


def _kept(member: Member) -> Floats:
    """The share of level, slope and curvature that lasts from one sample to the next."""
    kept = (np.arange(3) < member.kind).astype(float)
    kept[member.kind - 1] *= member.persistence
    return kept


def steady_gains(member: Member) -> Floats:
    """Solve the Riccati equation by doubling: each pass covers twice the samples of the last."""
    if member.kind == JUMP:
        return np.array([1.0, 0.0, 0.0])
    driven = (np.arange(3) < member.kind) * member.time_constant**-member.kind
    a = (np.triu(np.ones((3, 3))) * _kept(member)).T  # The transition, transposed.
    g, p = np.diag([1.0, 0.0, 0.0]), np.outer(driven, driven)  # H'H / R, and Q
    for _ in range(18):
        w = np.linalg.inv(np.eye(3) + g @ p)
        a, g, p = a @ w @ a, g + a @ w @ g @ a.T, p + a.T @ p @ w @ a
    return np.asarray(p[0] / (p[0, 0] + 1.0))  # K = PH' / S


# The table by columns, so that the loop over the members runs as SIMD.
_SIZE = len(MEMBERS)
_PLAIN = 8  # So many come before the first swing, and fill whole SIMD registers.
_LEVEL_GAIN, _SLOPE_GAIN, _CURVE_GAIN = np.array([steady_gains(m) for m in MEMBERS]).T.copy()
_, _SLOPE_KEPT, _CURVE_KEPT = np.array([_kept(m) for m in MEMBERS]).T.copy()
_SWINGS = np.array([float(m.kind == SWING) for m in MEMBERS])
_FLOOR = np.array([_JUMP_FIT if m.kind == JUMP else _LEAST_FIT for m in MEMBERS])
_LEAVE = np.array([1.0 / m.dwell for m in MEMBERS])
_STAY = np.array([1.0 - 1.0 / m.dwell - 1.0 / m.settling for m in MEMBERS])
_SETTLE = np.array([1.0 / m.settling for m in MEMBERS[1:]] + [0.0])  # from the next member
_ARRIVE = np.array([m.odds for m in MEMBERS]) / sum(m.odds for m in MEMBERS)
_NOISE_SHARE = 1.0 - _LEVEL_GAIN  # R / S
_PEAK = np.sqrt(_NOISE_SHARE)
_SOFTEST = 0.007 * _LEVEL_GAIN**2  # A member cannot tell a smaller ω² from zero.
_FAINTEST = 0.002 * _SOFTEST  # A squared slope below this says little about ω².
_LOCK_GAIN = 0.13 * _SWINGS * _LEVEL_GAIN


class Bank:
    """One entry for each member, and a spare so that the last member has a next."""

    level: Floats = vector(_SIZE + 1)
    slope: Floats = vector(_SIZE + 1)
    curve: Floats = vector(_SIZE + 1)
    spring: Floats = vector(_SIZE + 1)  # ω² of the swing
    miss: Floats = vector(_SIZE + 1)  # e² / S of the newest sample
    weight: Floats = vector(_SIZE + 1)
    scale: float  # makes the weights add up to 1
    # The weight that changes hands before the next sample, and the mean state that goes with it.
    pool: float
    pool_level: float
    pool_slope: float
    pool_curve: float
    pool_spring: float


@inline
def start(s: Bank) -> None:
    """Every member begins at the newest sample, equally likely."""
    for j in range(_SIZE):
        s.level[j] = s.slope[j] = s.curve[j] = s.spring[j] = 0.0
        s.weight[j] = 1.0
    s.scale = 1.0 / _SIZE
    s.pool = s.pool_level = s.pool_slope = s.pool_curve = s.pool_spring = 0.0


@kernel
def _mix(s: Bank) -> None:
    """Weight that arrives, from the pool or from the next member, brings its state along."""
    scale, pool = s.scale, s.pool  # Read inside the loop, these would keep it from running as SIMD.
    x, u, a, k = s.pool_level, s.pool_slope, s.pool_curve, s.pool_spring
    for j in range(_SIZE):
        staying = scale * s.weight[j] * _STAY[j]
        settling = scale * s.weight[j + 1] * _SETTLE[j]
        arriving = pool * _ARRIVE[j]
        s.weight[j] = prior = staying + settling + arriving
        inverse = 1.0 / prior
        own, settled, pooled = staying * inverse, settling * inverse, arriving * inverse
        s.level[j] = own * s.level[j] + settled * s.level[j + 1] + pooled * x
        s.slope[j] = own * s.slope[j] + settled * s.slope[j + 1] + pooled * u
        s.curve[j] = own * s.curve[j] + settled * s.curve[j + 1] + pooled * a
        s.spring[j] = own * s.spring[j] + settled * s.spring[j + 1] + pooled * k


@inline
def _advance_plain(s: Bank, step: float) -> float:
    """Each member predicts the sample and corrects itself. Returns their weighted innovation."""
    innovation = 0.0
    for j in range(_PLAIN):
        u = _SLOPE_KEPT[j] * s.slope[j] + _TINY  # u = ρ u
        e = step - (s.level[j] + u)  # x = x + u;  e = z - x
        s.level[j], s.slope[j], s.curve[j] = -_NOISE_SHARE[j] * e, u + _SLOPE_GAIN[j] * e, 0.0
        s.miss[j] = _NOISE_SHARE[j] * e * e
        innovation += s.weight[j] * e
    return innovation


@inline
def _advance_swings(s: Bank, step: float) -> float:
    """The same for the members that may have a curvature."""
    innovation = 0.0
    for j in range(_PLAIN, _SIZE):
        spring = _SWINGS[j] * s.spring[j]
        a = _CURVE_KEPT[j] * s.curve[j] - spring * s.slope[j] + _TINY  # a = ρ a - ω² u
        u = _SLOPE_KEPT[j] * s.slope[j] + a  # u = ρ u + a
        e = step - (s.level[j] + u)  # x = x + u;  e = z - x
        # The spring's term keeps a swing as well damped as it is at ω = 0.
        du, da = _SLOPE_GAIN[j] * e, (_CURVE_GAIN[j] - spring * _LEVEL_GAIN[j]) * e
        s.level[j], s.slope[j], s.curve[j] = -_NOISE_SHARE[j] * e, u + du, a + da  # x += K e
        s.miss[j] = _NOISE_SHARE[j] * e * e
        innovation += s.weight[j] * e

        # A frequency-locked loop: corrections that keep advancing the swing's phase raise ω².
        k = s.spring[j] + _SOFTEST[j]
        amplitude = k * (u * u + du * du + _FAINTEST[j]) + a * a
        locked = s.spring[j] + _LOCK_GAIN[j] * k * (du * a - da * u) / amplitude
        s.spring[j] = min(max(locked, _TINY), _STIFFEST)
    return innovation


@inline
def _bell(miss: float) -> float:
    """(1 + miss / 64)⁻³²: near exp(-miss / 2), but with longer tails, and it runs as SIMD."""
    bell = 64.0 / (64.0 + min(miss, _WORST_MISS))
    bell *= bell
    bell *= bell
    bell *= bell
    bell *= bell
    return bell * bell


@inline
def _weigh(s: Bank) -> tuple[float, float]:
    """Apply Bayes' rule and fill the pool. Returns the mean noise and the mean R / S."""
    total = noise = share = pool = level = slope = curve = spring = 0.0
    for j in range(_SIZE):
        w = s.weight[j] * (_PEAK[j] * _bell(s.miss[j]) + _FLOOR[j])  # w exp(-e² / 2S) / √S
        s.weight[j] = w
        total, noise, share = total + w, noise - w * s.level[j], share + w * _NOISE_SHARE[j]
        w *= _LEAVE[j]
        pool, level, slope = pool + w, level + w * s.level[j], slope + w * s.slope[j]
        curve, spring = curve + w * s.curve[j], spring + w * s.spring[j]
    s.scale, inverse = 1.0 / total, 1.0 / pool
    s.pool, s.pool_level, s.pool_slope = pool * s.scale, level * inverse, slope * inverse
    s.pool_curve, s.pool_spring = curve * inverse, spring * inverse
    return noise * s.scale, share * s.scale


@inline
def track(s: Bank, step: float) -> tuple[float, float, float]:
    """Take a sample that is `step` above the last one.

    Returns its innovation, the noise that it is thought to hold, and the mean R / S.
    """
    _mix(s)  # Short loops keep the processor busier than one long one.
    innovation = _advance_plain(s, step) + _advance_swings(s, step)
    noise, share = _weigh(s)
    return innovation, noise, share
