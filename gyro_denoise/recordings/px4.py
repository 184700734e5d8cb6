"""What PX4 notes beside each rate, in its own log and in a table exported from that."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.recordings.recording import Chunk, Recording
from gyro_denoise.recordings.survey import count

CLIPPING, CALIBRATION = "gyro_clipping", "gyro_calibration_count"


class Flags:
    """One pass over a recording, which it tells of what it meets."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._clipped = self._changes = 0
        self._calibration = np.nan

    def read(
        self, chunk: Chunk, clipping: NDArray[Any], calibration: NDArray[Any]
    ) -> Iterator[Chunk]:
        """The chunk, cut wherever `calibration` changes. Both have a number for each sample."""
        self._clipped += int((clipping > 0).sum())
        if self._clipped:
            clipped = f"PX4 marks {count(self._clipped, 'sample')} as clipped"
            self._recording.warn("clipping", f"{clipped}: the rate was beyond the gyro's range")
        changed = np.abs(np.diff(calibration, prepend=self._calibration)) > 0
        self._calibration = float(calibration[-1])
        for start, stop in itertools.pairwise(sorted({0, *np.flatnonzero(changed), len(chunk)})):
            if changed[start]:
                self._changes += 1
                self._recording.facts["bias"] = (
                    f"PX4 changed its calibration or its gyro {count(self._changes, 'time')}, "
                    f"last at stamp {chunk.stamp[start]:.2f} s"
                )
            yield dataclasses.replace(chunk[start:stop], recalibrated=bool(changed[start]))
