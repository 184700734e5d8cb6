"""Samples held in memory, with what the side topics said, run through a `Denoiser`."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.denoising import denoise_chunks
from gyro_denoise.recordings.recording import Chunk
from gyro_denoise.stream.denoiser import Denoiser

Samples = Chunk
"""A whole excerpt, as one chunk in which no sample is marked absent."""

SIDE_COLUMNS = ("accel", "still", "temperature", "angle", "angular_accel")
_COLUMNS = ("stamp", "gyro", "truth", *SIDE_COLUMNS)


def join(chunks: Sequence[Chunk]) -> Samples:
    """The samples that a node would filter. Where some chunks lack a column, it is NaN."""
    columns: dict[str, Any] = {}
    for name in _COLUMNS:
        parts = [getattr(chunk, name) for chunk in chunks]
        shape = next((part.shape[1:] for part in parts if part is not None), None)
        if shape is not None:
            columns[name] = np.concatenate(
                [
                    (np.full((len(chunk), *shape), np.nan) if part is None else part)[chunk.present]
                    for chunk, part in zip(chunks, parts)
                ]
            )
    return Samples(**columns)


def rows_of(samples: Samples, rows: Any) -> Samples:
    """Every column, indexed by `rows`."""
    columns = {name: getattr(samples, name) for name in (*_COLUMNS, "marked_absent")}
    return dataclasses.replace(samples, **{k: v[rows] for k, v in columns.items() if v is not None})


def hears_pair(samples: Samples) -> bool:
    """Whether a gimbal's two accelerometers were matched with the rates."""
    return samples.angle is not None and bool(np.isfinite(samples.angle).any())


def replay(denoiser: Denoiser, samples: Samples) -> Floats:
    """From a fresh start, one row for each sample."""
    denoiser.reset()
    ((_, _, rates),) = denoise_chunks(denoiser, [(samples, None)])
    return rates
