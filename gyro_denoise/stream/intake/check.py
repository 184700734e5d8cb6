"""Keep bad values out of every state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gyro_denoise.block import ERROR, Cell, Condition, Tick
from gyro_denoise.kernel import Records, allocate, inline, snapshot
from gyro_denoise.params import param
from gyro_denoise.stream import events
from gyro_denoise.stream.axes import Flags, on_axes
from gyro_denoise.units import DEG

_PLAUSIBLE_RATE = 2000.0 * DEG * 1.05  # The usual full scale of a MEMS gyro, and a little.
_ABSURD_MEASUREMENT = 1e6  # In m/s², rad or rad/s².
_SAMPLES_NEAR_ONE_G = 200  # Free fall passes through that band; a sensor in g stays there.
_NEAR_ONE = (0.8**2, 1.2**2)  # the square of an acceleration that may be in g
_DEAD_SAMPLES = 50  # An axis with this many bad samples in a row is reported dead.


@dataclass(frozen=True)
class CheckParams:
    max_rate_rad_s: float = param(
        1e6, "A rate beyond this is a bad sample, like NaN", low=1e-3, high=1e12
    )
    hold_samples: int = param(
        10,
        "Bad samples in a row that get the last good output. Later ones go out as they came",
        low=0,
        high=1e9,
    )


class _Axis:
    last: float  # the last good rate
    bad: int  # bad samples in a row


class _Accel:
    near_one: int  # samples in a row whose norm was about 1


@inline
def _check_rate(p: CheckParams, s: _Axis, tick: Tick, cell: Cell) -> None:
    z = cell.raw
    cell.good = abs(z) <= p.max_rate_rad_s
    if cell.good:
        if abs(z) > _PLAUSIBLE_RATE:
            tick.events |= events.IMPLAUSIBLE_RATE
        s.last, s.bad = z, 0
    else:
        tick.events |= events.ABSURD if math.isfinite(z) else events.NOT_FINITE
        s.bad += 1
    cell.rate, cell.output, cell.restart = s.last, s.last, False
    if abs(cell.angle) > _ABSURD_MEASUREMENT:
        cell.angle = math.nan
    if abs(cell.angular_accel) > _ABSURD_MEASUREMENT:
        cell.angular_accel = math.nan


@inline
def _check_accel(s: _Accel, tick: Tick) -> None:
    x, y, z = tick.accel[0], tick.accel[1], tick.accel[2]
    tick.has_accel = abs(x) + abs(y) + abs(z) <= _ABSURD_MEASUREMENT
    near_one = tick.has_accel and _NEAR_ONE[0] < x * x + y * y + z * z < _NEAR_ONE[1]
    s.near_one = s.near_one + 1 if near_one else 0
    if s.near_one >= _SAMPLES_NEAR_ONE_G:
        tick.events |= events.IMPLAUSIBLE_ACCEL


@inline
def check_values(
    p: CheckParams, accel: _Accel, axes: Records, tick: Tick, cells: Records, k: int
) -> None:
    if tick.has_accel:
        _check_accel(accel, tick)
    for axis in range(cells.shape[1]):
        _check_rate(p, axes[axis], tick, cells[k, axis])


class Check:
    def __init__(self, axes: int) -> None:
        self.params, self._axes = CheckParams(), allocate(_Axis, axes)
        self.states = allocate(_Accel, 1), self._axes

    @property
    def dead(self) -> Flags:
        patience = max(_DEAD_SAMPLES, self.params.hold_samples)
        return np.asarray(snapshot(self._axes)["bad"] > patience)

    def conditions(self) -> Iterator[Condition]:
        return on_axes(self.dead, ERROR, "dead_axis", "dead axis {}: nothing but bad samples")
