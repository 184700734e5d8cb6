"""From a fit's nine entries to a correction that holds only what the motion showed."""

from typing import NamedTuple

import numpy as np

from gyro_denoise.evaluate.calibration.equations import Estimate
from gyro_denoise.evaluate.calibration.gravity import MATRIX
from gyro_denoise.evaluate.calibration.turns import Mask
from gyro_denoise.kernel import Floats

PRIOR_STD = 0.03
"""How far an entry may be from identity: cheap gyros are sold with errors of up to 3 %."""
SHOWN_STD = 0.01
"""An entry is shown once the motion has cut its uncertainty to this."""

_METHOD_STD = 2e-4  # What sampling a turn at 100 Hz, and any gyro's nonlinearity, leave in doubt.
# The fit takes the disturbance's strengths as known, though they come from the same few residuals.
# In simulation, that makes its errors a tenth larger than it states, and its worst ones more so.
_WIDENING = 1.25
_GRADES = np.geomspace(0.001, 0.1, 20)  # Typical errors, from a well calibrated gyro to the worst.
_SCALES, _PAIRS = (0, 4, 8), ((1, 3), (2, 6), (5, 7))  # Entries by rows: xx, ..., (xy, yx), ...

LARGEST_STATED_STD = _WIDENING * SHOWN_STD
"""A shown entry that is less sure than this only takes part in a sum that is known better."""


class Correction(NamedTuple):
    """Each is (3, 3)."""

    offset: Floats  # from identity
    std: Floats  # how far from the truth that may be
    shown: Mask


def choose(estimate: Estimate) -> Correction:
    """`estimate` is that of a fit whose prior was `PRIOR_STD`."""
    offset, covariance = estimate.value[MATRIX], estimate.covariance[MATRIX, MATRIX]
    directions = _shown_directions(covariance)
    # Of the corrections along those directions, take the one that the data can least tell from
    # the estimate. Merely dropping the other entries would spoil sums that are known well.
    weighed, graded = directions @ np.linalg.inv(covariance), _graded(offset, covariance)
    chosen = directions.T @ np.linalg.solve(weighed @ directions.T, weighed @ graded)
    shown = np.asarray(directions.any(axis=0))
    missed = np.where(shown, graded, offset) - chosen
    std = _WIDENING * np.sqrt(np.diag(covariance) + missed**2 + _METHOD_STD**2)
    return Correction(chosen.reshape(3, 3), std.reshape(3, 3), shown.reshape(3, 3))


def _graded(offset: Floats, covariance: Floats) -> Floats:
    """The estimate when the gyro's grade is learnt too.

    If the entries that are well known are all small, the others probably are as well. So average
    the estimates for priors of every width, each weighed by how likely it makes the data.
    """
    information = np.linalg.inv(covariance) - np.eye(9) / PRIOR_STD**2
    evidence = np.linalg.solve(covariance, offset)
    normals = information + np.eye(9) / _GRADES[:, None, None] ** 2
    estimates = np.linalg.inv(normals) @ evidence
    log_odds = (estimates @ evidence - np.linalg.slogdet(normals)[1]) / 2.0 - 9.0 * np.log(_GRADES)
    return np.asarray(np.average(estimates, axis=0, weights=np.exp(log_odds - log_odds.max())))


def _shown_directions(covariance: Floats) -> Floats:
    """Orthonormal rows, (n, 9).

    Of a pair such as xy and yx, the motion may show both, one, or only their sum: the angle
    between the two axes, but not how both are turned against the accelerometer.
    """
    unit = np.eye(9)

    def std(direction: Floats) -> float:
        return float(np.sqrt(direction @ covariance @ direction))

    candidates = [unit[i] for i in _SCALES]
    for i, j in _PAIRS:
        both, total = [unit[i], unit[j]], (unit[i] + unit[j]) / np.sqrt(2.0)
        candidates += both if max(map(std, both)) < SHOWN_STD else [min(*both, total, key=std)]
    return np.array([c for c in candidates if std(c) < SHOWN_STD]).reshape(-1, 9)
