"""The manual's example of a user's own filter, as it was released."""

from dataclasses import dataclass

from gyro_denoise.block import Stage
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.kernel import Records, allocate, kernel
from gyro_denoise.params import param


@dataclass(frozen=True)
class SmootherParams:
    time_constant_s: float = param(0.02, "Memory of the average", low=1e-6, high=10.0)


class _State:
    level: float


@kernel
def _run(params: Records, states: Records, ticks: Records, cells: Records) -> None:
    for k in range(cells.shape[0]):
        gain = ticks[k].period / (ticks[k].period + params[0].time_constant_s)
        for axis in range(cells.shape[1]):
            s, cell = states[axis], cells[k, axis]
            if cell.good:
                s.level += (1.0 if cell.restart or gain == 0.0 else gain) * (cell.rate - s.level)
                cell.output = s.level


def _make(params: SmootherParams, axes: int) -> Stage:
    return Stage(_run, params, allocate(_State, axes))


SPEC = FilterSpec("smoother", "a first-order average", SmootherParams, _make)
