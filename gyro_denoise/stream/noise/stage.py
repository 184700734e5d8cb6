"""The noise stage: cut the stream into segments, and hand each filter its noise variance."""

from gyro_denoise.block import MOVING, UNKNOWN, Stage
from gyro_denoise.kernel import Records, allocate, kernel, set_column
from gyro_denoise.params import per_axis
from gyro_denoise.stream.noise.level import (
    SMALLEST_VARIANCE,
    Level,
    NoiseParams,
    Segment,
    close_segment,
)
from gyro_denoise.stream.noise.window import Window, add, clear

_SEGMENT_S, _SHORTEST_SEGMENT = 0.25, 8


@kernel
def _run(
    params: Records,
    segments: Records,
    levels: Records,
    windows: Records,
    ticks: Records,
    cells: Records,
) -> None:
    segment, axes = segments[0], cells.shape[1]
    for k in range(cells.shape[0]):
        tick = ticks[k]
        timed = tick.period > 0.0
        off_length = segment.length > _SHORTEST_SEGMENT or tick.period * segment.length < _SEGMENT_S
        retimed = off_length and not 0.7 < segment.length * tick.period / _SEGMENT_S < 1.4
        broken = tick.restart or not timed or retimed
        if broken:
            wanted = round(_SEGMENT_S / tick.period) if timed else 0
            segment.length, segment.filled = max(wanted, _SHORTEST_SEGMENT), 0
        tick.verdict = MOVING if broken else UNKNOWN
        for axis in range(axes):
            cell = cells[k, axis]
            if broken or cell.restart:
                clear(windows[axis])
            if cell.good:
                add(windows[axis], cell.rate)
            cell.verdict = tick.verdict
        segment.filled += 1
        if segment.filled == segment.length:
            segment.filled, segment.duration = 0, segment.length * tick.period
            tick.verdict = close_segment(params[0], segment, levels, windows, cells[k])
        for axis in range(axes):
            cells[k, axis].variance = levels[axis].given or levels[axis].learnt


class Noise(Stage):
    def __init__(self, params: NoiseParams, axes: int) -> None:
        self.levels = allocate(Level, axes)
        super().__init__(_run, params, allocate(Segment, 1), self.levels, allocate(Window, axes))

    def configure(self, params: NoiseParams) -> None:
        given = per_axis("noise_std_rad_s", params.noise_std_rad_s, len(self.levels))
        variances = [max(std**2, SMALLEST_VARIANCE) if std else 0.0 for std in given]
        set_column(self.levels, "given", variances)
        super().configure(params)
