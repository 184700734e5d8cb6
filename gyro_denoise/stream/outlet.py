"""The last stage: subtract the bias, bridge bad samples, and apply the calibration matrix."""

import math

from gyro_denoise.block import Cell, Tick
from gyro_denoise.kernel import Floats, Records, inline, kernel, seldom
from gyro_denoise.stream import events


class Outlet:
    """What one axis last put out."""

    output: float
    bias: float
    bias_std: float
    filtered_accel: float
    accel_bias: float
    held: int  # bad samples in a row


@seldom
def _bridge(s: Outlet, tick: Tick, cell: Cell, hold_samples: int) -> float:
    """The output for a sample that is bad or repeated, or on which the filter failed."""
    if cell.good:
        s.output, s.bias = cell.raw, 0.0
        tick.events |= events.FILTER_FAULT
    elif not tick.events & events.REPEATS:
        s.held += 1
    cell.output = s.output + s.bias  # The statistics need a finite value for every sample.
    # Holding for ever would hide a dead sensor behind a plausible rate.
    return s.output if s.held <= hold_samples else cell.raw


@inline
def _keep_last(s: Outlet, cells: Records, axis: int) -> None:
    for k in range(cells.shape[0] - 1, -1, -1):
        cell = cells[k, axis]
        if cell.good:
            s.bias_std, s.accel_bias = cell.bias_std, cell.accel_bias
            s.filtered_accel = cell.filtered_accel
            return


@kernel
def store(
    remove_bias: bool,
    hold_samples: int,
    matrix: Floats,
    outlets: Records,
    out: Floats,
    ticks: Records,
    cells: Records,
) -> bool:
    """Settle each cell's output and copy it to `out`. Returns whether the filter failed."""
    failed = False
    for k in range(cells.shape[0]):
        for axis in range(cells.shape[1]):
            s, cell = outlets[axis], cells[k, axis]
            if cell.good:
                s.bias = cell.bias if remove_bias else 0.0
                s.output, s.held = cell.output - s.bias, 0
            if cell.good and abs(s.output) < math.inf:
                out[k, axis] = s.output
            else:
                out[k, axis] = _bridge(s, ticks[k], cell, hold_samples)
                failed |= cell.good
        if len(matrix):
            x, y, z = outlets[0].output, outlets[1].output, outlets[2].output
            for axis in range(3):
                if outlets[axis].held <= hold_samples:
                    out[k, axis] = matrix[axis, 0] * x + matrix[axis, 1] * y + matrix[axis, 2] * z
    for axis in range(cells.shape[1]):
        _keep_last(outlets[axis], cells, axis)
    return failed
