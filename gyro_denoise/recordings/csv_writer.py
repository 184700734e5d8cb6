"""Samples as CSV: `time,wx,wy,wz` in s and rad/s, with every digit that a float holds."""

from collections.abc import Sequence
from typing import TextIO

import numpy as np

from gyro_denoise.kernel import Floats

RATE_COLUMNS = ("time", "wx", "wy", "wz")
SIMULATED_COLUMNS = (*RATE_COLUMNS, "ax", "ay", "az", "true_wx", "true_wy", "true_wz")


class CsvWriter:
    def __init__(self, file: TextIO, columns: Sequence[str]) -> None:
        self._file = file
        self._row = ",".join(["%r"] * len(columns)) + "\n"
        file.write(",".join(columns) + "\n")

    def write(self, *columns: Floats) -> None:
        """Append rows. The arrays, (n,) or (n, k), are set side by side."""
        table = np.column_stack(columns)
        self._file.write(self._row * len(table) % tuple(table.ravel().tolist()))


def three_axes(rates: Floats, axes: str, absent: float) -> Floats:
    """(n, 3) from the rates of the named axes."""
    full = np.full((len(rates), 3), absent)
    full[:, ["xyz".index(axis) for axis in axes]] = rates
    return full
