"""The filter that joins a gyro with accelerometers."""

import functools
from dataclasses import dataclass

from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.fusion_kf.filter import FusionKf
from gyro_denoise.filters.per_axis import PerAxis
from gyro_denoise.params import param


@dataclass(frozen=True)
class FusionParams:
    gimbal_axis: int = param(
        1,
        "The gyro axis that the measured angle belongs to: 0 is x, 1 is y, 2 is z",
        low=0,
        high=2,
        live=False,
    )
    jerk_density_rad_s3_sqrt_hz: float = param(
        1.75, "Five states: process noise of the angular acceleration", low=1e-6, high=1e6
    )
    bias_walk_rad_s2_sqrt_hz: float = param(
        1.75e-5, "Five states: random walk of both biases", low=0.0, high=1.0
    )
    angle_noise_rad: float = param(
        0.0, "Five states: noise of the measured angle; 0 learns it", low=0.0, high=10.0
    )
    angular_accel_noise_rad_s2: float = param(
        0.0,
        "Five states: noise of the measured angular acceleration; 0 learns it",
        low=0.0,
        high=1e6,
    )
    rest_bandwidth_hz: float = param(
        0.3,
        "One IMU: bandwidth of the rate smoother at rest. Motion opens it",
        low=1e-3,
        high=1e3,
    )


SPEC = FilterSpec(
    "fusion_kf",
    "gyro and accelerometers together; removes bias",
    FusionParams,
    functools.partial(PerAxis, FusionKf),
    defaults={"remove_bias": True},
)
