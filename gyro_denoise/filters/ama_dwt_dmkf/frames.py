"""AMA-DWT-DMKF in frames, as published: detect the changes, then pick a filter for each sample.

From a change on, the fast Kalman filter (KF1) runs, then the wavelets, then the slow one (KF2).
KF1 and KF2 are one filter whose Q switches, and its state carries over from frame to frame.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.block import Cell
from gyro_denoise.filters.ama_dwt_dmkf.detector import find_changes
from gyro_denoise.filters.ama_dwt_dmkf.params import AmaParams
from gyro_denoise.filters.dwt import Shrinkage, robust_std
from gyro_denoise.filters.frames import Framed, Stretch
from gyro_denoise.filters.kf import Walk, update_walk
from gyro_denoise.kernel import Floats, Records, allocate, column, kernel, pack

_DETECTOR_REACH = 8  # half-windows
_LONG_AGO = 2**40  # samples


class _State(Walk):
    age: int  # samples since the last change


@kernel
def _switch(
    params: Records,
    states: Records,
    changes: NDArray[np.bool_],
    shrunk: Floats,
    leash: float,
    cells: Records,
) -> None:
    """Filter one axis's cells. The output stays within `leash` of the sample."""
    p, s = params[0], states[0]
    for k in range(len(cells)):
        cell = cells[k]
        if cell.restart:
            s.level, s.variance, s.age = cell.rate, 1.0, _LONG_AGO
            continue
        s.age = 0 if changes[k] else s.age + 1
        if s.age < p.fast_samples:
            update_walk(s, p.fast_noise, cell)
        elif s.age < p.transition_samples:
            cell.output = shrunk[k]
            count = s.age - p.fast_samples + 1  # KF2 will resume from the mean of these samples.
            s.level += (cell.rate - s.level) / count
            s.variance = max(1.0 / count, p.slow_gain)
        else:
            update_walk(s, p.slow_noise, cell)
        cell.output = min(max(cell.output, cell.rate - leash), cell.rate + leash)


def _noise_variance(stretch: Stretch) -> float:
    """The stream's noise level if it has one by now; otherwise the frame's own differences."""
    known = float(column(stretch.cells[-1:], "variance")[0])
    if known > 0.0 or len(stretch.rates) < 2:
        return known
    steps = np.diff(stretch.rates) / math.sqrt(2.0)
    # A coarse sensor mostly repeats itself, and then the median step is 0.
    return robust_std(steps) ** 2 or float(np.mean(steps * steps))


class _Hybrid:
    """A `FrameMethod`."""

    def __init__(self, params: AmaParams, axes: int) -> None:
        self.wavelets = Shrinkage(params)
        self._states = allocate(_State, axes)
        self.configure(params)
        # Compile now: the first frame comes when a live stream is long under way.
        _switch(self._packed, self._states, np.empty(0, bool), np.empty(0), 0.0, allocate(Cell, 0))

    def configure(self, params: AmaParams) -> None:
        self._params, self._packed = params, pack(params)

    def finish(self, stretch: Stretch) -> None:
        p, (axis, rates, own, cells) = self._params, stretch
        noise = None if p.mode == "paper" else _noise_variance(stretch)
        changes = find_changes(rates, p.half_window_samples, noise, p.threshold_scale)
        leash = math.inf if noise is None else p.change_sigmas * math.sqrt(noise)
        shrunk = self.wavelets.shrink(rates)
        _switch(self._packed, self._states[axis:], changes[own], shrunk[own], leash, cells)


def make_framed(params: AmaParams, axes: int) -> Framed:
    method = _Hybrid(params, axes)
    margin = max(method.wavelets.margin, _DETECTOR_REACH * params.half_window_samples)
    return Framed(method, params.frame_samples, margin, axes)
