"""Whether the gyro's axes and scale agree with the turns that gravity has made.

A vehicle's own accelerations spoil that agreement too. So a fault is named only if it explains the
turns well, and clearly better than a healthy gyro does.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from gyro_denoise.block import WARN, Condition
from gyro_denoise.kernel import Floats
from gyro_denoise.stream.axes import on_axes
from gyro_denoise.stream.statistics.gravity import LEAST_TILT, GravityTurns
from gyro_denoise.units import GRAVITY

_WRONG_GRAVITY = ((0.2, 0.75), (1.5, 10.0))  # g. Less is a driver that removes it, or sends g.
_WRONG_SCALES = ((0.2, 0.67), (1.5, np.inf))  # Less is a car that leans on its springs.
_FEWEST_TURNS = 5
_UNSEEN = 0.2  # A turn that only the gyro has seen counts as this share of its size.
# Of a fault's misfit:
_GOOD_FIT = 0.3
_CLEARLY, _MARGIN = 1.4, 0.015  # A healthy gyro's must be so many times as large, and this more.
_PER_AXIS = 0.005  # what each axis that it changes must gain

_MOUNTINGS = np.array(
    [
        np.eye(3)[:, order] * signs
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1.0, -1.0), repeat=3)
    ]
)
"""Every order and sign of three axes, the right one first."""
_MOVED = _MOUNTINGS.diagonal(axis1=1, axis2=2) != 1.0
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3))  # (a × b)[n] is the sum of a[i] b[j] [i, j, n].


def of_gravity(turns: GravityTurns, matrix: Floats) -> Iterator[Condition]:
    """`matrix` corrects the rates, unless it is empty."""
    size = turns.size / GRAVITY
    if any(low < size < high for low, high in _WRONG_GRAVITY):
        message = (
            f"gravity reads {size:.2f} g, and the rates may be off by the same factor; "
            "check that the driver scales for the ranges that the sensor is set to"
        )
        yield Condition(WARN, "wrong_gravity", message)
    state = turns.count, matrix.tolist()
    if turns.count >= _FEWEST_TURNS and turns.fitted[0] != state:
        turns.fitted = state, _fit(turns, matrix)
    yield from turns.fitted[1]


def _fit(turns: GravityTurns, matrix: Floats) -> list[Condition]:
    kept = (turns.seen, turns.products, turns.spin_up)
    seen, products, spin_up = (np.array(rows[: turns.count]) for rows in kept)
    products = products @ matrix.T if matrix.size else products
    # What each turn would be if the gyro's axis k were the accelerometer's j: (j, k, turn, 3).
    parts = np.einsum("tik,ijn->jktn", products, _CROSS)
    tilted = _size(seen) > LEAST_TILT
    scale = _of_scale(seen[tilted], np.trace(parts)[tilted], spin_up[tilted])
    return list(scale) or list(_of_axes(seen, parts))


def _size(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def _misfit(errors: Floats, sizes: Floats) -> Floats:
    """The squared error over the turn's square, up to 1, in a mean that favours large turns."""
    weights = np.minimum(sizes, 1.0)
    return np.asarray(np.minimum(_size(errors) / sizes, 1.0) ** 2 @ weights / weights.sum())


def _is_clear(faulty: Floats, healthy: Floats) -> bool:
    return bool(faulty < _GOOD_FIT and healthy > _CLEARLY * faulty + _MARGIN)


def _of_axes(seen: Floats, parts: Floats) -> Iterator[Condition]:
    """A healthy gyro may still have a bias, which is the same error in every turn."""
    errors = np.tensordot(_MOUNTINGS, parts) - seen
    sizes = np.maximum(np.maximum(_size(seen), _UNSEEN * _size(np.trace(parts))), LEAST_TILT)
    misfits, biased = _misfit(errors, sizes), _misfit(errors[0] - errors[0].mean(axis=0), sizes)
    best = np.argmin(misfits + _PER_AXIS * _MOVED.sum(axis=1))
    if _is_clear(misfits[best], np.minimum(misfits[0], biased)):
        what = "sign" if _MOUNTINGS[best].diagonal().all() else "order"
        message = f"the gyro and gravity disagree on {{}}; correct the {what} in the driver"
        yield from on_axes(_MOVED[best], WARN, "wrong_axes", message)


def _of_scale(seen: Floats, expected: Floats, spin_up: Floats) -> Iterator[Condition]:
    """A healthy gyro may be far from the pivot, as on a mast, and feel more tilt than there is."""
    sizes = _size(seen)
    agreement = ((expected * seen).sum(axis=1) / sizes).sum()
    if len(seen) < _FEWEST_TURNS or agreement <= 0.0:
        return
    scale = (_size(expected) ** 2 / sizes).sum() / agreement
    if any(low < scale < high for low, high in _WRONG_SCALES):
        swing, weights = np.einsum("ti,ijn->tnj", spin_up, _CROSS), sizes.repeat(3) ** -0.5
        design, target = swing.reshape(-1, 3).T * weights, (seen - expected).ravel() * weights
        lever_arm = np.linalg.lstsq(design.T, target, rcond=None)[0]
        healthy = _misfit(expected + swing @ lever_arm - seen, sizes)
        if _is_clear(_misfit(expected / scale - seen, sizes), healthy):
            message = (
                f"the gyro reads {scale:.2g} times the rate at which gravity turns; "
                "check gyro_unit, and the range that the driver scales for"
            )
            yield Condition(WARN, "wrong_scale", message)
