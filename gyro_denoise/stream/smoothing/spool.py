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
_HEADING_SHIFT_S = 0.5  # the longest delay that the bias stage looks for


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
                ("heading_backwards", float),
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
        """What goes to a `Denoiser` with these rows' rates. Backwards, time is negated."""
        inputs = {name: rows[name] for name in self.given}
        if backwards and "stamp" in inputs:
            inputs["stamp"] = -inputs["stamp"]
        if backwards and "heading" in inputs:
            inputs["heading"] = rows["heading_backwards"]
        return inputs

    def reverse_heading(self, rate_hz: float) -> None:
        """Fill in `heading_backwards`, so that it too comes late, and not before its time.

        Each reading is moved back by more than its delay. Its repeats, which would come first,
        are left out.
        """
        shift = max(round(_HEADING_SHIFT_S * rate_hz), 1)
        for start in range(0, self.samples, BLOCK_SAMPLES):
            rows = self.read(start, start + BLOCK_SAMPLES)
            heading = self.read(start, start + BLOCK_SAMPLES + shift)["heading"]
            given = np.flatnonzero(np.isfinite(heading))
            heading[given[1:][np.diff(heading[given]) == 0.0]] = np.nan
            rows["heading_backwards"] = np.r_[heading, np.full(shift, np.nan)][shift:][: len(rows)]
            self.write(start, rows)

    def close(self) -> None:
        self._file.close()
