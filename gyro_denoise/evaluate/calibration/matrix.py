"""Scale and misalignment: fit them if the recording allows, and otherwise say why not.

The accelerometer's own errors are fitted with them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gyro_denoise.evaluate.calibration import gravity
from gyro_denoise.evaluate.calibration.bias import Bias
from gyro_denoise.evaluate.calibration.digest import Digest
from gyro_denoise.evaluate.calibration.equations import Equations, Estimate
from gyro_denoise.evaluate.calibration.held_out import HeldOut, held_out, tilt_error
from gyro_denoise.evaluate.calibration.shown import PRIOR_STD, choose
from gyro_denoise.evaluate.calibration.turns import Mask, Run
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.survey import count
from gyro_denoise.units import DEG

_SLOWEST_HZ = 20.0  # Slower samples do not follow a hand's turns closely enough to be integrated.
_LEAST_TILTING_RAD = 0.3  # Less shows nothing, so the fit's time is saved.
_SHORTEST_RUN_S = (gravity.WINDOW_STEPS + 2) * gravity.STEP_S  # Less gives no residuals to compare.
# What an uncalibrated accelerometer may have.
_ACCEL_BIAS_STD_M_S2, _ACCEL_MATRIX_STD, _DELAY_STD_S = 0.3, 0.02, 0.02
_ARM_STD_M = 0.3  # A forearm.
_MOST_PASSES = 12
_SETTLED_SIGMAS = 0.1  # The fit ends when no unknown moves by more of its uncertainty,
_UNSETTLED_SIGMAS = 1.0  # and has failed if an entry of the matrix still moves by this.
_LARGEST_OFFSET = 0.25  # More is a wrong unit, range setting or axis, not a gyro's error.
_WORSE = 1.2  # A matrix that raises the held-out error by this factor is wrong.
_LOST_RAD = 0.15  # If the tilt strays so far in seconds, gyro and gravity do not belong together.
_FAULT_ADVICE = (
    "the matrix stays at identity, since {}; a vehicle's accelerations do that, and so "
    "do rates in the wrong unit or axes that differ from the accelerometer's; check those, "
    "then turn the sensor by hand about x, y and z, with each axis held level"
)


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


def measure_matrix(digest: Digest, to_si: float, bias: Bias) -> Matrix:
    """`to_si` brings accelerations to m/s², or is NaN. A bias with no `track` is fitted too."""
    turns, track = digest.turns, bias.track
    runs = [
        Run(time, gyro - (track.at(time) if track else 0.0), accel * to_si)
        for time, gyro, accel in turns.runs(_SHORTEST_RUN_S)
    ]
    if need := _need(digest, to_si, runs):
        return Matrix.identity(digest.axes, f"the matrix stays at identity; it needs {need}")
    if track and turns.tilting.sum() < _LEAST_TILTING_RAD:
        return Matrix.identity(3, *_on_motion(np.zeros((3, 3), bool), turns.clipped))

    prior_std = _prior_std(track.std if track else bias.std)
    equations, estimate = _fit(runs, turns.rate_hz, prior_std)
    gain = held_out(equations, prior_std)
    if fault := _fault(equations, estimate, gain):
        return Matrix.identity(3, _FAULT_ADVICE.format(fault))
    offset, std, shown = choose(estimate)
    in_motion = Bias.in_motion(estimate.value[gravity.BIAS], estimate.std[gravity.BIAS])
    notes = list(_on_motion(shown, turns.clipped))
    gain = gain if shown.any() else None
    if shown.any() and not (gain and gain.is_clear_gain):
        notes.insert(0, _on_no_gain(gain))
        offset, std, shown = 0.0 * offset, np.hypot(std, offset), np.zeros_like(shown)
    return Matrix(np.eye(3) + offset, std, shown, notes, gain, None if track else in_motion)


def _prior_std(bias_std: Floats) -> Floats:
    """The runs' rates have had a bias taken off, which may be wrong by `bias_std`."""
    prior_std = np.empty(gravity.UNKNOWNS)
    prior_std[gravity.MATRIX], prior_std[gravity.BIAS] = PRIOR_STD, bias_std
    prior_std[gravity.ACCEL_BIAS] = _ACCEL_BIAS_STD_M_S2
    prior_std[gravity.ACCEL_MATRIX], prior_std[gravity.DELAY] = _ACCEL_MATRIX_STD, _DELAY_STD_S
    prior_std[gravity.ARM] = _ARM_STD_M
    return prior_std


def _fit(runs: list[Run], rate_hz: float, prior_std: Floats) -> tuple[Equations, Estimate]:
    """The last pass's equations, and their solution."""
    guess, strengths = np.zeros(gravity.UNKNOWNS), None
    for _ in range(_MOST_PASSES):
        equations = Equations(runs, rate_hz, guess, strengths)
        estimate = equations.solve(prior_std)
        if estimate.sigmas_from(guess).max() < _SETTLED_SIGMAS and guess.any():
            break
        guess, strengths = estimate.value, equations.strengths
    return equations, estimate


def _fault(equations: Equations, estimate: Estimate, gain: HeldOut | None) -> str:
    """Why the fit is not to be trusted; empty if it is."""
    largest = np.abs(estimate.value[gravity.MATRIX]).max()
    if largest > _LARGEST_OFFSET or tilt_error(equations) > _LOST_RAD:
        return "gravity does not turn as the gyro says"
    if estimate.sigmas_from(equations.guess)[gravity.MATRIX].max() > _UNSETTLED_SIGMAS:
        return "the fit did not settle"
    if gain and gain.after > _WORSE * gain.before:
        return "it made the motion that was left out of the fit worse"
    return ""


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
    return "" if runs else f"stretches of at least {_SHORTEST_RUN_S:g} s without a gap"


def _on_no_gain(gain: HeldOut | None) -> str:
    if not gain:
        return "the matrix stays at identity, since there was too little motion to test it on"
    return (
        "the matrix stays at identity, since it gave no clear gain on motion that it was not "
        f"fitted to (a tilt error of {gain.after / DEG:.2f}° with it, and "
        f"{gain.before / DEG:.2f}° without); the gyro is good already, or the motion too rough"
    )


def _on_motion(shown: Mask, clipped: int) -> Iterator[str]:
    """Turning about an axis shows its column of the matrix, as long as the axis is not vertical."""
    if clipped:
        yield f"left out {count(clipped, 'sample')} beyond the gyro's range; turn more slowly"
    # An axis that was never turned also hides how the others lie against it.
    is_done = np.asarray(shown.all(axis=0)) if shown.diagonal().all() else shown.diagonal()
    if missing := [axis for axis, done in zip("xyz", is_done) if not done]:
        what = "part of the matrix" if shown.any() else "the matrix"
        axes = " and ".join(filter(None, [", ".join(missing[:-1]), missing[-1]]))
        yield (
            f"the motion did not show {what}, which stays at identity; add a full turn each "
            f"way about {axes}, with {'each' if missing[1:] else 'that'} axis held level while "
            "you turn about it, and a pause of 2 s after every quarter turn"
        )
