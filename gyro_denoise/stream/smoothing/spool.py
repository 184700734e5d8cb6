"""A recording's samples in a temporary file, so that passes can run either way in flat memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.errors import InputError

Rows = NDArray[Any]
"""Consecutive samples, with the fields that `Spool` lists."""

BLOCK_SAMPLES = 32_768
_IN_MEMORY_BYTES = 16 * 2**20  # A shorter recording never touches the disk.


class Spool:
    """An input that the caller did not give is NaN, and is not in `given`."""

    def __init__(self, axes: int, folder: Path | None) -> None:
        self.axes, self.samples = axes, 0
        self.given: set[str] = set()
        self.dtype = np.dtype(
            [
                ("gyro", float, (axes,)),
                ("stamp", float),
                ("accel", float, (3,)),
                ("still", float),
                ("temperature", float),
                ("heading", float),
                # The passes fill these in. They mean what they do in `block.Cell`.
                ("rate", float, (axes,)),
                ("bias", float, (axes,)),
                ("bias_std", float, (axes,)),
                ("good", bool, (axes,)),
                ("restart", bool, (axes,)),
            ],
            align=True,
        )
        self._folder = str(folder) if folder else None
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=self._folder)  # noqa: SIM115

    def write(self, start: int, rows: Rows) -> None:
        try:
            self._file.seek(start * self.dtype.itemsize)
            self._file.write(rows.tobytes())
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"smoothing keeps {self.dtype.itemsize} bytes per sample in "
                f"{self._folder or 'the temporary folder (TMPDIR)'}: {error.strerror}"
            ) from None
        self.samples = max(self.samples, start + len(rows))

    def read(self, start: int, stop: int) -> Rows:
        self._file.seek(start * self.dtype.itemsize)
        return np.frombuffer(
            bytearray(self._file.read((stop - start) * self.dtype.itemsize)), self.dtype
        )

    def blocks(self, backwards: bool = False) -> Iterator[Rows]:
        """Every sample, in order or in reverse. Changes to a block are stored before the next."""
        starts = range(0, self.samples, BLOCK_SAMPLES)
        for start in reversed(starts) if backwards else starts:
            rows = self.read(start, start + BLOCK_SAMPLES)
            yield rows[::-1] if backwards else rows
            self.write(start, rows)

    def inputs(self, rows: Rows, backwards: bool = False) -> dict[str, NDArray[Any]]:
        """What goes to a `Denoiser` with these rows' rates. Backwards, time is negated.

        A heading stays as it is: with the rates negated, the robot retraces its path.
        """
        inputs = {name: rows[name] for name in self.given}
        if backwards and "stamp" in inputs:
            inputs["stamp"] = -inputs["stamp"]
        return inputs

    def close(self) -> None:
        self._file.close()
