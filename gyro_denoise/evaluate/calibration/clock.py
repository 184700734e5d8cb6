"""Turns stamps, which may jitter, come in bursts, jump or be missing, into steps of time."""

import math

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.survey import usual_step

_BURSTY_SHARE = 0.05  # With more half-length steps than this, stamps tell arrival, not sampling.
_GAP_STEPS, _GAP_S = 2.5, 0.035  # A step longer than both is a gap, not a few lost samples.


class Clock:
    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1.0 / rate_hz
        self._last_stamp = math.nan
        self._now_s = -self._period_s

    def advance(self, stamp: Floats) -> tuple[Floats, Floats]:
        """Each sample's time from the start, and its step from the one before: NaN at a gap."""
        stamp = np.where(np.isfinite(stamp), stamp, np.nan)
        raw = np.diff(stamp, prepend=self._last_stamp)
        self._last_stamp = stamp[-1]
        period_s = usual_step(raw) or self._period_s
        raw = np.where(np.isnan(raw), period_s, raw)
        is_bursty = np.mean(raw < 0.5 * period_s) > _BURSTY_SHARE
        longest_s = np.percentile(raw, 98) if is_bursty else period_s
        is_gap = np.abs(raw) > max(_GAP_STEPS * max(longest_s, period_s), _GAP_S)
        steps = raw
        if (is_bursty or (raw[~is_gap] < 0.0).any()) and (~is_gap).sum() > 1:
            arrivals = np.cumsum(raw[~is_gap])  # A line through them all gives the period.
            slope_s = np.polyfit(np.arange(len(arrivals)), arrivals, 1)[0]
            steps = np.full(len(raw), slope_s if slope_s > 0.5 * period_s else period_s)
        time = self._now_s + np.cumsum(np.where(is_gap, np.maximum(raw, period_s), steps))
        self._now_s = time[-1]
        return time, np.where(is_gap, np.nan, steps)
