"""Keep bad values out of every state."""

import math

from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.events import ABSURD, IMPLAUSIBLE_ACCEL, IMPLAUSIBLE_RATE, NOT_FINITE
from gyro_denoise.stream.intake.params import CheckParams
from gyro_denoise.units import DEG

_PLAUSIBLE_RATE = 2000.0 * DEG * 1.05  # The usual full scale of a MEMS gyro, and a little.
_ABSURD_ACCEL_SQUARED = 1e12  # m²/s⁴
_SAMPLES_NEAR_ONE_G = 200  # Free fall passes through that band; a sensor in g stays there.
_NEAR_ONE = (0.8**2, 1.2**2)  # the square of an acceleration that may be in g


class RateCheck:
    """Of one axis."""

    def __init__(self) -> None:
        self._last = 0.0  # the last good rate
        self.bad = 0  # bad samples in a row

    def configure(self, params: CheckParams) -> None:
        self._max_rate = params.max_rate_rad_s

    def update(self, tick: Tick, cell: Cell, rate: float) -> None:
        """Begin the cell with this rate, and clear what later stages may leave unwritten."""
        cell.raw = z = float(rate)
        cell.bias = cell.bias_std = 0.0
        cell.innovation = cell.innovation_variance = cell.r = cell.gain = 0.0
        if abs(z) <= self._max_rate:
            if abs(z) > _PLAUSIBLE_RATE:
                tick.events |= IMPLAUSIBLE_RATE
            if z != self._last:
                tick.repeated = False
            cell.good, self._last, self.bad = True, z, 0
        else:
            tick.events |= ABSURD if math.isfinite(z) else NOT_FINITE
            cell.good, tick.repeated, self.bad = False, False, self.bad + 1
        cell.rate, cell.output, cell.restart = self._last, self._last, False


class AccelCheck:
    def __init__(self) -> None:
        self._near_one = 0  # samples in a row whose acceleration was about 1

    def update(self, tick: Tick) -> None:
        x, y, z = tick.force[0], tick.force[1], tick.force[2]
        square = x * x + y * y + z * z
        tick.has_accel = square <= _ABSURD_ACCEL_SQUARED
        self._near_one = self._near_one + 1 if _NEAR_ONE[1] > square > _NEAR_ONE[0] else 0
        if self._near_one >= _SAMPLES_NEAR_ONE_G:
            tick.events |= IMPLAUSIBLE_ACCEL
