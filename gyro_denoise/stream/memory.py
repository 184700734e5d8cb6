"""What a `Denoiser` has learnt, as plain numbers that can be kept for the next start."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from gyro_denoise.errors import InputError

Values = tuple[float, ...]
_LARGEST = 1e6  # in any of the units


@dataclasses.dataclass(frozen=True)
class Memory:
    """Each tuple has an entry for each axis, or is empty if nothing has been learnt."""

    rate_hz: float = 0.0
    noise_std_rad_s: Values = ()
    """As the filters take it; 0 for an axis whose noise is not known."""
    noise_step_rad_s: Values = ()
    """The RMS change from one sample to the next, over √2. A far quieter stream disproves it."""
    bias_rad_s: Values = ()
    """Without the share of `bias_curve_rad_s`."""
    temperature_c: Values = ()
    """One entry: the temperature that went with that bias."""
    bias_slope_rad_s_c: Values = ()
    bias_slope_std_rad_s_c: Values = ()

    def __post_init__(self) -> None:
        for name, values in dataclasses.asdict(self).items():
            least = -_LARGEST if name in _SIGNED else 0.0
            numbers = (values,) if name == "rate_hz" else values
            if not isinstance(numbers, tuple) or not all(
                type(v) in (int, float) and math.isfinite(v) and least <= v <= _LARGEST
                for v in numbers
            ):
                raise InputError(f"{name} must hold numbers from {least:g} to {_LARGEST:g}")
        pairs = (
            (self.noise_std_rad_s, self.noise_step_rad_s),
            (self.bias_slope_rad_s_c, self.bias_slope_std_rad_s_c),
        )
        lengths = {len(values) for pair in pairs for values in pair} | {len(self.bias_rad_s)}
        unpaired = any(len(first) != len(second) for first, second in pairs)
        if len(lengths - {0}) > 1 or unpaired or len(self.temperature_c) > 1:
            raise InputError("its lists are not all for the same number of axes")

    @property
    def axes(self) -> int:
        """0 if nothing has been learnt."""
        return max(map(len, (self.noise_std_rad_s, self.bias_rad_s, self.bias_slope_rad_s_c)))

    @staticmethod
    def from_mapping(values: Mapping[str, Any]) -> "Memory":
        """From `dataclasses.asdict`, or its JSON. Keys that are not ours are left out."""
        names = {field.name for field in dataclasses.fields(Memory)} & values.keys()
        known: dict[str, Any] = {
            name: tuple(values[name]) if isinstance(values[name], list) else values[name]
            for name in names
        }
        return Memory(**known)


_SIGNED = ("bias_rad_s", "temperature_c", "bias_slope_rad_s_c")
