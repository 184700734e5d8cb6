"""The Kalman filter with a randomly weighted innovation covariance."""

from dataclasses import dataclass

from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.irwe_akf.filter import IrweAkf
from gyro_denoise.params import param


@dataclass(frozen=True)
class IrweParams:
    mode: str = param(
        "tracking",
        "tracking keeps motion; paper is the published form, which lags every step",
        choices=("tracking", "paper"),
        live=False,
    )
    process_noise_ratio: float = param(
        0.01, "Q over the noise variance. Smaller is smoother and slower", low=1e-9, high=1e3
    )
    window_samples: int = param(
        30, "Innovations in the weighted window", low=2, high=1000, live=False
    )
    seed: int = param(0, "Seed of the random weights", low=0, high=2**31 - 1, live=False)


SPEC = FilterSpec(
    "irwe_akf",
    "Kalman filter with a randomly weighted innovation covariance",
    IrweParams,
    IrweAkf,
    cautions={"paper": "paper mode lags real motion: a large step takes thousands of samples"},
)
