"""The calibration matrix, which corrects scale and misalignment as the rates go out."""

from dataclasses import dataclass

import numpy as np

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats
from gyro_denoise.params import param

_IDENTITY = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_WORST_CONDITION = 1e3  # A matrix that shrinks one direction this much more erases its motion.


@dataclass(frozen=True)
class MatrixParams:
    gyro_matrix: tuple[float, ...] = param(
        _IDENTITY,
        "Nine numbers, by rows: true rate = matrix @ (measured - bias). "
        "gyro-denoise calibrate measures it",
        low=-1e3,
        high=1e3,
    )

    def __post_init__(self) -> None:
        if len(self.gyro_matrix) != len(_IDENTITY):
            raise InputError(f"gyro_matrix needs nine numbers, not {len(self.gyro_matrix)}")
        sizes = np.linalg.svd(np.reshape(self.gyro_matrix, (3, 3)), compute_uv=False)
        if not sizes[0] < _WORST_CONDITION * sizes[-1]:
            raise InputError("gyro_matrix is singular, so it would erase motion; check its rows")

    def matrix(self, axes: int) -> Floats:
        """(3, 3), or empty if it changes nothing."""
        if self.gyro_matrix == _IDENTITY:
            return np.empty((0, 0))
        if axes != 3:
            raise InputError(f"gyro_matrix needs three axes, and the rates have {axes}")
        return np.array(self.gyro_matrix).reshape(3, 3)
