"""Into a block and out of it."""

import math

from gyro_denoise.block import UNKNOWN
from gyro_denoise.kernel import Floats, Records, kernel
from gyro_denoise.stream import events


class Outlet:
    """What one axis last put out."""

    output: float
    bias: float
    bias_std: float
    filtered_accel: float
    accel_bias: float
    held: int  # bad samples in a row


@kernel
def load(
    gyro: Floats,
    stamp: Floats,
    accel: Floats,
    angle: Floats,
    angular_accel: Floats,
    hint: Floats,
    temperature: Floats,
    start: int,
    ticks: Records,
    cells: Records,
) -> None:
    """Fill the block from row `start` of the inputs on. An input that is absent is empty."""
    for k in range(cells.shape[0]):
        tick, row = ticks[k], start + k
        tick.events = 0
        tick.stamped, tick.has_accel = len(stamp) > 0, len(accel) > 0
        tick.stamp = float(stamp[row]) if tick.stamped else math.nan
        tick.hint = int(hint[row]) if len(hint) > 0 else UNKNOWN
        tick.temperature = float(temperature[row]) if len(temperature) > 0 else math.nan
        if tick.has_accel:
            for i in range(3):
                tick.accel[i] = accel[row, i]
        for axis in range(cells.shape[1]):
            cell = cells[k, axis]
            cell.raw = float(gyro[row, axis])
            cell.angle = float(angle[row, axis]) if len(angle) > 0 else math.nan
            cell.angular_accel = (
                float(angular_accel[row, axis]) if len(angular_accel) > 0 else math.nan
            )
            cell.bias = cell.bias_std = cell.innovation_variance = 0.0
            cell.filtered_accel = cell.accel_bias = math.nan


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
                s.bias_std, s.accel_bias = cell.bias_std, cell.accel_bias
                s.filtered_accel = cell.filtered_accel
                if not math.isfinite(s.output):
                    s.output, s.bias, failed = cell.raw, 0.0, True
                    ticks[k].events |= events.FILTER_FAULT
            elif not ticks[k].events & events.REPEATS:
                s.held += 1
            if not cell.good or failed:  # The statistics need a finite value for every sample.
                cell.output = s.output + s.bias
            # Holding for ever would hide a dead sensor behind a plausible rate.
            out[k, axis] = s.output if s.held <= hold_samples else cell.raw
        for axis in range(len(matrix)):
            if outlets[axis].held <= hold_samples:
                out[k, axis] = 0.0
                for source in range(len(matrix)):
                    out[k, axis] += matrix[axis, source] * outlets[source].output
    return failed
