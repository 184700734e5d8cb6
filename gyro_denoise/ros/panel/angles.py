"""How far the robot has turned, by the raw rates and by the corrected ones."""

import math

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.ros.panel.rates import STEP_BACK_S, Rates

_KEPT_S = 600.0
_LONGEST_STEP_S = 2.0  # Nobody knows how the robot turned during a longer gap, so it is left out.


class Angles:
    """Only samples heard on both topics count, so a lost or late one cannot look like drift."""

    def __init__(self) -> None:
        self._scale = math.nan
        self.zero()

    def zero(self) -> None:
        self.stamps: Floats = np.empty(0)
        self.turned: Floats = np.empty((0, 2, 3))
        """In rad at each stamp: raw, then corrected, about each axis."""

    def update(self, raw: Rates, corrected: Rates, scale: float) -> None:
        """`scale` brings the raw rates to rad/s."""
        (in_stamps, in_rates), (out_stamps, out_rates) = raw.window(), corrected.window()
        stamps, here, there = np.intersect1d(in_stamps, out_stamps, return_indices=True)
        if len(stamps) < 2 or math.isnan(scale):
            return
        if scale != self._scale or np.any(self.stamps[-1:] > stamps[-1] + STEP_BACK_S):
            self.zero()
        if not len(self.stamps):
            self._scale, self.stamps, self.turned = scale, stamps[-1:], np.zeros((1, 2, 3))
        if stamps[-1] <= self.stamps[-1]:
            return

        new = stamps >= self.stamps[-1]
        rates = np.stack([scale * in_rates[here[new]], out_rates[there[new]]], axis=1)
        steps = np.diff(stamps[new])[:, None, None]
        turns = 0.5 * steps * (rates[:-1] + rates[1:])
        known = (steps <= _LONGEST_STEP_S) & np.isfinite(turns).all(axis=1, keepdims=True)
        latest = self.turned[-1] + turns.sum(axis=0, where=known)
        kept = self.stamps > stamps[-1] - _KEPT_S
        self.stamps = np.append(self.stamps[kept], stamps[-1])
        self.turned = np.concatenate([self.turned[kept], [latest]])
