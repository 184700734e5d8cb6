"""AMA-DWT-DMKF in frames, as published: detect the changes, then pick a filter for each sample."""

import math

import numpy as np

from gyro_denoise.filters.ama_dwt_dmkf.detector import find_changes
from gyro_denoise.filters.ama_dwt_dmkf.filter import FramedAma
from gyro_denoise.filters.ama_dwt_dmkf.params import AmaParams
from gyro_denoise.filters.dwt import Shrinkage, robust_std
from gyro_denoise.filters.frames import Framed, Stretch

_DETECTOR_REACH = 8  # half-windows


def _noise_variance(stretch: Stretch) -> float:
    """The stream's noise level if it has one by now; otherwise the frame's own differences."""
    known = stretch.cells[-1].variance
    if known > 0.0 or len(stretch.rates) < 2:
        return known
    steps = np.diff(stretch.rates) / math.sqrt(2.0)
    # A coarse sensor mostly repeats itself, and then the median step is 0.
    return robust_std(steps) ** 2 or float(np.mean(steps * steps))


class _Hybrid:
    """A `FrameMethod`."""

    def __init__(self, params: AmaParams, axes: int) -> None:
        self.wavelets = Shrinkage(params)
        self._params, self._axes = params, [FramedAma(params) for _ in range(axes)]

    def configure(self, params: AmaParams) -> None:
        self._params = params
        for axis in self._axes:
            axis.configure(params)

    def finish(self, stretch: Stretch) -> None:
        p, (axis, rates, own, cells) = self._params, stretch
        noise = None if p.mode == "paper" else _noise_variance(stretch)
        changes = find_changes(rates, p.half_window_samples, noise, p.threshold_scale)
        leash = math.inf if noise is None else p.change_sigmas * math.sqrt(noise)
        shrunk = self.wavelets.shrink(rates)
        self._axes[axis].finish(cells, changes[own].tolist(), shrunk[own].tolist(), leash)


def make_framed(params: AmaParams, axes: int) -> Framed:
    method = _Hybrid(params, axes)
    margin = max(method.wavelets.margin, _DETECTOR_REACH * params.half_window_samples)
    return Framed(method, params.frame_samples, margin, axes)
