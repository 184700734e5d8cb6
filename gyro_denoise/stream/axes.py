"""Reading the axes' states, and naming axes in keys and messages."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.block import Condition

Flags = NDArray[np.bool_]
"""One for each axis."""


def axis_names(axes: int) -> list[str]:
    return list("xyz"[:axes]) if axes <= 3 else [str(axis) for axis in range(axes)]


def each(axes: Iterable[object], name: str) -> NDArray[Any]:
    """One attribute of each axis's state."""
    return np.array([getattr(axis, name) for axis in axes])


def on_axes(affected: Flags, level: int, name: str, message: str) -> Iterator[Condition]:
    """The condition, if any axis is affected. Their names replace the `{}` in `message`."""
    if any(affected.tolist()):  # For a few axes, this is far quicker than numpy's own.
        names = np.array(axis_names(len(affected)))[affected]
        yield Condition(level, name, message.format(", ".join(names)))
