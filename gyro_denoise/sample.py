"""What flows through the `Denoiser`: a sample is one `Tick`, with a `Cell` for each axis.

Every stage reads the fields that earlier stages wrote and adds its own. Rates are rad/s, in the
sensor's frame.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray


class Cell:
    """One axis of one sample."""

    def __init__(self, axis: int = 0) -> None:
        self.axis = axis
        self.raw = 0.0  # as it came in
        self.good = False  # if not, no state may learn from this cell
        self.restart = False  # the first good cell since the stream's continuity broke
        self.rate = 0.0  # the filter's input: `raw` less vibration, or else the last good rate
        self.quantum = 0.0  # the step to which rates are rounded; 0 if none has been seen
        self.angle = math.nan  # rad, measured; NaN without one
        self.angular_accel = math.nan  # rad/s², measured; NaN without one
        self.variance = 0.0  # of the noise, rad²/s²; 0 means not yet trusted: pass the rate through
        self.verdict = 0  # as `Tick.verdict`, for this axis alone. Quiet includes a steady turn.
        self.noise_whiteness = 1.0  # with a verdict: 1 for white noise, less if it is low-passed
        self.bias = 0.0  # the estimate, with its standard deviation
        self.bias_std = 0.0
        self.output = 0.0  # starts as `rate`; a filter overwrites it
        self.innovation = 0.0  # rate less its prediction
        self.innovation_variance = 0.0  # as the filter expected it; 0 if it made no prediction
        self.r = 0.0  # the measurement variance that the filter used
        self.gain = 0.0  # share of the innovation that reached the output
        self.guard_share = math.nan  # of its correction that the guard let through; NaN without one
        self.filtered_accel = math.nan  # rad/s², from the five-state filter; NaN elsewhere
        self.accel_bias = math.nan  # rad/s², of the measured angular acceleration; likewise


class Tick:
    """What the axes of one sample share."""

    def __init__(self, axes: int = 0) -> None:
        self.cells = tuple([Cell(axis) for axis in range(axes)])
        self.stamp = 0.0  # s; NaN without one
        self.stamped = False  # the caller gave a stamp
        self.force = [0.0, 0.0, 0.0]  # m/s², from the accelerometer; valid if `has_accel`
        self.has_accel = False
        self.temperature = 0.0  # °C; NaN without one
        self.heading = math.nan  # rad about the vertical, from another sensor; NaN without one
        self.hint = 0  # what odometry says: STILL, MOVING or UNKNOWN
        self.repeated = False  # every rate is good, and exactly the last good one
        self.period = 0.0  # s, nominal, between two readings; 0 until the rate is known
        self.interval = 0.0  # s that this sample stands for: under `period` if readings repeat
        self.restart = False  # first sample, or the first after a long gap or a step back in time
        self.rewound = False  # time stepped back and stayed there: a looping bag, a new driver
        self.segment = 0  # if this sample ends a segment, the row of its summary; else -1
        self.verdict = 0  # at the end of a window, STILL if every axis was quiet, else MOVING
        self.events = 0  # bits named in `stream.events`

    @property
    def accel(self) -> NDArray[np.float64]:
        """A copy of `force`, as an array."""
        return np.array(self.force)

    def attach(self, cells: Iterable[Cell]) -> None:
        """Make these the sample's cells, in the order of their axes."""
        attached: list[Cell] = []
        for cell in cells:
            if cell is None:
                raise TypeError("a sample's cells cannot be None")
            cell.axis = len(attached)
            attached.append(cell)
        self.cells = tuple(attached)
