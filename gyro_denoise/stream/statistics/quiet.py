"""Quiet stretches: the samples that Allan statistics may use. A steady turn counts as quiet."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.analysis.allan import AllanEngine, octave_sizes
from gyro_denoise.block import STILL
from gyro_denoise.kernel import Floats

_LONGEST_CLUSTER = 2**26  # samples: 18 hours at 1 kHz
_NOISE_SAMPLES = 2048  # Noise in and out are the deviations of this many quiet samples.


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


class QuietStatistics:
    """Memory is bounded: the Allan engine's grows only with the logarithm of its longest τ."""

    def __init__(self, channels: int) -> None:
        self._gate = QuietGate(channels)
        self._recent: Floats = np.empty((0, channels))
        self._end = 0  # of those, in the stream
        self.restart()

    def restart(self) -> None:
        self.engine = AllanEngine(octave_sizes(_LONGEST_CLUSTER), self._recent.shape[1], depth=64)

    def add(self, log: Floats) -> None:
        """Each row of `log` is a reading's channels, then its verdict."""
        for piece in self._gate.push(log[:, :-1], log[:, -1]):
            if not piece.continues:
                self.engine.split()
                self._recent = self._recent[:0]
            self.engine.add(piece.values)
            self._recent = np.concatenate([self._recent, piece.values])[-_NOISE_SAMPLES:]
            self._end = piece.start + len(piece.values)

    def deviation(self, channel: int, start: int = 0) -> float:
        """Of a channel's recent samples, from this index of the stream on."""
        values = self._recent[max(start - self._end + len(self._recent), 0) :, channel]
        if len(values) < 2:
            return math.nan
        offsets = values - values.sum() / len(values)  # `std` takes three times as long.
        return math.sqrt(offsets @ offsets / len(values))
