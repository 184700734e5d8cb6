"""The Sage-Husa adaptive Kalman filter, on an autoregressive model of the drift."""

from dataclasses import dataclass

from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.per_axis import PerAxis
from gyro_denoise.filters.shakf.filter import PaperShakf, TrackingShakf
from gyro_denoise.params import param


@dataclass(frozen=True)
class ShakfParams:
    mode: str = param(
        "tracking",
        "tracking keeps motion; paper is the published form, for a sensor at rest",
        choices=("tracking", "paper"),
        live=False,
    )
    calibration_s: float = param(
        30.0,
        "Rest that the AR model is fitted to. Paper mode takes the first seconds as they come",
        low=0.1,
        high=1e5,
    )
    drift_noise_scale: float = param(
        0.4,
        "Tracking mode: process noise of the drift over the fitted residual. Smaller is smoother",
        low=1e-4,
        high=100.0,
    )
    forgetting: float = param(
        0.98, "Forgetting factor b of the estimate of R", low=0.5, high=0.9999
    )
    restart_threshold: float = param(
        4.5,
        "γ: the estimate of R restarts when a squared innovation is this many times its variance",
        low=1.0,
        high=1e12,
    )
    fixed_r_scale: float = param(
        0.0,
        "Above 0, R is not adapted but held at this times the fitted residual: a conventional KF",
        low=0.0,
        high=1e6,
    )


def _make(params: ShakfParams, axes: int) -> PerAxis:
    return PerAxis(PaperShakf if params.mode == "paper" else TrackingShakf, params, axes)


SPEC = FilterSpec(
    "shakf",
    "AR(3) by recursive least squares, and a Sage-Husa filter",
    ShakfParams,
    _make,
    cautions={"paper": "paper mode erases real motion; use it only on a sensor at rest"},
)
