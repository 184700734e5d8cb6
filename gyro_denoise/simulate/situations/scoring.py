"""A situation through a `Denoiser`, scored against its truth."""

from typing import NamedTuple

import numpy as np

from gyro_denoise.analysis.scores import error_ratio
from gyro_denoise.filters import DEFAULT_FILTER
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.situations.recording import Situation
from gyro_denoise.stream.denoiser import Denoiser, denoise
from gyro_denoise.units import DEG

DOUBTS = {"bias_not_learnt", "bias_in_doubt", "bias_unconfirmed"}
"""The conditions which say that the bias may be wrong."""

_LOOK_S = 5.0  # between two looks at the diagnostics
_SMALLEST_TURN = 5.0 * DEG


class Outcome(NamedTuple):
    heading_deg: float
    """The error at the end, with the bias removed."""
    raw_heading_deg: float
    worse_than_raw_deg: float
    """The most by which it exceeded the raw signal's at the end, or ever its largest so far."""
    erased: float
    """The largest share of one turn that was lost, beyond what the raw signal gets wrong."""
    sigmas: float
    """The bias's largest error over `bias_std`, while no condition put it in doubt."""
    doubted: float
    """The share of the time for which one did."""
    noise: float
    """The rate's error over the raw signal's, with the bias left in."""


def score(s: Situation, filter: str = DEFAULT_FILTER) -> Outcome:
    duration_s, n = s.stamp[-1] - s.stamp[0], len(s.stamp)
    denoiser, parts, sigmas = Denoiser(filter, remove_bias=True, statistics=False), [], []
    looks = np.array_split(np.arange(n), round(duration_s / _LOOK_S))
    for rows in looks:
        part = s.rows(rows)
        parts.append(denoiser.process(part.gyro, stamp=part.stamp, accel=part.accel))
        stats = denoiser.stats
        if not DOUBTS & {condition.name for condition in stats.conditions}:
            error = np.abs(stats.bias - part.bias[-1]) / stats.bias_std
            sigmas.append(0.0 if part.unknowable[-1] else error.max())

    def about_vertical(rates: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", rates, s.up) * duration_s / (n - 1))

    steps, raw_steps = (about_vertical(y - s.truth) for y in (np.concatenate(parts), s.gyro))
    heading, raw = np.abs(np.cumsum([steps, raw_steps], axis=1)) / DEG
    plain = denoise(s.gyro, filter=filter, stamp=s.stamp, accel=s.accel, remove_bias=False)
    return Outcome(
        heading[-1],
        raw[-1],
        max(heading[-1] - raw[-1], (heading - np.maximum.accumulate(raw)).max()),
        _erased(about_vertical(s.truth), steps, raw_steps),
        max(sigmas, default=0.0),
        1.0 - len(sigmas) / len(looks),
        error_ratio(plain, s.gyro, s.truth + s.bias),
    )


def _erased(turning: Floats, error: Floats, raw_error: Floats) -> float:
    """A turn is a stretch in which the yaw rate keeps its sign."""
    sign = np.sign(turning) * (np.abs(turning) > 1e-6 * np.abs(turning).max())
    starts = np.flatnonzero(np.diff(sign, prepend=2.0))
    angle, lost, raw = np.add.reduceat([turning, -sign * error, raw_error], starts, axis=1)
    turns = np.abs(angle) > _SMALLEST_TURN
    return float(np.max((lost - np.abs(raw))[turns] / np.abs(angle[turns]), initial=0.0))
