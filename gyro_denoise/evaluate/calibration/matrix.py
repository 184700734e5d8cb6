"""Scale and misalignment: fit them if the recording allows, and otherwise say why not."""

import math
from typing import NamedTuple

import numpy as np

from gyro_denoise.evaluate.calibration import advice
from gyro_denoise.evaluate.calibration.bias import Bias, Track
from gyro_denoise.evaluate.calibration.digest import Digest
from gyro_denoise.evaluate.calibration.fit import SHORTEST_RUN_S, fit_matrix
from gyro_denoise.evaluate.calibration.gravity import BIAS
from gyro_denoise.evaluate.calibration.held_out import HeldOut
from gyro_denoise.evaluate.calibration.shown import PRIOR_STD
from gyro_denoise.evaluate.calibration.turns import Mask, Run
from gyro_denoise.kernel import Floats

_SLOWEST_HZ = 20.0  # Slower samples do not follow a hand's turns closely enough to be integrated.
_LEAST_TILTING_RAD = 0.3  # Less shows nothing, so the fit's time is saved.


class Matrix(NamedTuple):
    value: Floats
    std: Floats
    shown: Mask
    advice: list[str]
    held_out: HeldOut | None = None
    bias: Bias | None = None  # as gravity shows it, if there was no rest

    @classmethod
    def identity(cls, axes: int, *advice: str) -> "Matrix":
        shape = (axes, axes)
        return cls(np.eye(axes), np.full(shape, PRIOR_STD), np.zeros(shape, bool), list(advice))


def measure_matrix(digest: Digest, to_si: float, track: Track | None) -> Matrix:
    """`to_si` brings accelerations to m/s², or is NaN. Without a `track`, the bias is fitted."""
    runs = [
        Run(run.time, run.gyro - (track.at(run.time) if track else 0.0), run.accel * to_si)
        for run in digest.turns.runs(SHORTEST_RUN_S)
    ]
    if need := _need(digest, to_si, runs):
        return Matrix.identity(digest.axes, f"the matrix stays at identity; it needs {need}")
    if track and digest.turns.tilting.sum() < _LEAST_TILTING_RAD:
        return Matrix.identity(3, *advice.on_motion(np.zeros((3, 3), bool), digest.turns.clipped))

    fit = fit_matrix(runs, digest.turns.rate_hz, track.std if track else Bias.unknown(3).std)
    if fit.fault:
        return Matrix.identity(3, advice.on_fault(fit.fault))
    offset, std, shown = fit.correction
    offset, std, shown = offset.reshape(3, 3), std.reshape(3, 3), shown.reshape(3, 3)
    unknowns, covariance = fit.estimate
    bias = None if track else Bias.in_motion(unknowns[BIAS], np.sqrt(np.diag(covariance)[BIAS]))
    notes = list(advice.on_motion(shown, digest.turns.clipped))
    held_out = fit.held_out if shown.any() else None
    if shown.any() and not (held_out and held_out.is_clear_gain):
        notes.insert(0, advice.on_no_gain(held_out))
        offset, std, shown = 0.0 * offset, np.hypot(std, offset), np.zeros_like(shown)
    return Matrix(np.eye(3) + offset, std, shown, notes, held_out, bias)


def _need(digest: Digest, to_si: float, runs: list[Run]) -> str:
    """What the recording lacks; empty if nothing."""
    if digest.axes != 3:
        return "three gyro axes"
    if math.isnan(to_si) and any(run.accel.any() for run in digest.turns.runs(0.0)):
        return (
            "accelerations that include gravity and little else, but these are far from 1 g for "
            "most of the recording; check their unit, or turn the sensor gently by hand"
        )
    if math.isnan(to_si):
        return "accelerations that include gravity, in m/s² or g"
    if digest.rate_hz < _SLOWEST_HZ:
        return f"a sample rate of at least {_SLOWEST_HZ:g} Hz"
    return "" if runs else f"stretches of at least {SHORTEST_RUN_S:g} s without a gap"
