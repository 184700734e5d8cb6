"""Samples held in memory, with what the side topics said, run through a `Denoiser`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.denoising import denoise_chunks
from gyro_denoise.recordings.recording import Chunk
from gyro_denoise.stream.denoiser import Denoiser

Samples = Chunk
"""A whole excerpt, as one chunk in which no sample is marked absent."""


def join(chunks: Sequence[Chunk]) -> Samples:
    """The samples that a node would filter. Where some chunks lack a column, it is NaN."""
    parts = [chunk[chunk.present].columns for chunk in chunks]
    shapes = {name: column.shape[1:] for part in parts for name, column in part.items()}
    shapes.pop("marked_absent", None)
    for part in parts:
        for name in shapes.keys() - part.keys():
            part[name] = np.full((len(part["stamp"]), *shapes[name]), np.nan)
    columns: dict[str, Any] = {name: np.concatenate([p[name] for p in parts]) for name in shapes}
    return Samples(**columns)


def hears_pair(samples: Samples) -> bool:
    """Whether a gimbal's two accelerometers were matched with the rates."""
    return samples.angle is not None and bool(np.isfinite(samples.angle).any())


def replay(denoiser: Denoiser, samples: Samples) -> Floats:
    """From a fresh start, one row for each sample."""
    denoiser.reset()
    ((_, rates),) = denoise_chunks(denoiser, [samples])
    return rates
