"""Keep bad values out of every state."""

import math

from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.events import ABSURD, IMPLAUSIBLE_ACCEL, IMPLAUSIBLE_RATE, NOT_FINITE
from gyro_denoise.stream.intake.params import CheckParams
from gyro_denoise.units import DEG

_PLAUSIBLE_RATE = 2000.0 * DEG * 1.05  # The usual full scale of a MEMS gyro, and a little.
_ABSURD_MEASUREMENT = 1e6  # In m/s², rad or rad/s².
_SAMPLES_NEAR_ONE_G = 200  # Free fall passes through that band; a sensor in g stays there.
_NEAR_ONE = (0.8**2, 1.2**2)  # the square of an acceleration that may be in g


class AxisCheck:
    def __init__(self) -> None:
        self.last = 0.0  # the last good rate
        self.bad = 0  # bad samples in a row

    def update(self, tick: Tick, cell: Cell, max_rate: float) -> None:
        z = cell.raw
        cell.good = abs(z) <= max_rate
        tick.repeated &= cell.good and z == self.last
        if cell.good:
            if abs(z) > _PLAUSIBLE_RATE:
                tick.events |= IMPLAUSIBLE_RATE
            self.last, self.bad = z, 0
        else:
            tick.events |= ABSURD if math.isfinite(z) else NOT_FINITE
            self.bad += 1
        cell.rate, cell.output, cell.restart = self.last, self.last, False
        if abs(cell.angle) > _ABSURD_MEASUREMENT:
            cell.angle = math.nan
        if abs(cell.angular_accel) > _ABSURD_MEASUREMENT:
            cell.angular_accel = math.nan


class Check:
    def __init__(self, axes: int) -> None:
        self.axes = [AxisCheck() for _ in range(axes)]
        self._near_one = 0  # samples in a row whose acceleration was about 1

    def configure(self, params: CheckParams) -> None:
        self._max_rate = params.max_rate_rad_s

    def update(self, tick: Tick) -> None:
        if tick.has_accel:
            self._check_accel(tick)
        tick.repeated = True
        for cell in tick.cells:
            axis = self.axes[cell.axis]
            axis.update(tick, cell, self._max_rate)

    def _check_accel(self, tick: Tick) -> None:
        x, y, z = tick.accel[0], tick.accel[1], tick.accel[2]
        tick.has_accel = abs(x) + abs(y) + abs(z) <= _ABSURD_MEASUREMENT
        if tick.has_accel and _NEAR_ONE[0] < x * x + y * y + z * z < _NEAR_ONE[1]:
            self._near_one += 1
        else:
            self._near_one = 0
        if self._near_one >= _SAMPLES_NEAR_ONE_G:
            tick.events |= IMPLAUSIBLE_ACCEL
