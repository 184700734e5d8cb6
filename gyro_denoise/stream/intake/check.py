"""The first stage: keep bad values out of every state, and notice sick axes."""

import math
from dataclasses import dataclass

from gyro_denoise.block import Cell, Stage, Tick
from gyro_denoise.kernel import Records, allocate, inline, kernel
from gyro_denoise.params import param
from gyro_denoise.stream import events
from gyro_denoise.units import DEG

_PLAUSIBLE_RATE = 2000.0 * DEG * 1.05  # The usual full scale of a MEMS gyro, and a little.
_ABSURD_MEASUREMENT = 1e6  # In m/s², rad or rad/s².
_SAMPLES_NEAR_ONE_G = 200  # Free fall passes through that band; a sensor in g stays there.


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


class AxisHealth:
    last: float  # the last good rate
    unchanged: int  # good samples in a row with the same rate
    alternating: int  # samples in a row of which every other one was exactly zero
    bad: int  # bad samples in a row


class _Accel:
    near_one: int  # samples in a row whose norm was about 1


@inline
def _check_rate(p: CheckParams, s: AxisHealth, tick: Tick, cell: Cell) -> None:
    z = cell.raw
    cell.good = abs(z) <= p.max_rate_rad_s
    if cell.good:
        if abs(z) > _PLAUSIBLE_RATE:
            tick.events |= events.IMPLAUSIBLE_RATE
        s.unchanged = s.unchanged + 1 if z == s.last else 0
        s.alternating = s.alternating + 1 if (z == 0.0) != (s.last == 0.0) else 0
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
    near_one = tick.has_accel and 0.64 < x * x + y * y + z * z < 1.44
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
        self.health = allocate(AxisHealth, axes)
        super().__init__(_run, params, self.health, allocate(_Accel, 1))
