"""The gain on motion that the matrix was not fitted to.

The motion is cut into stretches, which are dealt out to four folds. Each fold in turn is left out
of the fit, and scored with the matrix that the other three give.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.signal import convolve

from gyro_denoise.analysis.allan import Ints
from gyro_denoise.evaluate.calibration.equations import Equations
from gyro_denoise.evaluate.calibration.gravity import STEP_S, WINDOW_STEPS
from gyro_denoise.evaluate.calibration.shown import choose
from gyro_denoise.kernel import Floats
from gyro_denoise.units import GRAVITY

_FOLDS, _STRETCH_STEPS = 4, 12
_BELL = np.hanning(11)[1:-1, None]  # Sums the residuals smoothly, so that shaking averages out.
_TURNING_RAD_S = 0.1  # Slower stretches hold nothing that a matrix could correct.
_CLEAR_GAIN = 0.97  # Of the tilt error with the matrix over that without; more may be chance.

SPAN_S = float(_BELL.sum() * STEP_S)
"""The time over which the tilt error builds up: 5 s."""


class HeldOut(NamedTuple):
    """How far the gyro's tilt strays from gravity in `SPAN_S`, RMS in rad."""

    before: float  # with the bias removed
    after: float  # with the matrix too
    duration_s: float  # of the motion that was scored

    @property
    def is_clear_gain(self) -> bool:
        return self.after < _CLEAR_GAIN * self.before


def held_out(equations: Equations, prior_std: Floats) -> HeldOut | None:
    """None if there is too little motion to leave any out."""
    stretches = _stretches(equations)
    if len(stretches) < 2:
        return None
    before: list[Floats] = []
    after: list[Floats] = []
    for fold in (stretches[i::_FOLDS] for i in range(min(_FOLDS, len(stretches)))):
        left_out = np.zeros(len(equations.change), bool)
        left_out[np.concatenate(fold)] = True
        # Neighbouring residuals share samples with the fold, so they are left out with it.
        estimate = equations.solve(prior_std, binary_dilation(left_out, iterations=WINDOW_STEPS))
        offset = choose(estimate).offset.ravel()
        for strays, applied in ((before, np.zeros(9)), (after, offset)):
            strays += _strays(equations.change_at(estimate.given(applied)), fold)
    return HeldOut(_angle(before), _angle(after), sum(map(len, stretches)) * STEP_S)


def tilt_error(equations: Equations) -> float:
    """The same score for the fit itself, on all the motion; 0 if there is none."""
    stretches = _stretches(equations)
    return _angle(_strays(equations.change, stretches)) if stretches else 0.0


def _strays(change: Floats, stretches: list[Ints]) -> list[Floats]:
    return [convolve(change[rows], _BELL, mode="valid") for rows in stretches]


def _stretches(equations: Equations) -> list[Ints]:
    """The rows of each stretch in which the sensor turns."""
    stretches, first = [], 0
    for run in equations.runs:
        rows = np.arange(len(run.change))
        for part in np.array_split(rows, max(len(rows) // _STRETCH_STEPS, 1)):
            if len(part) >= len(_BELL) and run.turning[part].mean() > _TURNING_RAD_S**2:
                stretches.append(first + part)
        first += len(rows)
    return stretches


def _angle(strays: list[Floats]) -> float:
    return float(np.sqrt(np.mean(np.sum(np.concatenate(strays) ** 2, axis=1))) / GRAVITY)
