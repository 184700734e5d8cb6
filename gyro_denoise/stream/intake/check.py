"""The first stage: keep bad values out of every state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gyro_denoise.block import ERROR, Cell, Condition, Stage, Tick
from gyro_denoise.kernel import Records, allocate, inline, kernel, snapshot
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
    cell.rate = cell.output = s.last
    if not abs(cell.angle) <= _ABSURD_MEASUREMENT:
        cell.angle = math.nan
    if not abs(cell.angular_accel) <= _ABSURD_MEASUREMENT:
        cell.angular_accel = math.nan


@inline
def _check_accel(s: _Accel, tick: Tick) -> None:
    x, y, z = tick.accel[0], tick.accel[1], tick.accel[2]
    tick.has_accel = abs(x) + abs(y) + abs(z) <= _ABSURD_MEASUREMENT
    near_one = tick.has_accel and _NEAR_ONE[0] < x * x + y * y + z * z < _NEAR_ONE[1]
    s.near_one = s.near_one + 1 if near_one else 0
    if s.near_one >= _SAMPLES_NEAR_ONE_G:
        tick.events |= events.IMPLAUSIBLE_ACCEL


@kernel
def _run(params: Records, axes: Records, accels: Records, ticks: Records, cells: Records) -> None:
    for k in range(cells.shape[0]):
        if ticks[k].has_accel:
            _check_accel(accels[0], ticks[k])
        for axis in range(cells.shape[1]):
            _check_rate(params[0], axes[axis], ticks[k], cells[k, axis])


class Check(Stage):
    def __init__(self, params: CheckParams, axes: int) -> None:
        self._axes = allocate(_Axis, axes)
        super().__init__(_run, params, self._axes, allocate(_Accel, 1))

    def configure(self, params: CheckParams) -> None:
        self._patience = max(_DEAD_SAMPLES, params.hold_samples)
        super().configure(params)

    @property
    def dead(self) -> Flags:
        return np.asarray(snapshot(self._axes)["bad"] > self._patience)

    def conditions(self, period: float) -> Iterator[Condition]:
        return on_axes(self.dead, ERROR, "dead_axis", "dead axis {}: nothing but bad samples")
