"""Quiet stretches: the samples that Allan statistics may use. A steady turn counts as quiet."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.block import STILL, Block
from gyro_denoise.kernel import Floats, column
from gyro_denoise.stream.inputs import NO_VALUES, Inputs, as_floats, as_rows
from gyro_denoise.stream.intake.check import CheckParams
from gyro_denoise.stream.intake.stage import Intake
from gyro_denoise.stream.intake.timing import TimingParams
from gyro_denoise.stream.noise.level import NoiseParams
from gyro_denoise.stream.noise.stage import Noise

_BLOCK_SAMPLES = 4096


class Piece(NamedTuple):
    """Consecutive quiet samples."""

    start: int  # index of the first in the whole stream
    values: Floats
    continues: bool  # it follows on from the previous piece, in the same stretch


class QuietGate:
    """Holds each segment back until the next one is judged quiet too, as motion starts softly."""

    def __init__(self, channels: int) -> None:
        self._held: Floats = np.empty((0, channels))
        self._start = 0  # of the held samples, in the stream
        self._judged = 0  # held samples that have had one quiet verdict
        self._passed_until = -1

    def push(self, values: Floats, verdicts: NDArray[Any]) -> list[Piece]:
        """Take (n, channels) values with each one's `Tick.verdict`; return those now sure."""
        ends = np.flatnonzero(verdicts) + 1
        judgements = zip((ends + len(self._held)).tolist(), verdicts[ends - 1].tolist())
        held = np.concatenate([self._held, values])
        spans: list[list[int]] = []
        first, judged = 0, self._judged
        for end, verdict in judgements:
            if verdict != STILL:
                first = end
            elif judged > first:
                if spans and spans[-1][1] == first:
                    spans[-1][1] = judged
                else:
                    spans.append([first, judged])
                first = judged
            judged = end
        pieces = []
        for begin, end in spans:
            start = self._start + begin
            pieces.append(Piece(start, held[begin:end], start == self._passed_until))
            self._passed_until = self._start + end
        self._held, self._start, self._judged = held[first:], self._start + first, judged - first
        return pieces


class QuietFinder:
    """Finds the quiet stretches of a recording, chunk by chunk, as a node does live."""

    def __init__(self, rate_hz: float, axes: int, extra_channels: int = 0) -> None:
        self._intake = Intake(CheckParams(), TimingParams(rate_hz=float(rate_hz)), axes)
        self._noise = Noise(NoiseParams(), axes)
        self._block = Block.empty(_BLOCK_SAMPLES, axes)
        self._gate = QuietGate(axes + extra_channels)

    def push(
        self, gyro: Floats, stamp: Floats | None = None, extra: Floats | None = None
    ) -> list[Piece]:
        """The quiet samples now sure: rates (bad ones replaced), then the `extra` columns."""
        inputs = Inputs(as_rows(gyro), NO_VALUES if stamp is None else as_floats("stamp", stamp))
        pieces = []
        for start in range(0, len(gyro), _BLOCK_SAMPLES):
            block = self._block.part(0, len(gyro) - start)
            self._intake.fill(block, inputs, start)
            self._noise.run(block)
            values = column(block.cells, "rate")
            if extra is not None:
                values = np.hstack([values, extra[start : start + len(values)]])
            pieces += self._gate.push(values, column(block.ticks, "verdict"))
        return pieces
