"""The `bounds` stage compiles this with the package, and gives it wrong indices."""

import numpy as np


class Probe:
    def __init__(self) -> None:
        self.array = [[7.0] * 3] * 3
        self.view = np.full(3, 7.0)

    def in_array(self, row: int, column: int) -> float:
        return self.array[row][column]

    def in_view(self, index: int) -> float:
        return float(self.view[index])
