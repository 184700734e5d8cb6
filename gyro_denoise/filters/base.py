"""What a filter must provide."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

from gyro_denoise.block import WARN, Block, Condition
from gyro_denoise.units import NYQUIST


class Filter(Protocol):
    """Writes `Cell.output`. Most filters are a `per_axis.PerAxis`."""

    def configure(self, params: Any) -> None:
        """Take new parameters and keep the state."""

    def run(self, block: Block) -> Block:
        """Take a block and return the samples that are finished, in order."""


@runtime_checkable
class Reporter(Protocol):
    """A filter, or a group of parameters, that can say what is wrong with it."""

    def conditions(self, period: float) -> Iterable[Condition]:
        """`period` is that of the sensor's readings, or 0 while it is unknown."""


@runtime_checkable
class DelayedFilter(Filter, Protocol):
    """A filter that looks ahead, so `run` returns samples late."""

    @property
    def delay_samples(self) -> int:
        """The longest that a sample waits."""

    def flush(self) -> Block:
        """Finish and return the samples still held."""


@dataclass(frozen=True)
class FilterSpec:
    """A filter's entry in the registry."""

    name: str
    summary: str
    params: type
    make: Callable[[Any, int], Filter]
    """Builds the filter from its parameters and the number of axes."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Stream parameters whose default is different for this filter."""
    cautions: Mapping[str, str] = field(default_factory=dict)
    """By mode, what it does to real motion. The diagnostics repeat it."""
    needs_noise_level: bool = True
    """Whether it passes samples through until the noise level is known."""


def too_high(name: str, parameter: str, frequency_hz: float, period: float) -> Iterator[Condition]:
    """The warning of a filter that does nothing from half the sample rate up."""
    if frequency_hz * period >= NYQUIST:
        message = (
            f"{parameter} is {frequency_hz:g}, so {name} passes samples through; "
            f"set it below half the sample rate, {0.5 / period:.4g} Hz"
        )
        yield Condition(WARN, f"{parameter.removesuffix('_hz')}_too_high", message)
