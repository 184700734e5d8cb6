"""Filters that work sample by sample, on each axis alone."""

from collections.abc import Callable
from typing import Any

from gyro_denoise.block import Block
from gyro_denoise.kernel import COMPILED
from gyro_denoise.sample import Cell, Tick


class AxisFilter:
    """The state and the steps of a filter, for one axis."""

    def __init__(self, params: Any) -> None:
        self.configure(params)

    def configure(self, params: Any) -> None:
        """Take new parameters and keep the state."""

    def update(self, cell: Cell, tick: Tick) -> None:
        """Write `cell.output`. This is only called for good cells."""


class PerAxis:
    """A `Filter` made of one `AxisFilter` for each axis."""

    def __init__(self, kind: Callable[[Any], AxisFilter], params: Any, axes: int) -> None:
        self.axes: list[Any] = [kind(params) for _ in range(axes)]
        self.shares = True  # whether `begin` may have anything to do
        if COMPILED and hasattr(self.axes[0], "update"):  # Compiled code would not call it.
            raise TypeError(f"{kind!r} is not compiled; give it a .pxd, or use a block.Stage")

    def configure(self, params: Any) -> None:
        for axis in self.axes:
            axis.configure(params)

    def begin(self, tick: Tick) -> None:
        """Called before the axes take their cells, for whatever they share. Replace it whole."""
        self.shares = False

    def run(self, block: Block) -> Block:
        if block.cells.shape[1] != len(self.axes):
            raise ValueError(f"this filter has {len(self.axes)} axes, not {block.cells.shape[1]}")
        for tick in block.samples():
            self.begin(tick)
            for cell in tick.cells:
                if cell.good:
                    axis = self.axes[cell.axis]
                    axis.update(cell, tick)
        return block
