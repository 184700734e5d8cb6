"""Linear interpolation between rows of values."""

import numpy as np
from numpy.typing import ArrayLike

from gyro_denoise.kernel import Floats


def interpolate(wanted: ArrayLike, known: ArrayLike, rows: Floats) -> Floats:
    """The rows at `wanted`, from one for each of `known`. They are flat beyond its ends."""
    return np.column_stack(
        [np.interp(np.asarray(wanted), np.asarray(known), column) for column in rows.T]
    )
