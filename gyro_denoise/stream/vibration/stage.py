"""The vibration stage: the spike guard, then notches that follow peaks, then fixed notches.

It comes before the noise stage, so filters see neither the tones nor their power as noise.
"""

from gyro_denoise.sample import Cell, Tick
from gyro_denoise.stream.vibration.notch import FixedNotch
from gyro_denoise.stream.vibration.params import VibrationParams
from gyro_denoise.stream.vibration.spikes import SpikeGuard
from gyro_denoise.stream.vibration.tracking_notch import NotchTracker


class Vibration:
    """Of one axis."""

    def __init__(self) -> None:
        self.guard: SpikeGuard | None = None
        self.tracker: NotchTracker | None = None
        self.fixed: list[FixedNotch] = []

    def configure(self, params: VibrationParams) -> None:
        """A part keeps its state unless it is switched on or resized."""
        self.enabled = params.enabled
        self.guard = (self.guard or SpikeGuard()) if params.spike_guard else None
        if self.guard is not None:
            self.guard.sigmas = params.spike_sigmas
        centres_hz = [hz for hz in params.notch_hz if hz > 0.0]
        if len(centres_hz) != len(self.fixed):
            self.fixed = [FixedNotch() for _ in centres_hz]
        for notch, centre_hz in zip(self.fixed, centres_hz):
            notch.configure(centre_hz, params.notch_width_hz)
        if self.tracker is None or len(self.tracker.notches) != params.tracking_notches:
            self.tracker = (
                NotchTracker(params.tracking_notches) if params.tracking_notches else None
            )
        if self.tracker is not None:
            self.tracker.configure(params, self.fixed)

    def notches_hz(self) -> tuple[float, ...]:
        """The centres of the notches now at work: the fixed, then those that follow."""
        fixed = [notch.centre_hz for notch in self.fixed if notch.period > 0.0]
        return (*fixed, *(self.tracker.centres_hz() if self.tracker is not None else ()))

    def update(self, tick: Tick, cell: Cell) -> None:
        if self.guard is not None:
            self.guard.update(tick, cell)
        if self.tracker is not None:
            self.tracker.update(cell, tick.period)
        for notch in self.fixed:
            notch.update(cell, tick.period)
