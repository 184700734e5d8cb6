"""A snapshot of a `Denoiser`'s statistics: what the diagnostics publish."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields

import numpy as np

from gyro_denoise.analysis.allan import Allan
from gyro_denoise.analysis.terms import TERM_UNITS
from gyro_denoise.kernel import Floats
from gyro_denoise.stream.axes import axis_names, each
from gyro_denoise.stream.conditions import Condition, find_conditions
from gyro_denoise.stream.events import EVENTS, OK
from gyro_denoise.stream.pipeline import Pipeline

_LAG_DIGITS = 9  # of a sample. What is left of a lag of zero is rounding.
_SETTLING_S = 0.5  # A filter that has just started still follows each sample.
NOT_IDENTIFIABLE = "not identifiable"


@dataclass(frozen=True)
class Stats:
    """Arrays have one entry per axis, and NaN where there is nothing to measure yet."""

    filter: str
    conditions: tuple[Condition, ...]
    """What is wrong now, worst first."""
    samples: int
    rate_hz: float
    jitter_s: float
    lost_samples: int
    events: dict[str, int]
    time_per_sample_s: float
    delay_s: float
    """How long a filter that works in frames holds samples back."""
    quiet_s: float
    allan_in: Allan
    allan_out: Allan
    notches_hz: tuple[tuple[float, ...], ...]

    noise_level: Floats = field(metadata={"unit": "rad/s"})
    """What the filter takes the noise to be; 0 while samples pass through."""
    noise_in: Floats = field(metadata={"unit": "rad/s"})
    noise_out: Floats = field(metadata={"unit": "rad/s"})
    """At rest, once the filter has taken over from passing samples through."""
    drift_in: Floats = field(metadata={"unit": "rad/s"})
    drift_out: Floats = field(metadata={"unit": "rad/s"})
    """The mean rate over the last few seconds of rest, as it came in and as it went out."""
    innovation_mean: Floats = field(metadata={"unit": "rad/s"})
    innovation_std: Floats = field(metadata={"unit": "rad/s"})
    nis: Floats = field(metadata={"unit": ""})
    """Mean normalised innovation squared: near 1 if the filter's model holds."""
    whiteness: Floats = field(metadata={"unit": "lag-1 correlation"})
    """Of the innovation: near 0 if the filter leaves no motion in it."""
    adapted_r: Floats = field(metadata={"unit": "rad^2/s^2"})
    gain: Floats = field(metadata={"unit": ""})
    guard_share: Floats = field(metadata={"unit": ""})
    """Of the filter's correction, that its guard let through."""
    lag: Floats = field(metadata={"unit": "s"})
    bias: Floats = field(metadata={"unit": "rad/s"})
    bias_std: Floats = field(metadata={"unit": "rad/s"})
    angular_accel: Floats = field(metadata={"unit": "rad/s^2"})
    angular_accel_bias: Floats = field(metadata={"unit": "rad/s^2"})

    @property
    def level(self) -> int:
        """0 OK, 1 WARN or 2 ERROR."""
        return max((condition.level for condition in self.conditions), default=OK)

    def stream_values(self) -> dict[str, float]:
        """The figures that the axes share, with the unit in the key."""
        return {
            "samples": self.samples,
            "rate (Hz)": self.rate_hz,
            "jitter (s)": self.jitter_s,
            "time_per_sample (s)": self.time_per_sample_s,
            "delay (s)": self.delay_s,
            "quiet_time (s)": self.quiet_s,
            "lost_samples": self.lost_samples,
            **self.events,
        }

    def axis_values(self, axis: int) -> dict[str, float | str]:
        """One axis's figures, with the unit in the key. Those not yet measured are left out."""
        values: dict[str, float | str] = {}
        for entry in fields(self):
            unit = entry.metadata.get("unit")
            if unit is not None and math.isfinite(value := float(getattr(self, entry.name)[axis])):
                values[f"{entry.name} ({unit})" if unit else entry.name] = value
        for number, centre in enumerate(self.notches_hz[axis] if self.notches_hz else (), 1):
            values[f"notch_{number} (Hz)"] = centre
        terms = self.allan_in.axis_terms(axis)
        for name, unit in TERM_UNITS.items():
            term = getattr(terms, name)
            values[f"{name} ({unit})"] = NOT_IDENTIFIABLE if term is None else term
        for name, curve in (("in", self.allan_in), ("out", self.allan_out)):
            for tau, adev in zip(curve.tau.tolist(), curve.adev[:, axis].tolist()):
                rounded = float(f"{tau:.2g}")  # The key must not follow the measured rate's digits.
                values[f"allan_{name} at {rounded:g} s (rad/s)"] = adev
        return values

    def items(self) -> Iterator[tuple[str, float | str]]:
        """Every figure; those of an axis begin with its name."""
        yield from self.stream_values().items()
        for axis, name in enumerate(axis_names(len(self.bias))):
            yield from ((f"{name} {key}", value) for key, value in self.axis_values(axis).items())


def collect(pipeline: Pipeline, busy_s: float) -> Stats:
    """Read every stage. `busy_s` is the time spent on all samples so far."""
    axes, settings, monitor = pipeline.axes, pipeline.settings, pipeline.monitor
    clock, period, samples = pipeline.clock, pipeline.period or math.nan, monitor.samples
    running = functools.partial(each, monitor.axes)
    outlets = functools.partial(each, [lane.outlet for lane in pipeline.lanes])
    notches_hz = tuple(lane.vibration.notches_hz() for lane in pipeline.lanes)
    quiet = monitor.quiet()
    engine, settling = quiet.engine, round(_SETTLING_S / period) if pipeline.period else 0
    starts = (running("passed") + settling) * running("filtering")
    drift = functools.partial(each, [axis.drift for axis in monitor.axes])
    matrix = settings.matrix.matrix(axes)
    allan = engine.result(1.0 / period, clusters=4)
    with np.errstate(invalid="ignore", divide="ignore"):
        innovating = np.where(running("count") > 0, 1.0, np.nan)
        return Stats(
            filter=settings.entry.name,
            conditions=find_conditions(pipeline),
            samples=samples,
            rate_hz=1.0 / (clock.meter.period or clock.period or math.nan),
            jitter_s=math.sqrt(clock.meter.jitter_variance),
            lost_samples=clock.meter.lost,
            events={event.name: tally.count for event, tally in zip(EVENTS, monitor.tallies)},
            time_per_sample_s=busy_s / samples if samples else math.nan,
            delay_s=pipeline.delay_samples * clock.period if pipeline.delay_samples else 0.0,
            quiet_s=engine.samples * period if engine.samples else 0.0,
            allan_in=allan.columns(slice(0, axes)),
            allan_out=allan.columns(slice(axes, None)),
            notches_hz=notches_hz if settings.vibration.has_notches else (),
            noise_level=np.sqrt(each(pipeline.noise.axes, "variance")),
            noise_in=np.array([quiet.deviation(i) for i in range(axes)]),
            noise_out=np.array([quiet.deviation(axes + i, starts[i]) for i in range(axes)]),
            drift_in=drift("before"),
            drift_out=matrix @ drift("after") if matrix.size else drift("after"),
            innovation_mean=innovating * running("mean"),
            innovation_std=innovating * np.sqrt(running("square") - running("mean") ** 2),
            nis=innovating * running("nis"),
            whiteness=running("product") / running("nis"),
            adapted_r=innovating * running("r"),
            gain=innovating * running("gain"),
            guard_share=running("guard_share"),
            lag=np.where(
                running("step_squared") > 1e-60,
                np.round(running("behind_by_step") / running("step_squared"), _LAG_DIGITS) * period,
                0.0,
            ),
            bias=outlets("bias"),
            bias_std=np.where(outlets("bias_std") > 0.0, outlets("bias_std"), np.nan),
            angular_accel=innovating * running("filtered_accel"),
            angular_accel_bias=innovating * running("accel_bias"),
        )
