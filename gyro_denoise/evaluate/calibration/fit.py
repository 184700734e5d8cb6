"""Fit the gyro's scale and misalignment, together with the accelerometer's own errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gyro_denoise.evaluate.calibration import gravity
from gyro_denoise.evaluate.calibration.equations import Equations, Estimate
from gyro_denoise.evaluate.calibration.held_out import HeldOut, held_out, tilt_error
from gyro_denoise.evaluate.calibration.shown import PRIOR_STD, Correction, choose
from gyro_denoise.evaluate.calibration.turns import Run
from gyro_denoise.kernel import Floats

SHORTEST_RUN_S = (gravity.WINDOW_STEPS + 2) * gravity.STEP_S
"""Less gives no residuals to compare."""

# What an uncalibrated accelerometer may have.
_ACCEL_BIAS_STD_M_S2, _ACCEL_MATRIX_STD, _DELAY_STD_S = 0.3, 0.02, 0.02
_ARM_STD_M = 0.3  # A forearm.
_MOST_PASSES = 12
_SETTLED_SIGMAS = 0.1  # The fit ends when no unknown moves by more of its uncertainty,
_UNSETTLED_SIGMAS = 1.0  # and has failed if an entry of the matrix still moves by this.
_LARGEST_OFFSET = 0.25  # More is a wrong unit, range setting or axis, not a gyro's error.
_WORSE = 1.2  # A matrix that raises the held-out error by this factor is wrong.
_LOST_RAD = 0.15  # If the tilt strays so far in seconds, gyro and gravity do not belong together.


class MatrixFit(NamedTuple):
    correction: Correction
    estimate: Estimate
    held_out: HeldOut | None
    fault: str  # why the fit is not to be trusted; empty if it is


def fit_matrix(runs: Sequence[Run], rate_hz: float, bias_std: Floats) -> MatrixFit:
    """The runs' rates have had a bias taken off, which may be wrong by `bias_std`."""
    prior_std = np.empty(gravity.UNKNOWNS)
    prior_std[gravity.MATRIX], prior_std[gravity.BIAS] = PRIOR_STD, bias_std
    prior_std[gravity.ACCEL_BIAS] = _ACCEL_BIAS_STD_M_S2
    prior_std[gravity.ACCEL_MATRIX], prior_std[gravity.DELAY] = _ACCEL_MATRIX_STD, _DELAY_STD_S
    prior_std[gravity.ARM] = _ARM_STD_M

    guess, strengths = np.zeros(gravity.UNKNOWNS), None
    for _ in range(_MOST_PASSES):
        equations = Equations(runs, rate_hz, guess, strengths)
        estimate = equations.solve(prior_std)
        moved = np.abs(estimate.value - guess) / np.sqrt(np.diag(estimate.covariance))
        guess, strengths = estimate.value, equations.disturbance.strengths
        if moved.max() < _SETTLED_SIGMAS and equations.guess.any():
            break

    m = gravity.MATRIX
    correction = choose(estimate.value[m], estimate.covariance[m, m])
    gain = held_out(equations, prior_std)
    fault = ""
    if np.abs(estimate.value[m]).max() > _LARGEST_OFFSET or tilt_error(equations) > _LOST_RAD:
        fault = "gravity does not turn as the gyro says"
    elif moved[m].max() > _UNSETTLED_SIGMAS:
        fault = "the fit did not settle"
    elif gain and gain.after > _WORSE * gain.before:
        fault = "it made the motion that was left out of the fit worse"
    return MatrixFit(correction, estimate, gain, fault)
