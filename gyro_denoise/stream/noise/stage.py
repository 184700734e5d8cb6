"""The noise stage: cut the stream into segments, and hand each filter its noise variance."""

import math

import numpy as np

from gyro_denoise.block import MOVING, UNKNOWN, Stage, Tick
from gyro_denoise.kernel import (
    Floats,
    Records,
    allocate,
    inline,
    kernel,
    seldom,
    set_column,
    snapshot,
)
from gyro_denoise.params import per_axis
from gyro_denoise.stream import events
from gyro_denoise.stream.memory import Memory, Values
from gyro_denoise.stream.noise.hump import Spectrum
from gyro_denoise.stream.noise.level import (
    RECALLED,
    REST,
    UNLEARNT,
    Level,
    NoiseParams,
    Sensor,
    judge,
)
from gyro_denoise.stream.noise.window import PART_SAMPLES, PARTS, SMALLEST_VARIANCE, Window, pool
from gyro_denoise.stream.segments import (
    ROWS,
    SEGMENT_S,
    Summary,
    Sums,
    add_accel,
    add_rate,
    close,
    discard,
    earlier,
)

_RETIMING = 1.3  # Segments are cut anew once the period has changed by this factor.


class _Cutter:
    period: float  # that `length` was chosen for
    length: int  # of a segment, in readings
    filled: int
    row: int  # of the last summary
    per_part: int  # segments
    with_accel: bool
    pending: int  # segments of the open part


class _Run:
    parts: int  # of one axis since its last break


@seldom
def _recut(c: _Cutter, sensor: Sensor, levels: Records, period: float) -> None:
    """Choose the lengths for this period. Until it is known, a segment is a part."""
    if c.period > 0.0 or c.length == 0:  # At another sample rate, the noise is another too.
        sensor.quietest = math.inf
        for axis in range(len(levels)):
            levels[axis].ceiling = levels[axis].quietest1 = levels[axis].quietest4 = math.inf
            levels[axis].weight = 0
            if levels[axis].source == RECALLED and c.period > 0.0:
                levels[axis].source, levels[axis].learnt = UNLEARNT, 0.0
    c.period, c.length = period, max(round(SEGMENT_S / period), 1) if period else PART_SAMPLES
    c.per_part = -(-PART_SAMPLES // c.length)
    sensor.part_samples = c.per_part * c.length


@inline
def _is_mistimed(c: _Cutter, tick: Tick) -> bool:
    return tick.period > _RETIMING * c.period or c.period > _RETIMING * tick.period or c.length == 0


@seldom
def _pool_axes(c: _Cutter, runs: Records, windows: Records, log: Records, cells: Records) -> None:
    for axis in range(len(runs)):
        w, samples = windows[axis], 0
        for back in range(c.per_part):
            samples += log[earlier(c.row, back), axis].count
        usable = 2 * samples >= c.per_part * c.length  # Else it was mostly bad samples.
        runs[axis].parts = min(runs[axis].parts + 1, PARTS) if usable else 0
        w.quantum, w.flicker = cells[axis].quantum, 0.25 * cells[axis].quantum ** 2
        pool(w, log, c.row, axis, runs[axis].parts, c.per_part)


@kernel
def _run(
    params: Records,
    cutters: Records,
    sensors: Records,
    runs: Records,
    levels: Records,
    windows: Records,
    spectra: Records,
    sums: Records,
    log: Records,
    ticks: Records,
    cells: Records,
) -> None:
    c, sensor, axes = cutters[0], sensors[0], cells.shape[1]
    for k in range(cells.shape[0]):
        tick = ticks[k]
        mistimed = _is_mistimed(c, tick)
        broken, fresh = tick.restart or mistimed, (tick.events & events.REPEATS) == 0
        if mistimed:
            _recut(c, sensor, levels, tick.period)
        if broken:
            c.filled = c.pending = 0
            for i in range(axes + 3):
                discard(sums[i])
            for axis in range(axes):
                runs[axis].parts = 0
        tick.verdict, tick.segment = MOVING if broken else UNKNOWN, -1
        for axis in range(axes):
            cell = cells[k, axis]
            if cell.restart:
                runs[axis].parts = sums[axis].seen = 0
            if cell.good:
                add_rate(sums[axis], cell.rate)
            cell.verdict, cell.variance = tick.verdict, levels[axis].given or levels[axis].learnt
        if c.with_accel and tick.has_accel and fresh:
            for i in range(3):
                add_accel(sums[axes + i], tick.accel[i])
        c.filled += fresh
        if c.filled == c.length:
            c.filled, c.pending, c.row = 0, c.pending + 1, (c.row + 1) % ROWS
            close(sums, log, c.row)
            tick.segment = c.row
            if c.pending == c.per_part:
                c.pending, sensor.part_s = 0, sensor.part_samples * tick.period
                _pool_axes(c, runs, windows, log, cells[k])
                tick.verdict = judge(params[0], sensor, levels, windows, spectra, sums, cells[k])
            for axis in range(axes):
                level = levels[axis]
                all_noise = level.source == REST and level.hump_floor == 0.0
                known = level.wander if all_noise else level.given or level.learnt
                log[c.row, axis].noise_of_mean = known / c.length
                cells[k, axis].variance = level.given or level.learnt


class Noise(Stage):
    def __init__(self, params: NoiseParams, axes: int) -> None:
        self._cutter, self._levels = allocate(_Cutter, 1), allocate(Level, axes)
        self.summaries = allocate(Summary, ROWS, axes + 3)
        """A ring, with a column for each channel. `Tick.segment` gives the row."""
        super().__init__(
            _run,
            params,
            self._cutter,
            allocate(Sensor, 1),
            allocate(_Run, axes),
            self._levels,
            allocate(Window, axes),
            allocate(Spectrum, axes),
            allocate(Sums, axes + 3),
            self.summaries,
        )

    def configure(self, params: NoiseParams) -> None:
        given = per_axis("noise_std_rad_s", params.noise_std_rad_s, len(self._levels))
        variances = [max(std**2, SMALLEST_VARIANCE) if std else 0.0 for std in given]
        set_column(self._levels, "given", variances)
        super().configure(params)

    def sum_accel(self, wanted: bool) -> None:
        """Only the bias stage reads the accelerometer's channels."""
        set_column(self._cutter, "with_accel", wanted)

    def remember(self) -> dict[str, Values]:
        levels = snapshot(self._levels)
        own = levels["source"] >= RECALLED
        std, step = (tuple(np.sqrt(levels[name] * own).tolist()) for name in ("learnt", "energy1"))
        return {"noise_std_rad_s": std, "noise_step_rad_s": step} if own.any() else {}

    def recall(self, memory: Memory) -> None:
        if memory.noise_std_rad_s:
            learnt = np.square(memory.noise_std_rad_s)
            set_column(self._levels, "learnt", learnt)
            set_column(self._levels, "energy1", np.square(memory.noise_step_rad_s))
            set_column(self._levels, "source", np.where(learnt > 0.0, RECALLED, UNLEARNT))

    @property
    def level(self) -> Floats:
        """The deviation that the filters take the noise to have; 0 where it is not known."""
        levels = snapshot(self._levels)
        given, learnt = levels["given"], levels["learnt"]
        return np.asarray(np.sqrt(np.where(given > 0.0, given, learnt)))
