"""What callers pass, checked and brought into the shapes that the intake takes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats

NO_VALUES, NO_ROWS = np.empty(0), np.empty((0, 0))
WIDEST_SAMPLE = 64  # axes. A lone row that is any longer holds a recording.


class Inputs(NamedTuple):
    """One entry per sample in each; an input that is absent is empty."""

    gyro: Floats
    stamp: Floats = NO_VALUES
    accel: Floats = NO_ROWS
    angle: Floats = NO_ROWS
    angular_accel: Floats = NO_ROWS
    hint: Floats = NO_VALUES
    temperature: Floats = NO_VALUES
    heading: Floats = NO_VALUES


def as_floats(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype is NO_VALUES.dtype and array.flags.aligned:
            return array
        if array.dtype.kind not in "fiub":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers") from None
    return array.astype(float)


def as_rows(gyro: ArrayLike) -> Floats:
    """Rates of shape (n,) or (n, axes), as (n, axes)."""
    rates = as_floats("gyro", gyro)
    if rates.ndim not in (1, 2) or rates.shape[1:] == (0,):
        raise InputError(f"gyro must have shape (n,) or (n, axes), not {rates.shape}")
    if rates.ndim == 2 and rates.shape[0] <= 3 and rates.shape[1] > WIDEST_SAMPLE:
        raise InputError(f"gyro has shape {rates.shape}; transpose it, to one row per sample")
    return rates if rates.ndim == 2 else rates[:, None]


def gather(
    gyro: Floats,
    gimbal_axis: int | None,
    stamp: ArrayLike | None = None,
    accel: ArrayLike | None = None,
    angle: ArrayLike | None = None,
    angular_accel: ArrayLike | None = None,
    still: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
    heading: ArrayLike | None = None,
) -> Inputs:
    """The inputs that go with (n, axes) rates. `gimbal_axis` is None if no angle can be used."""
    n = len(gyro)
    hint = NO_VALUES
    if still is not None:
        said = _shaped("still", still, (n,))
        hint = np.where(np.isnan(said), UNKNOWN, np.where(said != 0.0, STILL, MOVING)).astype(float)
    return Inputs(
        gyro,
        NO_VALUES if stamp is None else _shaped("stamp", stamp, (n,)),
        NO_ROWS if accel is None else _shaped("accel", accel, (n, 3)),
        NO_ROWS if angle is None else _per_axis("angle", angle, gyro, gimbal_axis),
        NO_ROWS
        if angular_accel is None
        else _per_axis("angular_accel", angular_accel, gyro, gimbal_axis),
        hint,
        NO_VALUES if temperature is None else _shaped("temperature", temperature, (n,)),
        NO_VALUES if heading is None else _shaped("heading", heading, (n,)),
    )


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = as_floats(name, values)
    found = array.shape
    if found != shape and (shape[0] != 1 or found != shape[1:]):
        raise InputError(f"{name} must have shape {shape}, one entry per sample, not {found}")
    return array if len(found) == len(shape) else array[None]


def _per_axis(name: str, values: ArrayLike, gyro: Floats, gimbal_axis: int | None) -> Floats:
    """A measurement for every axis, or a single one, which belongs to the gimbal's axis."""
    if gimbal_axis is None:
        raise InputError(f"{name} is only used by the filter 'fusion_kf'")
    array, (n, axes) = as_floats(name, values), gyro.shape
    if array.size != n or axes == 1:
        return _shaped(name, array.reshape(n, 1) if array.size == n else array, gyro.shape)
    if gimbal_axis >= axes:
        raise InputError(f"gimbal_axis is {gimbal_axis}, but gyro has {axes} axes")
    rows = np.full(gyro.shape, np.nan)
    rows[:, gimbal_axis] = array.reshape(n)
    return rows
