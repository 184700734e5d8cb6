"""The parameters that only a node has. They are declared here, without rclpy, so that the
command line can read a node's YAML too."""

import functools
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gyro_denoise.filters import DEFAULT_FILTER, FILTERS
from gyro_denoise.messages.imu_cdr import Form
from gyro_denoise.messages.side_cdr import ORIENTATIONS, TWISTS
from gyro_denoise.params import Spec, nearest, param, specs
from gyro_denoise.stream.settings import parameter_specs
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS

ROS_KEYS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
"""How the parameters begin that every node has from ROS itself."""
_TYPO_LIKENESS = 0.8


@dataclass(frozen=True)
class NodeParams:
    filter: str = param(DEFAULT_FILTER, "The filter to run", choices=FILTERS, live=False)
    gyro_unit: str = param(
        "rad/s",
        "What the driver puts in angular_velocity. The output, and its covariance, are in rad/s",
        choices=GYRO_UNITS,
        live=False,
    )
    accel_unit: str = param(
        "m/s2",
        "What the driver puts in linear_acceleration. The output, and its covariance, are in m/s²",
        choices=ACCEL_UNITS,
        live=False,
    )
    angular_velocity_stddev: float = param(
        0.0,
        "Above 0, publish this deviation (rad/s) as the rates' covariance; 0 keeps the input's",
        low=0.0,
        high=1e3,
    )
    ignore_invalid_covariance: bool = param(
        False, "Use rates and accelerations even when their covariance starts with -1"
    )
    input_reliability: str = param(
        "best_effort",
        "QoS of the input. best_effort hears every publisher; reliable only reliable ones",
        choices=("best_effort", "reliable"),
        live=False,
    )
    input_depth: int = param(4000, "Input queue, in messages", low=1, high=100_000, live=False)
    output_depth: int = param(4000, "Output queue, in messages", low=1, high=100_000, live=False)
    still_topic: str = param(
        "", "Odometry or twist that says when the robot is still; empty for none", live=False
    )
    still_type: str = param("odometry", "Message type of still_topic", choices=TWISTS, live=False)
    still_timeout_s: float = param(
        0.5, "The last message on still_topic counts for this long", low=1e-3, high=1e3
    )
    still_speed_m_s: float = param(0.001, "A speed up to this is still", low=0.0, high=10.0)
    still_rate_rad_s: float = param(0.001, "A turn up to this is still", low=0.0, high=10.0)
    still_jitter_m: float = param(
        0.005, "Odometry that only wanders by this distance is still", low=0.0, high=1.0
    )
    still_jitter_rad: float = param(
        0.005, "Odometry that only wanders by this angle is still", low=0.0, high=1.0
    )
    heading_topic: str = param(
        "",
        "An orientation from SLAM, GNSS or a compass, to learn the bias from; empty for none",
        live=False,
    )
    heading_type: str = param(
        "odometry", "Message type of heading_topic", choices=ORIENTATIONS, live=False
    )
    temperature_topic: str = param(
        "", "The gyro's temperature, as sensor_msgs/Temperature; empty for none", live=False
    )
    state_file: str = param(
        "",
        "Keeps the noise level and the bias for the next start; empty for none",
        live=False,
    )
    state_period_s: float = param(
        30.0, "Time between two saves of state_file", low=0.1, high=1e6, live=False
    )
    hardware_id: str = param(
        "",
        "Names the sensor in the diagnostics and in state_file; empty uses the input topic",
        live=False,
    )
    fast_executor: bool = param(
        True,
        "Wait for messages through rclpy's private API, for less CPU; false uses its executor",
        live=False,
    )

    @property
    def form(self) -> Form:
        scales = GYRO_UNITS[self.gyro_unit], ACCEL_UNITS[self.accel_unit]
        return Form(*scales, self.ignore_invalid_covariance, self.angular_velocity_stddev)

    @property
    def state_path(self) -> Path | None:
        """`state_file` in full. No shell has expanded a `~` that comes from a YAML file."""
        expanded = os.path.expanduser(os.path.expandvars(self.state_file))
        return Path(expanded).absolute() if self.state_file else None


@dataclass(frozen=True)
class PairParams:
    """The accelerometer pair of `fusion_kf`."""

    lever_arm_m: float = param(
        0.0,
        "Distance of each accelerometer from the gimbal's axis; 0 means there is no pair",
        low=0.0,
        high=100.0,
        live=False,
    )
    pair_axis: int = param(
        0,
        "The accelerometers' tangential axis: 0 is x, 1 is y, 2 is z",
        low=0,
        high=2,
        live=False,
    )
    pair_inverted: bool = param(False, "That axis reads negative at a positive angle", live=False)
    pair_tolerance_s: float = param(
        0.0,
        "Stamps this close belong together; 0 is half the gyro's period",
        low=0.0,
        high=1.0,
        live=False,
    )
    pair_wait_s: float = param(
        0.05, "How long a rate waits for its accelerations", low=0.0, high=10.0, live=False
    )


def node_specs(filter: str) -> dict[str, Spec]:
    """Every parameter of a node that runs this filter, the `Denoiser`'s included."""
    pair = specs(PairParams) if filter == "fusion_kf" else {}
    return parameter_specs(filter) | pair | specs(NodeParams)


@functools.cache
def every_spec() -> dict[str, Spec]:
    """The parameters of all filters together."""
    return {key: spec for name in FILTERS for key, spec in node_specs(name).items()}


def is_near_miss(key: str, known: Iterable[str]) -> bool:
    """A file keyed `/**` may hold other nodes' settings too, but a key this close is a typo."""
    return bool(nearest(key, known, _TYPO_LIKENESS))
