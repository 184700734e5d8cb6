"""A situation through a `Denoiser`, scored against its truth."""

from typing import NamedTuple

import numpy as np

from gyro_denoise.analysis.scores import error_ratio
from gyro_denoise.block import WARN
from gyro_denoise.filters import DEFAULT_FILTER
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.situations.recording import Situation
from gyro_denoise.stream.denoiser import Denoiser, denoise
from gyro_denoise.units import DEG

DOUBTS = {"bias_not_learnt", "bias_in_doubt", "bias_unconfirmed"}
"""The conditions which say that the bias may be wrong."""

_LOOK_S = 5.0  # between two looks at the diagnostics
_SMALLEST_TURN = 5.0 * DEG
_RIGHT = 0.1 * DEG  # A bias that is no further off, on any axis, needs no warning.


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
    right: float
    """The share of the time for which the bias was right,"""
    false_alarm: float
    """and for which it was right but under a warning."""
    kept_deg_s: float
    """The bias's error at the end, in use or as `memory` saves it, whichever is larger."""


def score(s: Situation, filter: str = DEFAULT_FILTER, *, noise: bool = True) -> Outcome:
    """The `noise` takes a second run, and is NaN without."""
    denoiser, parts, looks = Denoiser(filter, remove_bias=True, statistics=False), [], []
    for rows in np.array_split(np.arange(len(s.stamp)), round(s.duration_s / _LOOK_S)):
        part = s.rows(slice(rows[0], rows[-1] + 1))
        parts.append(denoiser.process(part.gyro, **part.inputs))
        stats = denoiser.stats
        levels = [condition.level for condition in stats.conditions if condition.name in DOUBTS]
        error = np.abs(stats.bias - part.bias[-1])
        sigmas = 0.0 if levels or part.unknowable[-1] else np.max(error / stats.bias_std)
        looks.append((sigmas, bool(levels), error.max() <= _RIGHT, WARN in levels))
    all_sigmas, doubted, right, warned = np.transpose(looks)

    steps, raw_steps = (yaw_steps(s, y - s.truth) for y in (np.concatenate(parts), s.gyro))
    heading, raw = np.abs(np.cumsum([steps, raw_steps], axis=1)) / DEG
    kept = np.array([denoiser.bias, denoiser.memory.bias_rad_s or denoiser.bias])
    plain = denoise(s.gyro, filter=filter, **s.inputs, remove_bias=False) if noise else None
    return Outcome(
        heading[-1],
        raw[-1],
        max(heading[-1] - raw[-1], (heading - np.maximum.accumulate(raw)).max()),
        _erased(yaw_steps(s, s.truth), steps, raw_steps),
        all_sigmas.max(),
        doubted.mean(),
        np.nan if plain is None else error_ratio(plain, s.gyro, s.truth + s.bias),
        right.mean(),
        np.mean(right * warned),
        np.abs(kept - s.bias[-1]).max() / DEG,
    )


def yaw_steps(s: Situation, rates: Floats) -> Floats:
    """The angle about the vertical that each of these rates adds."""
    return np.asarray(np.einsum("ij,ij->i", rates, s.up) * s.duration_s / (len(rates) - 1))


def _erased(turning: Floats, error: Floats, raw_error: Floats) -> float:
    """A turn is a stretch in which the yaw rate keeps its sign."""
    sign = np.sign(turning) * (np.abs(turning) > 1e-6 * np.abs(turning).max())
    starts = np.flatnonzero(np.diff(sign, prepend=2.0))
    angle, lost, raw = np.add.reduceat([turning, -sign * error, raw_error], starts, axis=1)
    turns = np.abs(angle) > _SMALLEST_TURN
    return float(np.max((lost - np.abs(raw))[turns] / np.abs(angle[turns]), initial=0.0))
