"""All the parameters of one `Denoiser`, validated and sorted into their groups."""

import dataclasses
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from gyro_denoise.block import Condition
from gyro_denoise.errors import InputError, SettingWarning
from gyro_denoise.filters import find_filter
from gyro_denoise.filters.base import Reporter
from gyro_denoise.params import Spec, build, specs, validate
from gyro_denoise.stream.bias.params import BiasParams
from gyro_denoise.stream.intake.params import CheckParams, TimingParams
from gyro_denoise.stream.matrix import MatrixParams
from gyro_denoise.stream.noise.params import NoiseParams
from gyro_denoise.stream.statistics.params import MonitorParams
from gyro_denoise.stream.vibration.params import VibrationParams

STREAM_GROUPS = (
    TimingParams,
    NoiseParams,
    BiasParams,
    MatrixParams,
    VibrationParams,
    CheckParams,
    MonitorParams,
)
"""The parameters that every filter shares."""


def parameter_specs(filter: str) -> dict[str, Spec]:
    """Every parameter that `Denoiser(filter)` takes, by name."""
    entry = find_filter(filter)
    known = specs(entry.params, *STREAM_GROUPS)
    for name, default in entry.defaults.items():
        known[name] = dataclasses.replace(known[name], default=default)
    return known


class Settings:
    """`values` holds every parameter by name, defaults included."""

    def __init__(self, filter: str, given: Mapping[str, Any]) -> None:
        self.entry = find_filter(filter)
        self.specs = parameter_specs(filter)
        self.values = {name: spec.default for name, spec in self.specs.items()}
        self.values |= validate(given, self.specs)
        self.filter: Any = build(self.entry.params, self.values)
        self.timing = build(TimingParams, self.values)
        self.noise = build(NoiseParams, self.values)
        self.bias = build(BiasParams, self.values)
        self.matrix = build(MatrixParams, self.values)
        self.vibration = build(VibrationParams, self.values)
        self.check = build(CheckParams, self.values)
        self.monitor = build(MonitorParams, self.values)
        self.gimbal_axis: int | None = self.values.get("gimbal_axis")
        self._filter_reports = isinstance(self.filter, Reporter)
        self._warned: set[str] = set()

    def changed(self, given: Mapping[str, Any]) -> "Settings":
        """A copy with these values, for a `Denoiser` that is running. It repeats no warning."""
        new = Settings(self.entry.name, self.values | dict(given))
        for name in given:
            if not new.specs[name].live and new.values[name] != self.values[name]:
                raise InputError(f"{name} cannot change while running; set it at the start")
        new._warned = self._warned
        return new

    def conditions(self, period: float) -> Iterator[Condition]:
        """The parameters that do not suit this sample period."""
        yield from self.vibration.conditions(period)
        if self._filter_reports:
            yield from self.filter.conditions(period)

    def warn(self, period: float) -> None:
        """Warn once of each of those, since `denoise` shows no conditions."""
        for _, name, message in self.conditions(period):
            if name not in self._warned:
                self._warned.add(name)
                warnings.warn(message.removeprefix(f"{name}: "), SettingWarning, stacklevel=1)

    @property
    def listed_axes(self) -> int:
        """How many axes the per-axis lists are for; 0 if they suit any number."""
        bias = self.bias
        lists = (self.noise.noise_std_rad_s, bias.initial_bias_rad_s, bias.initial_bias_std_rad_s)
        return max((len(values) for values in lists if len(values) > 1), default=0)

    @property
    def takes_pair(self) -> bool:
        """Whether this filter can use a gimbal's accelerometer pair."""
        return self.gimbal_axis is not None

    @property
    def caution(self) -> str:
        """What this filter, in this mode, does to real motion; empty if it keeps it."""
        return self.entry.cautions.get(self.values.get("mode", ""), "")
