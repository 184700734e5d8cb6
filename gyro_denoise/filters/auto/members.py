"""The members of the tracker bank: each is the steady Kalman filter of one kind of motion."""

import math
from typing import NamedTuple

import numpy as np

from gyro_denoise.kernel import Floats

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


def shares_kept(member: Member) -> Floats:
    """The share of level, slope and curvature that lasts from one sample to the next."""
    kept = (np.arange(3) < member.kind).astype(float)
    kept[member.kind - 1] *= member.persistence
    return kept


def steady_gains(member: Member) -> Floats:
    """Solve the Riccati equation by doubling: each pass covers twice the samples of the last."""
    if member.kind == JUMP:
        return np.array([1.0, 0.0, 0.0])
    driven = (np.arange(3) < member.kind) * member.time_constant**-member.kind
    a = (np.triu(np.ones((3, 3))) * shares_kept(member)).T  # The transition, transposed.
    g, p = np.diag([1.0, 0.0, 0.0]), np.outer(driven, driven)  # H'H / R, and Q
    for _ in range(18):
        w = np.linalg.inv(np.eye(3) + g @ p)
        a, g, p = a @ w @ a, g + a @ w @ g @ a.T, p + a.T @ p @ w @ a
    return np.asarray(p[0] / (p[0, 0] + 1.0))  # K = PH' / S
