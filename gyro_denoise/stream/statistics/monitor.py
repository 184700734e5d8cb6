"""Running statistics of the innovation, the lag and the events, and a log for the Allan curves."""

import math
from typing import Any

import numpy as np

from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.events import EVENTS, HARMLESS_IF_RARE, LOST, REPEATS
from gyro_denoise.stream.statistics.drift import AxisDrift, Drift
from gyro_denoise.stream.statistics.gravity import GravityTurns
from gyro_denoise.stream.statistics.params import MonitorParams
from gyro_denoise.stream.statistics.quiet import QuietStatistics
from gyro_denoise.stream.statistics.spikes import Spikes

_RARE_SHARE = 0.05  # of the samples. Beyond that, events are rare up to the larger of
_RARE_SAMPLES, _RARE_S = 3.0, 0.025
_LOG_SAMPLES = 2048
_RETIMING = 0.15  # The Allan curves start anew once the period has changed by this share.
_LAG_BAND_RAD_S = 2.0 * math.pi * 5.0
_TINY = 1e-100  # Keeps decaying sums clear of slow subnormal numbers.


class Running:
    """Exponential means for one axis."""

    def __init__(self, drift: AxisDrift) -> None:
        self.drift, self.spikes = drift, Spikes()
        self.count = 0
        self.filtering = False  # the last good sample was not just passed through,
        self.passed = 0  # and how many readings had been logged after the last that was
        self.guard_share = self.filtered_accel = self.accel_bias = math.nan
        self.mean = self.square = 0.0  # of the innovation v
        self.nis = 0.0  # v² over the variance that the filter expected
        self._normal = 0.0  # the last v / √S
        self.product = 0.0  # of two of those in a row
        self.r = self.gain = 0.0
        # For the lag, output and raw-less-output pass through the same two low-passes.
        self._output1 = self._output2 = self._behind1 = self._behind2 = 0.0
        self.behind_by_step = self.step_squared = 0.0

    def watch_output(self, cell: Cell, weight: float, readings: int) -> None:
        self.filtering = cell.innovation_variance > 0.0 or cell.output != cell.rate
        if not self.filtering:
            self.passed = readings
        if cell.guard_share >= 0.0:
            known = cell.guard_share if math.isnan(self.guard_share) else self.guard_share
            self.guard_share = known + weight * (cell.guard_share + _TINY - known)
        self.filtered_accel, self.accel_bias = cell.filtered_accel, cell.accel_bias
        self.drift.count += 1
        self.drift.sum_in += cell.raw
        self.drift.sum_out += cell.output - cell.bias

    def watch_innovation(self, cell: Cell, least_weight: float) -> None:
        self.count += 1
        weight = max(1.0 / self.count, least_weight)
        v = cell.innovation + _TINY
        normal = v / math.sqrt(cell.innovation_variance)
        self.mean += weight * (v - self.mean)
        self.square += weight * (v * v - self.square)
        self.nis += weight * (normal * normal - self.nis)
        self.product += weight * (normal * self._normal - self.product)
        self.r += weight * (cell.r - self.r)
        self.gain += weight * (cell.gain - self.gain)
        self._normal = normal

    def watch_lag(self, cell: Cell, weight: float, smoothing: float) -> None:
        """An output that lags by L samples has raw - output = L × its step; fit L below 5 Hz."""
        if cell.restart:
            self._output1 = self._output2 = cell.output
            self._behind1 = self._behind2 = 0.0
        self._output1 += smoothing * (cell.output + _TINY - self._output1)
        step = smoothing * (self._output1 - self._output2)
        self._output2 += step
        self._behind1 += smoothing * (cell.raw - cell.output + _TINY - self._behind1)
        self._behind2 += smoothing * (self._behind1 - self._behind2)
        self.behind_by_step += weight * (self._behind2 * step + _TINY - self.behind_by_step)
        self.step_squared += weight * (step * step + _TINY - self.step_squared)


class Tally:
    """Of one kind of event. A leaky bucket tells whether it is rare."""

    def __init__(self, bit: int) -> None:
        self.bit, self.count, self._harmless = bit, 0, (bit & HARMLESS_IF_RARE) != 0
        self.latest = self.serious = 0  # the sample of the last one, and of the last that mattered
        self._bucket = 0.0

    def add(self, tick: Tick, sample: int, weight: float) -> None:
        self._bucket = max(self._bucket - _RARE_SHARE * (sample - self.latest), 0.0) + weight
        self.count, self.latest = self.count + 1, sample
        room = max(_RARE_SAMPLES, _RARE_S / tick.period if tick.period > 0.0 else 0.0)
        if self._bucket > room or tick.restart or not self._harmless:
            self._bucket, self.serious = room, sample


class Log:
    """A row for each reading: its rates in, its rates out and its verdict."""

    def __init__(self, table: Any, rows: int) -> None:
        self.table, self._table, self.rows = table, table, rows

    def __reduce__(self) -> tuple[Any, ...]:
        return Log, (self.table, self.rows)

    def add(self, tick: Tick) -> None:
        axes = len(tick.cells)
        for cell in tick.cells:
            self._table[self.rows, cell.axis] = cell.raw if cell.good else cell.rate
            self._table[self.rows, axes + cell.axis] = cell.output
        self._table[self.rows, 2 * axes] = tick.verdict
        self.rows += 1


class Monitor:
    def __init__(self, axes: int) -> None:
        self._drift = Drift(axes)
        self.axes = [Running(drift) for drift in self._drift.axes]
        self.samples = 0
        self._readings = self._judged = 0  # that are no repeats: by now, and by the last verdict
        self.tallies = [Tally(event.bit) for event in EVENTS]
        self._lost = 0  # samples that they know of
        self.turns = GravityTurns(self._drift.axes) if axes == 3 else None
        self._period = 0.0  # that the Allan curves are for
        self._log = Log(np.zeros((_LOG_SAMPLES, 2 * axes + 1)), 0)
        self._quiet = QuietStatistics(2 * axes)

    def configure(self, params: MonitorParams, spike_guard: bool) -> None:
        self._window_s, self.seeks_spikes = params.statistics_window_s, not spike_guard

    def count(self, tick: Tick, lost: int) -> None:
        """`lost` is the number of samples that gaps have swallowed so far."""
        self.samples += 1
        if tick.events:
            for tally in self.tallies:
                if tick.events & tally.bit & LOST:
                    tally.add(tick, self.samples, lost - self._lost)
                    self._lost = lost
                elif tick.events & tally.bit:
                    tally.add(tick, self.samples, 1.0)

    def observe(self, tick: Tick) -> None:
        """Take in a finished sample."""
        if tick.events & REPEATS:
            return
        if abs(tick.period - self._period) > _RETIMING * self._period:
            self._period = tick.period
            self.quiet().restart()
        weight = min(tick.period / self._window_s, 1.0)
        smoothing = min(tick.period * _LAG_BAND_RAD_S, 0.5) if tick.period > 0.0 else 1.0
        self._readings += 1
        for cell in tick.cells:
            if cell.good:
                axis = self.axes[cell.axis]
                axis.watch_output(cell, weight, self._readings)
                axis.watch_lag(cell, weight, smoothing)
                if cell.innovation_variance > 0.0:
                    axis.watch_innovation(cell, weight)
                if self.seeks_spikes:
                    axis.spikes.watch(cell, tick.period)
        if self.turns is not None:
            self.turns.watch(tick)
        if tick.verdict:
            self._drift.judge(tick, (self._readings - self._judged) * tick.period, self._window_s)
            self._judged = self._readings
        self._log.add(tick)
        if self._log.rows == _LOG_SAMPLES:
            self.quiet()

    def quiet(self) -> QuietStatistics:
        """Those of the quiet stretches, brought up to date: the inputs, then the outputs."""
        rows, self._log.rows = self._log.rows, 0
        self._quiet.add(self._log.table[:rows])
        return self._quiet
