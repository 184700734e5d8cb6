"""A sensor on a robot: from what the robot does to what the IMU measures."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from gyro_denoise.kernel import Floats
from gyro_denoise.units import GRAVITY

_ACCEL_NOISE = 0.02  # m/s² in one sample
_FIRST_STAMP = 1.7e9


@dataclasses.dataclass(frozen=True)
class Story:
    """What goes on, with one entry per sample or one for all. Angles and rates are the robot's."""

    yaw_rate: Floats | float = 0.0
    roll: Floats | float = 0.0
    pitch: Floats | float = 0.0
    bias_change: Floats | float = 0.0
    """Added to the gyro's turn-on bias, (n, 3)."""
    unknowable: NDArray[np.bool_] | bool = False
    """Where the bias has jumped and the robot has not stopped since."""
    force: Floats | float = 0.0
    """What the accelerometer feels besides gravity, (n, 3) in m/s²."""
    still: NDArray[np.bool_] | None = None
    """What odometry says, if there is any."""


@dataclasses.dataclass(frozen=True)
class Situation:
    """One recording, with a row per message. Vectors are in the sensor's frame."""

    name: str
    stamp: Floats
    gyro: Floats
    accel: Floats | None
    truth: Floats
    bias: Floats
    up: Floats
    unknowable: NDArray[np.bool_]
    still: NDArray[np.bool_] | None = None

    @property
    def inputs(self) -> dict[str, Any]:
        """What a `Denoiser` is given beside the rates."""
        return {"stamp": self.stamp, "accel": self.accel, "still": self.still}

    @property
    def duration_s(self) -> float:
        """Stamps that slip back take no time off it."""
        return float(np.maximum(np.diff(self.stamp), 0.0).sum())

    def rows(self, index: NDArray[Any] | slice) -> "Situation":
        """The same, with every array indexed."""
        arrays: dict[str, Any] = {
            k: v[index] for k, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return dataclasses.replace(self, **arrays)


def record(
    name: str,
    time: Floats,
    story: Story,
    bias: Floats,
    noise_std: float,
    mounting: Rotation,
    random: np.random.Generator,
) -> Situation:
    """An IMU at the robot's centre of rotation, turned by `mounting`."""
    yaw_rate, roll, pitch = np.broadcast_arrays(story.yaw_rate, story.roll, story.pitch, time)[:3]
    level = np.cos(pitch)
    up = np.column_stack([-np.sin(pitch), level * np.sin(roll), level * np.cos(roll)])
    truth = up * yaw_rate[:, None]
    pitching = np.gradient(pitch, time)
    truth += np.column_stack(
        [np.gradient(roll, time), pitching * np.cos(roll), -pitching * np.sin(roll)]
    )
    turn = mounting.as_matrix()
    up, truth = up @ turn, truth @ turn
    biases = np.broadcast_to(bias + story.bias_change, truth.shape)
    return Situation(
        name,
        stamp=_FIRST_STAMP + time,
        gyro=truth + biases + random.normal(0.0, noise_std, truth.shape),
        accel=random.normal(
            GRAVITY * up + np.broadcast_to(story.force, up.shape) @ turn, _ACCEL_NOISE
        ),
        truth=truth,
        bias=biases,
        up=up,
        unknowable=np.broadcast_to(story.unknowable, time.shape),
        still=story.still,
    )
