"""The last stage: running statistics of the innovation, the lag, the events and the noise."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.analysis.allan import AllanEngine, octave_sizes
from gyro_denoise.block import OK, Block, Cell, Condition
from gyro_denoise.kernel import (
    Floats,
    Records,
    allocate,
    column,
    inline,
    kernel,
    pack,
    snapshot,
    vector,
)
from gyro_denoise.params import param
from gyro_denoise.stream.axes import Flags
from gyro_denoise.stream.events import EVENTS, REPEATS
from gyro_denoise.stream.statistics.quiet import QuietGate

_KINDS = len(EVENTS)
_RECENT_S, _RECENT_SAMPLES = 10.0, 1000  # An event is reported for this long; its count stays.
_LOG_SAMPLES = 1024
_LONGEST_CLUSTER = 2**26  # samples: 18 hours at 1 kHz
_NOISE_SAMPLES = 2048  # Noise in and out are the deviations of this many quiet samples.
_LAG_BAND_RAD_S = 2.0 * np.pi * 5.0
_TINY = 1e-100  # Keeps decaying sums clear of slow subnormal numbers.


@dataclass(frozen=True)
class MonitorParams:
    statistics: bool = param(True, "Keep Allan and innovation statistics", live=False)
    statistics_window_s: float = param(
        5.0, "Time constant of the innovation and lag statistics", low=0.01, high=1e6
    )


class Tally:
    samples: int
    period: float
    counts: NDArray[np.int64] = vector(_KINDS, dtype=np.int64)
    latest: NDArray[np.int64] = vector(_KINDS, dtype=np.int64)  # `samples` at the last of each


class Running:
    """Exponential means for one axis."""

    count: int
    filtering: bool  # the last good sample was not just passed through
    mean: float  # of the innovation v
    square: float
    nis: float  # v² over the variance that the filter expected
    normal: float  # the last v / √S
    product: float  # of two of those in a row
    r: float
    gain: float
    # For the lag, output and raw-less-output pass through the same two low-passes.
    output1: float
    output2: float
    behind1: float
    behind2: float
    behind_by_step: float
    step_squared: float


@inline
def _watch_innovation(s: Running, cell: Cell, least_weight: float) -> None:
    s.count += 1
    weight = max(1.0 / s.count, least_weight)
    v = cell.innovation + _TINY
    normal = v / np.sqrt(cell.innovation_variance)
    s.mean += weight * (v - s.mean)
    s.square += weight * (v * v - s.square)
    s.nis += weight * (normal * normal - s.nis)
    s.product += weight * (normal * s.normal - s.product)
    s.r += weight * (cell.r - s.r)
    s.gain += weight * (cell.gain - s.gain)
    s.normal = normal


@inline
def _watch_lag(s: Running, cell: Cell, weight: float, smoothing: float) -> None:
    """An output that lags by L samples has raw - output = L × its own step; fit L below 5 Hz."""
    if cell.restart:
        s.output1 = s.output2 = cell.output
        s.behind1 = s.behind2 = 0.0
    s.output1 += smoothing * (cell.output + _TINY - s.output1)
    step = smoothing * (s.output1 - s.output2)
    s.output2 += step
    s.behind1 += smoothing * (cell.raw - cell.output + _TINY - s.behind1)
    s.behind2 += smoothing * (s.behind1 - s.behind2)
    s.behind_by_step += weight * (s.behind2 * step + _TINY - s.behind_by_step)
    s.step_squared += weight * (step * step + _TINY - s.step_squared)


@kernel
def _count(tallies: Records, ticks: Records) -> None:
    tally = tallies[0]
    for k in range(len(ticks)):
        tally.samples += 1
        tally.period = ticks[k].period
        for kind in range(_KINDS if ticks[k].events else 0):
            if ticks[k].events >> kind & 1:
                tally.counts[kind] += 1
                tally.latest[kind] = tally.samples


@kernel
def _observe(
    params: Records,
    running: Records,
    tallies: Records,
    count: bool,
    log: Floats,
    row: int,
    ticks: Records,
    cells: Records,
) -> int:
    """Update the means, and log each reading's rates in, rates out and verdict from `row` on.

    Returns the next free row.
    """
    if count:
        _count(tallies, ticks)
    axes = cells.shape[1]
    for k in range(cells.shape[0]):
        if ticks[k].events & REPEATS:
            continue
        period = ticks[k].period
        weight = min(period / params[0].statistics_window_s, 1.0)
        smoothing = min(period * _LAG_BAND_RAD_S, 0.5) if period > 0.0 else 1.0
        log[row, 2 * axes] = ticks[k].verdict
        for axis in range(axes):
            s, cell = running[axis], cells[k, axis]
            log[row, axis] = cell.raw if cell.good else cell.rate
            log[row, axes + axis] = cell.output
            if cell.good:
                s.filtering = cell.innovation_variance > 0.0 or cell.output != cell.rate
                _watch_lag(s, cell, weight, smoothing)
                if cell.innovation_variance > 0.0:
                    _watch_innovation(s, cell, weight)
        row += 1
    return row


class Monitor:
    """Memory is bounded: the Allan engine's grows only with the logarithm of its longest τ."""

    def __init__(self, params: MonitorParams, axes: int) -> None:
        self.tally = allocate(Tally, 1)
        self.running = allocate(Running, axes)
        self._log: Floats = np.empty((_LOG_SAMPLES, 2 * axes + 1))
        self._logged = 0
        self._gate = QuietGate(2 * axes)
        self._recent: Floats = np.empty((0, 2 * axes))
        self._restart_allan(0.0)
        self.configure(params)

    def configure(self, params: MonitorParams) -> None:
        self._params = pack(params)

    def count(self, block: Block) -> None:
        """Count the block's events alone."""
        _count(self.tally, block.ticks)

    def observe(self, block: Block, count: bool) -> None:
        """Take in finished samples, and count their events unless that has been done."""
        n = len(block.ticks)
        if self._logged + n > len(self._log):
            self._drain()
            if n > len(self._log):
                self._log = np.empty((n, self._log.shape[1]))
        state = self._params, self.running, self.tally
        self._logged = _observe(*state, count, self._log, self._logged, *block)

    @property
    def filtering(self) -> Flags:
        """The axes whose last sample was not just passed through."""
        return np.asarray(snapshot(self.running)["filtering"])

    def conditions(self, period: float) -> Iterator[Condition]:
        """The recent events."""
        tally = snapshot(self.tally)
        since = tally["samples"][0] - (_RECENT_S / period if period else _RECENT_SAMPLES)
        for event, count, latest in zip(EVENTS, tally["counts"][0], tally["latest"][0]):
            if count and latest > since and event.level != OK:
                yield Condition(event.level, event.name, f"{event.cause} ({count} so far)")

    def quiet_statistics(self) -> tuple[AllanEngine, Floats]:
        """Over quiet stretches, inputs then outputs: the Allan engine and the recent deviation."""
        self._drain()
        if len(self._recent) < 2:
            return self._engine, np.full(self._recent.shape[1], np.nan)
        return self._engine, self._recent.std(axis=0)

    def _restart_allan(self, period: float) -> None:
        self._engine = AllanEngine(octave_sizes(_LONGEST_CLUSTER), self._recent.shape[1], depth=64)
        self._engine_period = period

    def _drain(self) -> None:
        log, self._logged = self._log[: self._logged], 0
        period = float(column(self.tally, "period")[0])
        pieces = self._gate.push(log[:, :-1], log[:, -1])
        if not 0.85 * self._engine_period <= period <= 1.15 * self._engine_period:
            pieces = [] if self._engine.samples else pieces  # They straddle two sample rates.
            self._restart_allan(period)
        for piece in pieces:
            if not piece.continues:
                self._engine.split()
                self._recent = self._recent[:0]
            self._engine.add(piece.values)
            self._recent = np.concatenate([self._recent, piece.values])[-_NOISE_SAMPLES:]
