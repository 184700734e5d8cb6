"""Filters that work sample by sample, on each axis alone."""

from collections.abc import Callable
from typing import Any

from gyro_denoise.block import Block
from gyro_denoise.sample import Cell, Tick


class AxisFilter:
    """The state and the steps of a filter, for one axis."""

    def __init__(self, params: Any) -> None:
        self._running = False
        self.configure(params)

    def configure(self, params: Any) -> None:
        """Take new parameters and keep the state."""

    def update(self, cell: Cell, tick: Tick) -> None:
        """Write `cell.output`. This is only called for good cells."""

    def continues(self, cell: Cell) -> bool:
        """For a filter that needs the noise variance: whether its state still holds.

        If not, it should start from this cell, and leave the cell alone.
        """
        ran, self._running = self._running, cell.variance > 0.0
        return ran and self._running and not cell.restart


class PerAxis:
    """A `Filter` made of one `AxisFilter` for each axis."""

    def __init__(self, kind: Callable[[Any], AxisFilter], params: Any, axes: int) -> None:
        self.axes: list[Any] = [kind(params) for _ in range(axes)]
        if None in self.axes:
            raise TypeError(f"{kind!r} must return an AxisFilter")

    def configure(self, params: Any) -> None:
        for axis in self.axes:
            axis.configure(params)

    def update(self, tick: Tick) -> None:
        for cell in tick.cells:
            if cell.good:
                axis = self.axes[cell.axis]
                axis.update(cell, tick)

    def run(self, block: Block) -> Block:
        if block.cells.shape[1] != len(self.axes):
            raise ValueError(f"this filter has {len(self.axes)} axes, not {block.cells.shape[1]}")
        for tick in block.samples():
            self.update(tick)
        return block
