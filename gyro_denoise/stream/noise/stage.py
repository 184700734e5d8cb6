"""The noise stage: cut the stream into segments, and hand each filter its noise variance."""

import math

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.params import per_axis
from gyro_denoise.sample import Tick
from gyro_denoise.stream import segments
from gyro_denoise.stream.events import REPEATS
from gyro_denoise.stream.memory import Memory, Values
from gyro_denoise.stream.noise import window
from gyro_denoise.stream.noise.params import NoiseParams
from gyro_denoise.stream.noise.variance import AxisNoise, Sensor
from gyro_denoise.stream.segments import Channel

_RETIMING = 1.3  # Segments are cut anew once the period has changed by this factor.


class Noise:
    def __init__(self, axes: int) -> None:
        gyro = [Channel() for _ in range(axes)]
        self._x, self._y, self._z = Channel(), Channel(), Channel()  # the accelerometer's
        self.channels = [*gyro, self._x, self._y, self._z]
        self._sensor = Sensor(gyro)
        self.axes = [AxisNoise(channel, self._sensor) for channel in gyro]
        self._period = 0.0  # that the lengths were chosen for
        self._length = self._filled = 0  # of a segment, in readings
        self._per_part = self._pending = 0  # segments of a part, and of the open one

    def configure(self, params: NoiseParams, with_accel: bool) -> None:
        """Only the bias stage reads the accelerometer's channels."""
        given = per_axis("noise_std_rad_s", params.noise_std_rad_s, len(self.axes))
        for i, std in enumerate(given):
            self._axis(i).given = max(std**2, window.SMALLEST_VARIANCE) if std else 0.0
            self._axis(i).settle()
        self._sensor.small, self._with_accel = params.coloured_noise_limit_rad_s**2, with_accel

    def remember(self) -> dict[str, Values]:
        own = [axis.own() for axis in self.axes]
        std = tuple([math.sqrt(variance) for variance, _ in own])
        step = tuple([math.sqrt(energy1) for _, energy1 in own])
        return {"noise_std_rad_s": std, "noise_step_rad_s": step} if any(std) else {}

    def recall(self, memory: Memory) -> None:
        for axis, std, step in zip(self.axes, memory.noise_std_rad_s, memory.noise_step_rad_s):
            axis.recall(std**2, step**2)

    def begin(self, tick: Tick) -> None:
        """Before the axes take in their cells."""
        tick.verdict, tick.segment = UNKNOWN, -1
        longer, shorter = max(tick.period, self._period), min(tick.period, self._period)
        if longer > _RETIMING * shorter or self._length == 0:
            self._retime(tick.period)
            self._break_off(tick)
        elif tick.restart:
            self._break_off(tick)

    def end(self, tick: Tick) -> None:
        """After they have."""
        if not tick.events & REPEATS:
            if self._with_accel and tick.has_accel:
                self._x.add_accel(tick.force[0])
                self._y.add_accel(tick.force[1])
                self._z.add_accel(tick.force[2])
            self._filled += 1
            if self._filled == self._length:
                self._close_segment(tick)

    def _axis(self, index: int) -> AxisNoise:
        return self.axes[index]

    def _retime(self, period: float) -> None:
        """Choose the lengths for this period. Until it is known, a segment is a part."""
        if self._period > 0.0 or self._length == 0:
            self._sensor.least_ever = math.inf
            for axis in self.axes:
                axis.retime(self._period > 0.0)
        self._period = period
        self._length = max(round(segments.SEGMENT_S / period), 1) if period else window.PART_SAMPLES
        self._per_part = (window.PART_SAMPLES + self._length - 1) // self._length
        self._sensor.part_samples = self._per_part * self._length

    def _break_off(self, tick: Tick) -> None:
        tick.verdict, self._filled, self._pending = MOVING, 0, 0
        for channel in self.channels:
            channel.discard()
            channel.parts = 0

    def _close_segment(self, tick: Tick) -> None:
        self._filled, self._pending = 0, self._pending + 1
        for channel in self.channels:
            channel.close()
            tick.segment = channel.row
        if self._pending == self._per_part:
            self._pending = 0
            self._judge(tick)
        for cell in tick.cells:
            axis = self._axis(cell.axis)
            axis.settle()
            axis.window.channel.summary(0).noise_of_mean = axis.slow_variance() / self._length
            cell.variance, cell.noise_whiteness = axis.variance, axis.whiteness()

    def _judge(self, tick: Tick) -> None:
        """Give each axis its verdict, UNKNOWN if it is dead or constant, and the tick theirs."""
        sensor, still, moving = self._sensor, False, False
        sensor.part_s = sensor.part_samples * tick.period
        for cell in tick.cells:
            self._axis(cell.axis).window.advance(self._per_part, sensor.part_samples, cell.quantum)
        sensor.survey(self.axes)
        for cell in tick.cells:
            axis = self._axis(cell.axis)
            cell.verdict = axis.judge() if axis.window.parts and sensor.part_s > 0.0 else UNKNOWN
            still, moving = still or cell.verdict == STILL, moving or cell.verdict == MOVING
        tick.verdict = STILL if still and not moving else MOVING
