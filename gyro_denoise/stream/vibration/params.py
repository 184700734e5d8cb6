"""The vibration stage's parameters."""

from collections.abc import Iterator
from dataclasses import dataclass

from gyro_denoise.block import WARN, Condition
from gyro_denoise.errors import InputError
from gyro_denoise.params import param
from gyro_denoise.units import NYQUIST


@dataclass(frozen=True)
class VibrationParams:
    notch_hz: tuple[float, ...] = param(
        (0.0,), "Centres of fixed notches, on every axis; 0 for none", low=0.0, high=1e6
    )
    notch_width_hz: float = param(
        0.0,
        "Width of each notch, between its -3 dB points; 0 is a third of its centre",
        low=0.0,
        high=1e6,
    )
    tracking_notches: int = param(
        0, "How many notches find and follow peaks, on each axis", low=0, high=8
    )
    tracking_min_hz: float = param(
        40.0, "They stay above this; real motion must lie below it", low=0.1, high=1e6
    )
    tracking_max_hz: float = param(
        0.0, "They stay below this; 0 is half the sample rate", low=0.0, high=1e6
    )
    spike_guard: bool = param(False, "Remove single-sample glitches, for one sample of delay")
    spike_sigmas: float = param(
        6.0, "A glitch stands out by this many standard deviations", low=2.0, high=1e6
    )

    def __post_init__(self) -> None:
        if 0.0 < self.tracking_max_hz <= self.tracking_min_hz:
            raise InputError(
                f"tracking_max_hz ({self.tracking_max_hz:g}) must be above "
                f"tracking_min_hz ({self.tracking_min_hz:g}), or 0"
            )

    @property
    def has_notches(self) -> bool:
        return self.tracking_notches > 0 or any(self.notch_hz)

    @property
    def enabled(self) -> bool:
        return self.spike_guard or self.has_notches

    def conditions(self, period: float) -> Iterator[Condition]:
        if max(self.notch_hz, default=0.0) * period >= NYQUIST:
            message = (
                f"a notch is skipped: notch_hz must be below half the sample rate, "
                f"{0.5 / period:.4g} Hz; give the frequency at which the tone shows in the samples"
            )
            yield Condition(WARN, "notch_too_high", message)
