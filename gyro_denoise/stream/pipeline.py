"""One path for every sample: intake ▸ vibration ▸ noise ▸ bias ▸ filter ▸ statistics."""

from gyro_denoise.block import Block
from gyro_denoise.filters.base import DelayedFilter
from gyro_denoise.filters.per_axis import PerAxis
from gyro_denoise.sample import Tick
from gyro_denoise.stream.bias.stage import Bias
from gyro_denoise.stream.feed import Feed, Sink
from gyro_denoise.stream.intake.artefacts import Artefacts
from gyro_denoise.stream.intake.check import Check
from gyro_denoise.stream.intake.clock import Clock
from gyro_denoise.stream.noise.stage import Noise
from gyro_denoise.stream.outlet import Outlet
from gyro_denoise.stream.settings import Settings
from gyro_denoise.stream.statistics.monitor import Monitor
from gyro_denoise.stream.vibration.stage import Vibration


class Pipeline:
    """The stages of a `Denoiser`, for a known number of axes."""

    def __init__(self, settings: Settings, axes: int) -> None:
        self.axes, self._tick = axes, Tick(axes)
        self.check, self.clock, self.artefacts = Check(axes), Clock(axes), Artefacts(axes)
        self.vibration, self.noise = Vibration(axes), Noise(axes)
        self.bias = Bias(self.noise.channels)
        self.filter = settings.entry.make(settings.filter, axes)
        self.delay_samples = (
            self.filter.delay_samples if isinstance(self.filter, DelayedFilter) else 0
        )
        self.outlet, self.monitor = Outlet(axes), Monitor(axes)
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take new parameters and keep every state."""
        self.settings, self._period = settings, 0.0
        self._removes_bias, self._monitors = settings.bias.remove_bias, settings.monitor.statistics
        self.check.configure(settings.check)
        self.clock.configure(settings.timing)
        self.vibration.configure(settings.vibration)
        self.noise.configure(settings.noise, with_accel=self._removes_bias)
        self.outlet.configure(settings)
        self.bias.configure(settings.bias)
        self.filter.configure(settings.filter)
        self.monitor.configure(settings.monitor)
        self._per_axis = self.filter if isinstance(self.filter, PerAxis) else None

    @property
    def period(self) -> float:
        """Between two of the sensor's readings; 0 until it is known."""
        return self.clock.period * max(self.artefacts.copies, 1.0)

    def run(self, feed: Feed, start: int, stop: int, sink: Sink) -> None:
        """Take these rows of the feed, and give the sink every sample that is finished."""
        if feed.axes != self.axes or start < 0:
            raise ValueError("the feed does not fit this pipeline")
        block = []
        for row in range(start, min(stop, feed.rows)):
            tick = self._tick if self._per_axis is not None else Tick(self.axes)
            feed.load(row, tick)
            self.check.update(tick)
            self.clock.update(tick)
            self.artefacts.update(tick)
            if tick.period != self._period:
                self._period = tick.period
                self.settings.warn(tick.period)
            if self.vibration.enabled:
                self.vibration.update(tick)
            self.noise.update(tick)
            if self._removes_bias:
                self.bias.update(tick)
            if self.delay_samples and self._monitors:  # Report faults now, not a frame later.
                self.monitor.count(tick)
            if self._per_axis is not None:
                self._per_axis.update(tick)
                self._finish(tick, sink)
            else:
                block.append(tick)
        if block:
            self._finish_block(self.filter.run(Block.of(block, self.axes)), sink)

    def flush(self, sink: Sink) -> None:
        """Finish the samples that a delayed filter still holds."""
        if isinstance(self.filter, DelayedFilter):
            self._finish_block(self.filter.flush(), sink)

    def _finish_block(self, block: Block, sink: Sink) -> None:
        if len(block.ticks) and block.cells.shape[1:] != (self.axes,):
            raise ValueError(f"the filter returned cells of shape {block.cells.shape}")
        for tick in block.samples():
            self._finish(tick, sink)

    def _finish(self, tick: Tick, sink: Sink) -> None:
        failed = self.outlet.update(tick)
        if self._monitors:
            if not self.delay_samples:
                self.monitor.count(tick)
            self.monitor.observe(tick)
        sink.take(tick)
        if failed:
            self._recover()

    def _recover(self) -> None:
        """The output was not finite, so start anew whatever may have caused that."""
        self.bias = Bias(self.noise.channels)
        if not self.delay_samples:  # A delayed filter's samples must not be lost.
            self.filter = self.settings.entry.make(self.settings.filter, self.axes)
        self.configure(self.settings)
