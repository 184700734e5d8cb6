"""Tries each remedy for vibration, and keeps the simplest that does about as well as any."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.analysis.scores import rms
from gyro_denoise.evaluate.advice.finding import Finding, Line
from gyro_denoise.evaluate.advice.spectrum import FASTEST_MOTION_HZ, Vibration
from gyro_denoise.evaluate.ranking import Candidate
from gyro_denoise.filters.wiener import WienerParams
from gyro_denoise.recordings import Chunk
from gyro_denoise.stream.vibration.params import VibrationParams
from gyro_denoise.units import DEG

_WORTH_IT = 0.8  # A less simple remedy must leave at most this share of the error.
_SETTLING_S = 3.0  # Not scored: filters and notches are still learning.
_MOST_TRACKING = 3  # Further notches add lag, and took little more from real drones.


class _Trial(NamedTuple):
    remedy: str
    lines: list[Line]


class _Result(NamedTuple):
    """RMS figures, over that of the raw signal's distance from the motion."""

    trial: _Trial
    left: float
    """The output's distance from the motion."""
    smoothed: float
    """What the filter took off, after any notches."""


def no_vibration(rate_hz: float) -> Finding:
    if rate_hz <= 2.0 * FASTEST_MOTION_HZ:
        return Finding("vibration", "The sample rate is too low to tell it from motion.")
    seen = f"No lasting peak above {FASTEST_MOTION_HZ:g} Hz that is strong enough to matter."
    return Finding("vibration", seen)


def bandwidth_hz(vibration: Vibration) -> float:
    """Midway, in octaves, between motion and vibration.

    It is never below the default, since the next run may hold faster motion than this one.
    """
    midway = math.sqrt(vibration.motion_hz * vibration.from_hz)
    return float(round(max(midway, WienerParams().bandwidth_hz)))


def judge_vibration(
    vibration: Vibration,
    samples: Chunk,
    usable: NDArray[np.bool_],
    rate_hz: float,
    given: Mapping[str, Any],
) -> Finding:
    """Every trial runs with the `given` parameters. `usable` picks the rows of the motion."""
    settled = min(round(_SETTLING_S * rate_hz), len(vibration.motion) // 2)
    rows, motion = np.flatnonzero(usable)[settled:], vibration.motion[settled:]
    raw_error = rms(samples.gyro[rows] - motion)

    def run(trial: _Trial) -> _Result:
        values = {**{line.key: line.value for line in trial.lines}, **given, "remove_bias": False}
        denoiser = Candidate.of(values).denoiser()
        traced = denoiser.trace(samples.gyro, ["rate", "output"], **samples.inputs(with_pair=False))
        rate, output = traced["rate"][rows], traced["output"][rows]
        return _Result(trial, rms(output - motion) / raw_error, rms(output - rate) / raw_error)

    best = run(_Trial("", []))
    for result in map(run, _notches(vibration)):
        if result.left < _WORTH_IT * best.left:
            best = result

    # `motion` still holds slow noise. Where the default filter removes it, that is counted as an
    # error; where wiener keeps it, it is not. Both are put right here.
    slow_noise = best.smoothed**2 * vibration.edge_hz / (0.5 * rate_hz)
    wiener = run(_wiener(vibration, best))
    if math.sqrt(wiener.left**2 + 2.0 * slow_noise) < _WORTH_IT * best.left:
        best = wiener

    seen = (
        f"{vibration.rms_rad_s / DEG:.2g} deg/s RMS from {vibration.from_hz:.0f} Hz up, "
        f"strongest at {vibration.peaks_hz[0]:.0f} Hz."
    )
    remedy, lines = best.trial
    if not lines:
        alone = f"The default filter leaves {best.left:.0%}"
        return Finding("vibration", f"{seen} {alone}; notches and wiener do not clearly do better.")
    return Finding("vibration", f"{seen} With {remedy}, {best.left:.0%} is left.", remedy, lines)


def _notches(vibration: Vibration) -> Iterator[_Trial]:
    """Simplest first: a fixed notch has a fixed lag."""
    for count in range(1, len(vibration.peaks_hz) + 1):
        centres = np.sort(vibration.peaks_hz[:count]).round(1).tolist()
        reason = "The vibration stays at these frequencies. If motor speeds change, compare again."
        yield _Trial("fixed notches", [Line("notch_hz", centres, reason)])
    lowest = []
    if vibration.edge_hz < VibrationParams().tracking_min_hz:
        reason = f"The vibration begins at {vibration.from_hz:.0f} Hz, and the motion lies below."
        lowest = [Line("tracking_min_hz", float(round(vibration.edge_hz)), reason)]
    for count in range(1, _MOST_TRACKING + 1):
        reason = "These follow the peaks of the vibration, and took more of it than fixed notches."
        yield _Trial("tracking notches", [Line("tracking_notches", count, reason), *lowest])


def _wiener(vibration: Vibration, notches: _Result) -> _Trial:
    instead = " and ".join(f"{line.key}: {line.value}" for line in notches.trial.lines)
    why = "Removes more of this vibration than notches do. Keep it out of a fast control loop"
    why += f": there, use auto with {instead}, which leaves {notches.left:.0%}." * bool(instead)
    where = (
        f"Between the motion (nearly all below {vibration.motion_hz:.0f} Hz) and the vibration "
        f"(from {vibration.from_hz:.0f} Hz). Real motion above this is removed too."
    )
    lines = [
        Line("filter", "wiener", why if instead else f"{why}."),
        Line("bandwidth_hz", bandwidth_hz(vibration), where),
    ]
    return _Trial("wiener", lines)
