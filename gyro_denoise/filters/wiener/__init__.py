"""The filter for vibration: it learns to predict the zero-phase low-pass of its own input."""

from collections.abc import Iterator
from dataclasses import dataclass

from gyro_denoise.block import WARN, Condition
from gyro_denoise.filters.base import FilterSpec, too_high
from gyro_denoise.filters.wiener.design import LEAST_BANDWIDTH, PERIOD_TOLERANCE
from gyro_denoise.filters.wiener.filter import Wiener
from gyro_denoise.params import param


@dataclass(frozen=True)
class WienerParams:
    bandwidth_hz: float = param(
        10.0,
        "Motion below this is kept and what is above is removed; less than half the sample rate",
        low=1e-3,
        high=1e6,
    )

    def conditions(self, period: float) -> Iterator[Condition]:
        yield from too_high("wiener", "bandwidth_hz", self.bandwidth_hz, period)
        if 0.0 < self.bandwidth_hz * period < (1.0 - PERIOD_TOLERANCE) * LEAST_BANDWIDTH:
            least = f"{LEAST_BANDWIDTH / period:.3g} Hz, the least at this sample rate"
            message = f"bandwidth_hz is {self.bandwidth_hz:g}, but wiener works at {least}"
            yield Condition(WARN, "bandwidth_too_low", message)


SPEC = FilterSpec(
    "wiener",
    "for vibration: keeps motion below bandwidth_hz, with the least lag",
    WienerParams,
    Wiener,
    cautions={"": "wiener removes real motion above bandwidth_hz along with the vibration"},
    needs_noise_level=False,
)
