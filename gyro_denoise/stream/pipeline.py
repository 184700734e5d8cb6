"""One path for every sample: intake ▸ vibration ▸ noise level ▸ bias ▸ filter ▸ stats."""

import numpy as np

from gyro_denoise.block import Block
from gyro_denoise.filters.base import DelayedFilter, Filter, Reporter
from gyro_denoise.kernel import Floats, allocate
from gyro_denoise.stream.bias.stage import Bias
from gyro_denoise.stream.inputs import Inputs
from gyro_denoise.stream.intake.stage import Intake
from gyro_denoise.stream.memory import Memory
from gyro_denoise.stream.noise.stage import Noise
from gyro_denoise.stream.outlet import Outlet, store
from gyro_denoise.stream.settings import Settings
from gyro_denoise.stream.statistics.monitor import Monitor
from gyro_denoise.stream.vibration.stage import Vibration


class Pipeline:
    """The stages of a `Denoiser`, for a known number of axes."""

    def __init__(self, settings: Settings, axes: int) -> None:
        self.axes = axes
        self.intake = Intake(settings.check, settings.timing, axes)
        self.vibration = Vibration(settings.vibration, axes)
        self.noise = Noise(settings.noise, axes)
        self.bias = Bias(settings.bias, axes, self.noise.summaries)
        self.filter = settings.entry.make(settings.filter, axes)
        self.delay_samples = (
            self.filter.delay_samples if isinstance(self.filter, DelayedFilter) else 0
        )
        self.outlets = allocate(Outlet, axes)
        self.monitor = Monitor(settings.monitor, axes) if settings.monitor.statistics else None
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take new parameters and keep every state."""
        self.settings = settings
        self.intake.configure(settings.check, settings.timing)
        self.vibration.configure(settings.vibration)
        self.noise.configure(settings.noise)
        self.noise.sum_accel(settings.bias.remove_bias)
        self._matrix = settings.matrix.matrix(self.axes)
        self.bias.configure(settings.bias)
        self.filter.configure(settings.filter)
        if self.monitor:
            self.monitor.configure(settings.monitor)
        self._front: list[Filter] = [self.vibration] if settings.vibration.enabled else []
        self._front += [self.noise]
        self._front += [self.bias] if settings.bias.remove_bias else []
        stages = [self.intake, *self._front, self.filter, self.monitor]
        self.reporters = [stage for stage in stages if isinstance(stage, Reporter)]

    def remember(self) -> Memory:
        period = self.intake.timing.period
        learnt = self.noise.remember() | self.bias.remember()
        return Memory(1.0 / period if period else 0.0, **learnt)

    def recall(self, memory: Memory) -> None:
        if self.intake.timing.recall(memory.rate_hz):  # At another rate, the noise is another too.
            self.noise.recall(memory)
        self.bias.recall(memory)

    def run(self, inputs: Inputs, start: int, block: Block, out: Floats) -> Block:
        """Take a block of inputs. Returns the finished samples, and puts their rates in `out`."""
        self.intake.fill(block, inputs, start)
        for stage in self._front:
            stage.run(block)
        if self.delay_samples and self.monitor:  # Faults are reported now, not a frame later.
            self.monitor.count(block)
        return self._finish(self.filter.run(block), out)

    def flush(self, out: Floats) -> Block:
        """As `run`, for the samples that a delayed filter still holds."""
        if isinstance(self.filter, DelayedFilter):
            return self._finish(self.filter.flush(), out)
        return Block.empty(0, self.axes)

    def room(self, samples: int) -> Floats:
        """An array for all that can come out while this many samples go in."""
        return np.empty((samples + self.delay_samples, self.axes))

    def _finish(self, block: Block, out: Floats) -> Block:
        settings = self.settings
        failed = store(
            settings.bias.remove_bias,
            settings.check.hold_samples,
            self._matrix,
            self.outlets,
            out,
            *block,
        )
        if self.monitor:
            self.monitor.observe(block, count=not self.delay_samples)
        if failed:
            self.bias = Bias(settings.bias, self.axes, self.noise.summaries)
            if not self.delay_samples:  # A delayed filter's samples must not be lost.
                self.filter = settings.entry.make(settings.filter, self.axes)
            self.configure(settings)
        return block
