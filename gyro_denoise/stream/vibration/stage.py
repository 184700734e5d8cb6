"""The vibration stage: the spike guard, then notches that follow peaks, then fixed notches.

It comes before the noise stage, so filters see neither the tones nor their power as noise.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gyro_denoise.block import WARN, Block, Condition
from gyro_denoise.errors import InputError
from gyro_denoise.kernel import allocate, column, set_column
from gyro_denoise.params import param
from gyro_denoise.stream.vibration.notch import FixedNotch, run_fixed
from gyro_denoise.stream.vibration.peaks import Spectrum
from gyro_denoise.stream.vibration.spikes import Guard, remove_spikes
from gyro_denoise.stream.vibration.tracking_notch import Limits, TrackingNotch, run_tracking


@dataclass(frozen=True)
class VibrationParams:
    notch_hz: tuple[float, ...] = param(
        (0.0,), "Centres of fixed notches, on every axis; 0 for none", low=0.0, high=1e6
    )
    notch_width_hz: float = param(
        0.0,
        "Width of each notch, between its -3 dB points; 0 is a third of its centre",
        low=0.0,
        high=1e6,
    )
    tracking_notches: int = param(
        0, "How many notches find and follow peaks, on each axis", low=0, high=8
    )
    tracking_min_hz: float = param(
        40.0, "They stay above this; real motion must lie below it", low=0.1, high=1e6
    )
    tracking_max_hz: float = param(
        0.0, "They stay below this; 0 is half the sample rate", low=0.0, high=1e6
    )
    spike_guard: bool = param(False, "Remove single-sample glitches, for one sample of delay")
    spike_sigmas: float = param(
        6.0, "A glitch stands out by this many standard deviations", low=2.0, high=1e6
    )

    def __post_init__(self) -> None:
        if 0.0 < self.tracking_max_hz <= self.tracking_min_hz:
            raise InputError(
                f"tracking_max_hz ({self.tracking_max_hz:g}) must be above "
                f"tracking_min_hz ({self.tracking_min_hz:g}), or 0"
            )

    @property
    def enabled(self) -> bool:
        return self.spike_guard or self.tracking_notches > 0 or any(self.notch_hz)


class Vibration:
    def __init__(self, params: VibrationParams, axes: int) -> None:
        self._axes, self._params, self._period = axes, VibrationParams(), 0.0
        self._limits = allocate(Limits, 1)
        self._guards, self._spectra = allocate(Guard, 0), allocate(Spectrum, 0)
        self._fixed, self._tracking = (
            allocate(FixedNotch, axes, 0),
            allocate(TrackingNotch, axes, 0),
        )
        self._centres_hz, self._warned = np.empty(0), False
        self.configure(params)

    def configure(self, params: VibrationParams) -> None:
        """Take new parameters. A part keeps its state unless it is switched on or resized."""
        old, self._params, axes = self._params, params, self._axes
        if params.spike_guard and not old.spike_guard:
            self._guards = allocate(Guard, axes)
        if params.tracking_notches != old.tracking_notches:
            self._spectra = allocate(Spectrum, axes)
            self._tracking = allocate(TrackingNotch, axes, params.tracking_notches)
        if (params.notch_hz, params.notch_width_hz) != (old.notch_hz, old.notch_width_hz):
            self._centres_hz = np.array([hz for hz in params.notch_hz if hz > 0.0], float)
            if len(self._centres_hz) != self._fixed.shape[1]:
                self._fixed = allocate(FixedNotch, axes, len(self._centres_hz))
            set_column(self._fixed, "centre_hz", 0.0)  # The kernel then derives them anew.
            self._warned = False
        set_column(self._limits, "lowest_hz", params.tracking_min_hz)
        set_column(self._limits, "highest_hz", params.tracking_max_hz or 1e9)
        set_column(self._limits, "width_hz", params.notch_width_hz)

    def run(self, block: Block) -> Block:
        p = self._params
        if p.spike_guard:
            remove_spikes(p.spike_sigmas, self._guards, *block)
        if p.tracking_notches:
            state = self._spectra, self._tracking
            self._period = run_tracking(self._limits, self._centres_hz, *state, *block)
        if len(self._centres_hz):
            skipped = run_fixed(self._centres_hz, p.notch_width_hz, self._fixed, *block)
            if skipped and not self._warned:
                self._warned = True
                warnings.warn(
                    f"notch_hz={list(p.notch_hz)}: a notch at or above half the sample rate is "
                    "skipped; give the frequency at which the tone shows in the samples",
                    RuntimeWarning,
                    stacklevel=1,
                )
        return block

    def conditions(self, period: float) -> Iterator[Condition]:
        if 2.0 * self._centres_hz.max(initial=0.0) * period >= 1.0:
            message = "a notch is skipped: notch_hz must be below half the sample rate"
            yield Condition(WARN, "notch_too_high", message)

    def notches_hz(self) -> tuple[tuple[float, ...], ...]:
        """Per axis, the centres of the notches now at work: the fixed, then those that follow."""
        if not (self._fixed.size or self._tracking.size):
            return ()
        fixed = column(self._fixed, "period") > 0.0
        locked = column(self._tracking, "locked").astype(bool)
        centres = column(self._tracking, "centre") / (2.0 * math.pi * (self._period or 1.0))
        return tuple(
            (*self._centres_hz[fixed[axis]].tolist(), *sorted(centres[axis, locked[axis]].tolist()))
            for axis in range(self._axes)
        )
