"""Filtering in frames: hold samples back, and show a method each frame with its surroundings.

Frames are counted from the first sample, or from the last flush, so the output does not depend on
how the stream was cut into blocks. A method never sees a bad sample, nor across a restart.
"""

import itertools
from typing import Any, NamedTuple, Protocol

import numpy as np

from gyro_denoise.block import Block, Cell
from gyro_denoise.kernel import Floats, Records


class Stretch(NamedTuple):
    """Consecutive good samples of one axis."""

    axis: int
    rates: Floats
    """Those to finish, and their neighbours on both sides where there are any."""
    own: slice
    """Where in `rates` those to finish are."""
    cells: list[Cell]
    """Their cells, for the method to write."""


class FrameMethod(Protocol):
    def configure(self, params: Any) -> None:
        """Take new parameters and keep the state."""

    def finish(self, stretch: Stretch) -> None:
        """Write the output of the stretch's cells. An axis's stretches come in order."""


class Framed:
    """A `DelayedFilter` that finishes `frame` samples at a time, seeing `margin` more each side.

    A frame cut short by a flush is extended backwards, so that the method still sees a whole one.
    """

    def __init__(self, method: FrameMethod, frame: int, margin: int, axes: int) -> None:
        self._method, self._frame, self._view = method, frame, frame + 2 * margin
        self.delay_samples = frame + margin
        self._held = Block(
            np.empty(self.delay_samples, object), np.empty((self.delay_samples, axes), object)
        )
        self._count = 0
        self._past: list[Floats] = [np.empty(0)] * axes  # the latest finished rates

    def configure(self, params: Any) -> None:
        self._method.configure(params)

    def run(self, block: Block) -> Block:
        finished = [block.part(0, 0)]
        while len(block.ticks):
            taken = min(len(block.ticks), self.delay_samples - self._count)
            self._hold(block.part(0, taken))
            block = block.part(taken, len(block.ticks))
            if self._count == self.delay_samples:
                finished.append(self._release(self._frame))
        return Block(*map(np.concatenate, zip(*finished))) if finished[2:] else finished[-1]

    def flush(self) -> Block:
        return self._release(self._count)

    def _hold(self, block: Block) -> None:
        start, self._count = self._count, self._count + len(block.ticks)
        self._held.ticks[start : self._count], self._held.cells[start : self._count] = block

    def _release(self, samples: int) -> Block:
        """Finish the oldest samples held, and keep the others."""
        held = self._held.part(0, self._count)
        for axis in range(held.cells.shape[1]):
            self._finish_axis(axis, held.cells[:, axis], samples)
        self._held, self._count = Block(*map(np.empty_like, self._held)), 0
        self._hold(held.part(samples, len(held.ticks)))
        return held.part(0, samples)

    def _finish_axis(self, axis: int, cells: Records, samples: int) -> None:
        good = [cell for cell in cells[:samples].tolist() if cell.good]
        due = len(good)
        good += [cell for cell in cells[samples:].tolist() if cell.good]
        breaks = sorted({0, len(good), *(i for i, cell in enumerate(good) if cell.restart)})
        for start, stop in itertools.pairwise(breaks):
            own = good[start : min(stop, due)]
            if not own:
                return
            past = np.empty(0) if own[0].restart else self._past[axis]
            rates = np.concatenate([past, [cell.rate for cell in good[start:stop]]])[-self._view :]
            first = len(rates) - (stop - start)
            self._method.finish(Stretch(axis, rates, slice(first, first + len(own)), own))
            self._past[axis] = rates[: first + len(own)]
