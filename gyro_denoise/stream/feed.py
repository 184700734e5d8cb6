"""Between arrays and samples: a `Feed` reads rows into a `Tick`, and a `Sink` writes them out."""

import math
from collections.abc import Sequence

import numpy as np

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.sample import Tick
from gyro_denoise.stream.inputs import Inputs

_ABSURD_MEASUREMENT = 1e6  # in rad or rad/s²


def _given(name: str, values: Floats, shape: tuple[int, ...]) -> bool:
    if len(values) and values.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {values.shape}")
    return len(values) > 0


class Feed:
    """Checks the shapes of the inputs once, since compiled code does not check an index."""

    def __init__(self, inputs: Inputs) -> None:
        gyro, stamp, accel, angle, angular_accel, hint, temperature, heading = inputs
        self.gyro = gyro
        self.rows, self.axes = self.gyro.shape[0], self.gyro.shape[1]
        if self.axes == 0:
            raise InputError(f"gyro must have at least one axis, not shape {gyro.shape}")
        single = gyro.shape[:1]
        self.has_stamp = _given("stamp", stamp, single)
        self.has_accel = _given("accel", accel, (self.rows, 3))
        self.has_angle = _given("angle", angle, gyro.shape)
        self.has_angular_accel = _given("angular_accel", angular_accel, gyro.shape)
        self.has_hint = _given("hint", hint, single)
        self.has_temperature = _given("temperature", temperature, single)
        self.has_heading = _given("heading", heading, single)
        self.has_pair = self.has_angle or self.has_angular_accel
        # Compiled, taking hold of an array costs more than filtering a sample.
        if self.has_stamp:
            self.stamp = stamp
        if self.has_accel:
            self.accel = accel
        if self.has_angle:
            self.angle = angle
        if self.has_angular_accel:
            self.angular_accel = angular_accel
        if self.has_hint:
            self.hint = hint
        if self.has_temperature:
            self.temperature = temperature
        if self.has_heading:
            self.heading = heading

    def load_tick(self, row: int, tick: Tick) -> None:
        tick.events, tick.hint, tick.repeated = 0, UNKNOWN, True
        tick.stamped, tick.has_accel = self.has_stamp, self.has_accel
        tick.stamp = float(self.stamp[row]) if self.has_stamp else math.nan
        tick.temperature = float(self.temperature[row]) if self.has_temperature else math.nan
        tick.heading = float(self.heading[row]) if self.has_heading else math.nan
        if self.has_hint and abs(self.hint[row]) > 0.0:
            tick.hint = STILL if self.hint[row] > 0.0 else MOVING
        if self.has_accel:
            for i in range(3):
                tick.force[i] = float(self.accel[row, i])

    def load_pair(self, row: int, tick: Tick) -> None:
        """What a gimbal's accelerometers have measured."""
        for cell in tick.cells:
            axis, cell.angle, cell.angular_accel = cell.axis, math.nan, math.nan
            cell.filtered_accel = cell.accel_bias = math.nan
            if self.has_angle and abs(self.angle[row, axis]) <= _ABSURD_MEASUREMENT:
                cell.angle = float(self.angle[row, axis])
            if self.has_angular_accel and abs(self.angular_accel[row, axis]) <= _ABSURD_MEASUREMENT:
                cell.angular_accel = float(self.angular_accel[row, axis])


class Sink:
    """Room for so many finished samples. `fields` names more of each `Cell` to keep."""

    def __init__(self, room: int, axes: int, fields: Sequence[str] = ()) -> None:
        self.rows, self.traces, self._fields = 0, len(fields) > 0, tuple(fields)
        self.rates = np.empty((room, axes))
        self.table = self.rates  # Compiled, this is C's view of that array.
        if self.traces:
            self.traced = np.empty((len(fields), room, axes))
            self.verdicts = np.empty(room)  # each `Tick.verdict`
            self._traced, self._verdicts = self.traced, self.verdicts

    def trace(self, tick: Tick) -> None:
        self._verdicts[self.rows] = tick.verdict
        for i in range(len(self._fields)):
            for cell in tick.cells:
                self._traced[i, self.rows, cell.axis] = getattr(cell, self._fields[i])
