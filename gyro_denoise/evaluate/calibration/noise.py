"""The noise level that a filter should be given."""

from typing import NamedTuple

import numpy as np

from gyro_denoise.evaluate.calibration.digest import Digest
from gyro_denoise.evaluate.calibration.turns import Mask, spans
from gyro_denoise.kernel import Floats
from gyro_denoise.stream.denoiser import Denoiser


class Noise(NamedTuple):
    level: Floats  # rad/s for each axis; 0 where it is unknown
    std: Floats  # its standard uncertainty; NaN where it is unknown
    is_whole: bool  # whether every axis that varies has a level


def measure_noise(digest: Digest, rest: Mask) -> Noise:
    """What a `Denoiser` learns from the rest: one sample's deviation, widened if it is coloured."""
    pieces = [
        block.gyro[span]
        for block in sorted(digest.quiet_blocks, key=lambda block: block.first_segment)
        for span in spans(rest[block.first_segment :][: len(block.gyro)])
    ]
    if sum(map(len, pieces)) < 2:
        return Noise(np.zeros(digest.axes), np.full(digest.axes, np.nan), False)
    quiet = np.concatenate([piece - np.nanmean(piece, axis=(0, 1)) for piece in pieces])
    samples = quiet.reshape(-1, digest.axes)
    denoiser = Denoiser("kf", digest.rate_hz)  # It is cheap, and has no setting to warn of.
    denoiser.process(samples[np.isfinite(samples).all(axis=1)])
    level = denoiser.stats.noise_level
    variances = np.nanvar(quiet, axis=1)
    with np.errstate(invalid="ignore"):
        scatter = variances.std(axis=0, ddof=1) / variances.mean(axis=0) / np.sqrt(len(quiet))
    # A deviation scatters by half as much as its variance; the widening scatters as much again.
    std = np.where(level > 0.0, level * scatter, np.nan)
    return Noise(level, std, bool(level[variances.any(axis=0)].all()))
