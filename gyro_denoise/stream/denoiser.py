"""The `Denoiser`: what a node, the command line and the library all call."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gyro_denoise.block import BLOCK_SAMPLES, Cell
from gyro_denoise.errors import InputError
from gyro_denoise.filters import DEFAULT_FILTER
from gyro_denoise.kernel import Floats
from gyro_denoise.stream.bias.service import calibrate, recall_bias, remember_bias
from gyro_denoise.stream.feed import Feed, Sink
from gyro_denoise.stream.inputs import WIDEST_SAMPLE, Inputs, as_floats, as_rows, gather
from gyro_denoise.stream.memory import Memory
from gyro_denoise.stream.pipeline import Pipeline
from gyro_denoise.stream.settings import Settings
from gyro_denoise.stream.statistics.stats import Stats, collect

_USUAL_AXES = 3


class Denoiser:
    """Denoises one gyro's rates, in rad/s. Stepped, chunked or whole, the output is the same.

    `params` are those of `parameter_specs(filter)`. The sample rate is learnt from the stamps
    unless `rate_hz` is given, and the noise level from the rates unless `noise_std_rad_s` is.
    Until both are known, samples pass through unchanged and `stats.conditions` says why.

    With the rates, each of these may be given, one entry per sample:
    `stamp` (s); `accel` (m/s², three axes); `still` (what odometry says: true, false or NaN);
    `temperature` (°C); `heading` (yaw about the vertical from another sensor, rad, wrapped or not);
    and for `fusion_kf` the measured `angle` (rad) and `angular_accel` (rad/s²).
    NaN stands for one that is missing.
    """

    def __init__(
        self, filter: str = DEFAULT_FILTER, rate_hz: float | None = None, **params: Any
    ) -> None:
        if rate_hz is not None:
            params["rate_hz"] = rate_hz
        self.settings = Settings(filter, params)
        self.reset()

    def reset(self) -> None:
        """Forget everything learnt, and any samples held back. The parameters stay."""
        self._pipeline: Pipeline | None = None
        self._started, self._memory = False, Memory()
        self._one_axis = False
        self._busy_s = 0.0

    def configure(self, **params: Any) -> None:
        """Change tuning parameters and keep what has been learnt. On an error nothing changes."""
        old, new = self.settings, self.settings.changed(params)
        if not self._started:
            self._pipeline = None
        if self._pipeline:
            try:
                self._pipeline.configure(new)
            except InputError:
                self._pipeline.configure(old)
                raise
        self.settings = new

    def step(self, sample: ArrayLike, **inputs: Any) -> Any:
        """Denoise one sample, a number or (axes,), and return it in the same shape.

        A filter that works in frames returns what `process` would: the samples now finished.
        """
        rates = as_floats("sample", sample)
        axes = rates.size
        if rates.ndim > 1 or not 0 < axes <= WIDEST_SAMPLE:
            raise InputError(
                f"a sample is a number or has shape (axes,), not {rates.shape}; "
                "give several samples to process()"
            )
        self._one_axis = one_axis = rates.ndim == 0
        rows = rates[None, None] if one_axis else rates[None]
        feed = Feed(gather(rows, self.settings.gimbal_axis, **inputs) if inputs else Inputs(rows))
        delay = self._pipeline_for(axes).delay_samples
        sink = Sink(1 + delay, axes)
        self.run_into(feed, sink)
        out = sink.rates[:, 0] if one_axis else sink.rates
        return out[: sink.rows] if delay else out[0]

    def process(
        self,
        chunk: ArrayLike,
        *,
        stamp: ArrayLike | None = None,
        accel: ArrayLike | None = None,
        angle: ArrayLike | None = None,
        angular_accel: ArrayLike | None = None,
        still: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        heading: ArrayLike | None = None,
    ) -> Floats:
        """Denoise the next samples, (n,) or (n, axes), and return them in the same shape.

        A filter that works in frames returns the samples that are finished, which may be more or
        fewer; `flush` returns the rest.
        """
        inputs = self._gather(
            chunk,
            stamp=stamp,
            accel=accel,
            angle=angle,
            angular_accel=angular_accel,
            still=still,
            temperature=temperature,
            heading=heading,
        )
        out = self.run(inputs)
        return out[:, 0] if self._one_axis else out

    def run(self, inputs: Inputs) -> Floats:
        """`process` without the checks, for callers that build well-formed `Inputs` themselves."""
        sink = self._run(inputs)
        out: Floats = sink.rates
        return out if len(out) == sink.rows else out[: sink.rows]

    def trace(
        self, chunk: ArrayLike, fields: Sequence[str], **inputs: ArrayLike | None
    ) -> dict[str, NDArray[Any]]:
        """As `process`, but return the named fields of `block.Cell`, each (n, axes)."""
        blank = Cell()
        if unknown := [name for name in fields if not hasattr(blank, name)]:
            raise InputError(f"a Cell has no field '{unknown[0]}'")
        sink = self._run(self._gather(chunk, **inputs), fields)
        return {
            name: sink.traced[i, : sink.rows].astype(type(getattr(blank, name)), copy=False)
            for i, name in enumerate(fields)
        }

    def run_into(self, feed: Feed, sink: Sink) -> None:
        """`run`, for a caller that fills the same arrays again and again, as a node does.

        The sink is emptied first. It needs room for the feed's rows and `delay_samples` more.
        """
        started, pipeline, sink.rows = time.perf_counter(), self._pipeline_for(feed.axes), 0
        for start in range(0, feed.rows, BLOCK_SAMPLES):  # Between blocks, Ctrl-C is heard.
            pipeline.run(feed, start, start + BLOCK_SAMPLES, sink)
        self._busy_s += time.perf_counter() - started

    def _run(self, inputs: Inputs, fields: Sequence[str] = ()) -> Sink:
        feed = Feed(inputs)
        sink = Sink(feed.rows + self._pipeline_for(feed.axes).delay_samples, feed.axes, fields)
        self.run_into(feed, sink)
        return sink

    def flush(self) -> Floats:
        """The samples that a filter working in frames still holds; none for any other filter."""
        if self._pipeline is None or not self._started:
            return np.empty((0, _USUAL_AXES))
        sink = Sink(self._pipeline.delay_samples, self._pipeline.axes)
        self._pipeline.flush(sink)
        out: Floats = sink.rates[: sink.rows]
        return out[:, 0] if self._one_axis else out

    @property
    def delay_samples(self) -> int:
        """The longest that a sample is held back: 0 unless the filter works in frames."""
        return self._current().delay_samples

    @property
    def bias(self) -> Floats:
        """What is being subtracted, rad/s per axis; zeros while no bias is estimated."""
        return np.array([lane.outlet.bias for lane in self._current().lanes])

    @property
    def largest_revision(self) -> float:
        """The most, in rad/s, by which a bias learnt at rest has had to give way to another."""
        return float(max(one.judge.revised for one in self._current().bias.estimates))

    @property
    def stats(self) -> Stats:
        """What the diagnostics publish."""
        return collect(self._current(), self._busy_s)

    @property
    def memory(self) -> Memory:
        """What has been learnt, for `recall` at the next start."""
        pipeline = self._current()
        period, learnt = pipeline.clock.period, pipeline.noise.remember()
        return Memory(1.0 / period if period else 0.0, **learnt, **remember_bias(pipeline.bias))

    def recall(self, memory: Memory) -> None:
        """Start afresh from an earlier `memory`. It works at once, and evidence overrules it."""
        self.reset()
        self._memory = memory

    def calibrate(self) -> None:
        """Say that the robot is still now, so that its present rate becomes the bias.

        Raises `InputError`, with the reason, if it plainly is not.
        """
        if not self._started:
            raise InputError("no samples have come yet")
        calibrate(self._current().bias)

    def forget_bias(self) -> None:
        """Estimate the bias anew, from zero. Call it when the sensor has been recalibrated."""
        self.configure(initial_bias_rad_s=0.0)
        self._current().bias.start([])

    def _current(self) -> Pipeline:
        """The pipeline. Before the first sample, it is built for the likeliest number of axes."""
        if self._pipeline is None:
            self._pipeline = self._build(
                self.settings.listed_axes or self._memory.axes or _USUAL_AXES
            )
        return self._pipeline

    def _build(self, axes: int) -> Pipeline:
        if self._memory.axes not in (0, axes):
            raise InputError(f"the memory is of {self._memory.axes} axes, not {axes}; call reset()")
        pipeline = Pipeline(self.settings, axes)
        if pipeline.clock.recall(self._memory.rate_hz):  # At another rate, the noise is another.
            pipeline.noise.recall(self._memory)
        recall_bias(pipeline.bias, self._memory)
        return pipeline

    def _pipeline_for(self, axes: int) -> Pipeline:
        if self._pipeline is None or axes != self._pipeline.axes:
            if self._pipeline and self._started:
                raise InputError(f"got {axes} axes after {self._pipeline.axes}; call reset() first")
            self._pipeline = self._build(axes)
        self._started = True
        return self._pipeline

    def _gather(self, chunk: ArrayLike, **inputs: ArrayLike | None) -> Inputs:
        rows = as_rows(chunk)
        self._one_axis = np.ndim(chunk) == 1
        return gather(rows, self.settings.gimbal_axis, **inputs)


def denoise(
    gyro: ArrayLike,
    rate_hz: float | None = None,
    filter: str = DEFAULT_FILTER,
    *,
    stamp: ArrayLike | None = None,
    accel: ArrayLike | None = None,
    angle: ArrayLike | None = None,
    angular_accel: ArrayLike | None = None,
    still: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
    heading: ArrayLike | None = None,
    **params: Any,
) -> Floats:
    """Denoise a whole recording, (n,) or (n, axes) in rad/s, just as a node would have live.

    Give `rate_hz` or `stamp`. The other arguments are those of `Denoiser`.
    """
    denoiser = Denoiser(filter, rate_hz, **params | {"statistics": False})
    if not rate_hz and stamp is None:
        raise InputError("the sample rate is unknown; give rate_hz or stamp")
    out = denoiser.process(
        gyro,
        stamp=stamp,
        accel=accel,
        angle=angle,
        angular_accel=angular_accel,
        still=still,
        temperature=temperature,
        heading=heading,
    )
    return np.concatenate([out, denoiser.flush()]) if denoiser.delay_samples else out
