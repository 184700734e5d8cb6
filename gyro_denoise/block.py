"""Blocks of samples, for filters that work on many at once, and the words that stages share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gyro_denoise.kernel import COMPILED as COMPILED
from gyro_denoise.kernel import Records, pack
from gyro_denoise.sample import Cell as Cell
from gyro_denoise.sample import Tick as Tick

BLOCK_SAMPLES = 1024
"""The longest block that a filter is given."""

MOVING, UNKNOWN, STILL = -1, 0, 1
"""The values of `Tick.hint` and `Tick.verdict`."""

OK, WARN, ERROR = 0, 1, 2
"""The values of `Condition.level`."""


class _Condition(NamedTuple):
    level: int
    name: str  # stable, for programs
    message: str


class Condition(_Condition):
    """Something that is wrong now. Its message begins with its name, which the manual lists."""

    def __new__(cls, level: int, name: str, message: str) -> "Condition":
        return super().__new__(cls, level, name, f"{name}: {message.removeprefix(f'{name}: ')}")


class Block(NamedTuple):
    """Consecutive samples: `ticks` is (n,) and `cells` is (n, axes)."""

    ticks: Records
    cells: Records

    @staticmethod
    def of(ticks: Sequence[Tick], axes: int) -> "Block":
        block = Block(np.empty(len(ticks), object), np.empty((len(ticks), axes), object))
        block.ticks[:] = ticks
        block.cells.reshape(-1)[:] = [cell for tick in ticks for cell in tick.cells]
        return block

    @staticmethod
    def empty(samples: int, axes: int) -> "Block":
        return Block.of([Tick(axes) for _ in range(samples)], axes)

    def part(self, start: int, stop: int) -> "Block":
        return Block(self.ticks[start:stop], self.cells[start:stop])

    def samples(self) -> list[Tick]:
        """The ticks, each holding its row of cells."""
        ticks: list[Tick] = self.ticks.tolist()
        for tick, cells in zip(ticks, self.cells.tolist(), strict=True):
            tick.attach(cells)
        return ticks


class Stage:
    """A filter that is one function, called as `kernel(params, *states, ticks, cells)`."""

    def __init__(self, kernel: Callable[..., None], params: Any, *states: Records) -> None:
        self._kernel = kernel
        self.states = states
        self.configure(params)

    def configure(self, params: Any) -> None:
        """Take new parameters and keep the state."""
        self._arguments = (pack(params), *self.states)

    def run(self, block: Block) -> Block:
        """Work on the block in place and return the samples that are finished."""
        self._kernel(*self._arguments, *block)
        return block

    def conditions(self, period: float) -> Iterable[Condition]:
        """What is wrong in this stage now. `period` is 0 while the sample rate is unknown."""
        return ()
