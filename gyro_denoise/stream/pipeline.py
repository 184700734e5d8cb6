"""One path for every sample: intake ▸ vibration ▸ noise ▸ bias ▸ filter ▸ statistics."""

from gyro_denoise.block import Block
from gyro_denoise.filters.base import DelayedFilter
from gyro_denoise.filters.frames import Framed
from gyro_denoise.filters.per_axis import AxisFilter, PerAxis
from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.bias.axis import Axis
from gyro_denoise.stream.bias.stage import Bias
from gyro_denoise.stream.events import FILTER_FAULT
from gyro_denoise.stream.feed import Feed, Sink
from gyro_denoise.stream.intake.artefacts import Readings, SampleAndHold
from gyro_denoise.stream.intake.check import AccelCheck, RateCheck
from gyro_denoise.stream.intake.clock import Clock
from gyro_denoise.stream.noise.stage import Noise
from gyro_denoise.stream.noise.variance import AxisNoise
from gyro_denoise.stream.outlet import Matrix, Outlet
from gyro_denoise.stream.settings import Settings
from gyro_denoise.stream.statistics.monitor import Monitor
from gyro_denoise.stream.vibration.stage import Vibration


class Lane:
    """One axis's part of each stage.

    Compiled, a loop over a list costs more than most stages. So a sample passes along the lanes
    three times, and each lane hands it on to the next.
    """

    def __init__(self, readings: Readings, noise: AxisNoise) -> None:
        self.cell = Cell()
        self.next: Lane | None = None
        self.check, self._readings, self.vibration = RateCheck(), readings, Vibration()
        self._noise, self._channel, self.outlet = noise, noise.window.channel, Outlet()

    def configure(self, settings: Settings, bias: Axis, filter: AxisFilter | None) -> None:
        self.check.configure(settings.check)
        self.vibration.configure(settings.vibration)
        self.outlet.configure(settings)
        self._bias, self._filter = bias if settings.bias.remove_bias else None, filter

    def take_in(self, feed: Feed, row: int, tick: Tick) -> None:
        self.check.update(tick, self.cell, feed.gyro[row, self.cell.axis])
        if self.next is not None:
            self.next.take_in(feed, row, tick)

    def estimate(self, tick: Tick) -> None:
        self._estimate(tick, self.cell)
        if self.next is not None:
            self.next.estimate(tick)

    def finish(self, tick: Tick, sink: Sink) -> None:
        sink.table[sink.rows, self.cell.axis] = self._finish(tick, self.cell)
        if self.next is not None:
            self.next.finish(tick, sink)

    def _estimate(self, tick: Tick, cell: Cell) -> None:
        self._readings.update(tick, cell)
        if self.vibration.enabled:
            self.vibration.update(tick, cell)
        self._channel.add_rate(cell)
        cell.verdict, cell.variance = tick.verdict, self._noise.variance
        if self._bias is not None:
            self._bias.update(cell)

    def _finish(self, tick: Tick, cell: Cell) -> float:
        if cell.good and self._filter is not None:
            self._filter.update(cell, tick)
        return self.outlet.update(tick, cell)


class Pipeline:
    """The stages of a `Denoiser`, for a known number of axes."""

    def __init__(self, settings: Settings, axes: int) -> None:
        self._accel_check, self.clock, self.hold = AccelCheck(), Clock(axes), SampleAndHold(axes)
        self.noise, self.monitor = Noise(axes), Monitor(axes)
        self.bias = Bias(self.noise.channels)
        self.filter = settings.entry.make(settings.filter, axes)
        self.axes, self.delay_samples = axes, 0
        if isinstance(self.filter, DelayedFilter):
            self.delay_samples = self.filter.delay_samples
        self.lanes = [Lane(*parts) for parts in zip(self.hold.axes, self.noise.axes)]
        self._first = self.lanes[0]
        for i in range(1, axes):
            self._lane(i - 1).next = self._lane(i)
        self._paired = False
        self._spare: list[Tick] = []
        self._use(Tick(axes))
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take new parameters and keep every state."""
        self.settings, self._period = settings, 0.0
        self._removes_bias, self._monitors = settings.bias.remove_bias, settings.monitor.statistics
        self.clock.configure(settings.timing)
        self.noise.configure(settings.noise, with_accel=self._removes_bias)
        self.bias.configure(settings.bias)
        self.filter.configure(settings.filter)
        self.monitor.configure(settings.monitor, settings.vibration.spike_guard)
        self._per_axis = self.filter if isinstance(self.filter, PerAxis) else None
        for i, lane in enumerate(self.lanes):
            filter = None if self._per_axis is None else self._per_axis.axes[i]
            lane.configure(settings, self.bias.axes[i], filter)
        matrix = settings.matrix.matrix(self.axes).tolist()
        self._matrix = Matrix(matrix, [lane.outlet for lane in self.lanes]) if matrix else None

    @property
    def period(self) -> float:
        """Between two of the sensor's readings; 0 until it is known."""
        return self.clock.period * max(self.hold.copies, 1.0)

    def run(self, feed: Feed, start: int, stop: int, sink: Sink) -> None:
        """Take these rows of the feed, and give the sink every sample that is finished."""
        if not (feed.axes == self.axes == sink.table.shape[1] and start >= 0):
            raise ValueError("the feed or the sink does not fit this pipeline")
        block = []
        for row in range(start, min(stop, feed.rows)):
            tick = self._tick
            self._take_in(feed, row, tick)
            if tick.period != self._period:
                self._period = tick.period
                self.settings.warn(tick.period)
            self._estimate(tick)
            if self._per_axis is not None:
                if self._per_axis.shares:
                    self._per_axis.begin(tick)
                self._finish(tick, sink)
            else:
                if self.delay_samples and self._monitors:  # Report faults now, not a frame later.
                    self.monitor.count(tick, self.clock.meter.lost)
                block.append(tick)
                self._use(self._spare.pop() if self._spare else Tick(self.axes))
        if block and isinstance(self.filter, Framed):  # Its samples can be used again.
            self._spare += self._finish_all(self.filter.push(block), sink)
        elif block:
            self._finish_all(self.filter.run(Block.of(block, self.axes)).samples(), sink)

    def flush(self, sink: Sink) -> None:
        """Finish the samples that a delayed filter still holds."""
        if isinstance(self.filter, DelayedFilter):
            self._finish_all(self.filter.flush().samples(), sink)

    def _take_in(self, feed: Feed, row: int, tick: Tick) -> None:
        feed.load_tick(row, tick)
        self._first.take_in(feed, row, tick)
        if tick.has_accel:
            self._accel_check.update(tick)
        self._paired |= feed.has_pair  # Until then, those fields need no clearing.
        if self._paired:
            feed.load_pair(row, tick)
        self.clock.update(tick)
        if tick.repeated or self.hold.suspected or self.hold.copies > 1.0:  # Seldom so.
            self.hold.update(tick)

    def _estimate(self, tick: Tick) -> None:
        self.noise.begin(tick)
        if self._removes_bias:
            self.bias.thermometer.update(tick)
        self._first.estimate(tick)
        self.noise.end(tick)
        if self._removes_bias:
            self.bias.update(tick)

    def _finish(self, tick: Tick, sink: Sink) -> None:
        if not 0 <= sink.rows < sink.table.shape[0]:
            raise RuntimeError("the filter returned more samples than its delay_samples allows")
        self._first.finish(tick, sink)
        if self._matrix is not None:
            for axis in range(3):
                rate = sink.table[sink.rows, axis]
                sink.table[sink.rows, axis] = self._matrix.apply(axis, rate)
        if self._monitors:
            if not self.delay_samples:
                self.monitor.count(tick, self.clock.meter.lost)
            self.monitor.observe(tick)
        if sink.traces:
            sink.trace(tick)
        sink.rows += 1
        if tick.events & FILTER_FAULT:
            self._recover()

    def _finish_all(self, ticks: list[Tick], sink: Sink) -> list[Tick]:
        fresh = self._tick
        try:
            for tick in ticks:
                self._use(tick)
                self._finish(tick, sink)
        finally:
            self._use(fresh)
        return ticks

    def _use(self, tick: Tick) -> None:
        """Point the lanes at this sample. A filter that takes blocks may keep the last one."""
        if len(tick.cells) != self.axes:
            raise ValueError(f"the filter returned {len(tick.cells)} axes, not {self.axes}")
        self._tick = tick
        for cell in tick.cells:
            self._lane(cell.axis).cell = cell

    def _lane(self, axis: int) -> Lane:
        return self.lanes[axis]

    def _recover(self) -> None:
        """The output was not finite, so start anew whatever may have caused that."""
        self.bias = Bias(self.noise.channels)
        if not self.delay_samples:  # A delayed filter's samples must not be lost.
            self.filter = self.settings.entry.make(self.settings.filter, self.axes)
        self.configure(self.settings)
