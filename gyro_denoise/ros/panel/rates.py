"""The last few seconds of an Imu topic."""

import collections
import math
import struct
from collections.abc import Iterable

import numpy as np

from gyro_denoise.analysis.spectra import power_spectrum
from gyro_denoise.kernel import Floats
from gyro_denoise.messages import imu_cdr

WINDOW_S = 10.0
_MOST_SAMPLES = 40_000  # The whole window at 4 kHz.
STEP_BACK_S = 1.0  # A sample this much older than the last is a bag starting over, not a late one.
_SPECTRUM_AVERAGES = 8  # Segments in the window: fewer look ragged, more blur the peaks.
_FEWEST_FOR_SPECTRUM = 16 * _SPECTRUM_AVERAGES
_ABSURD = 1e9  # No rate in any unit, even deg/h. One such sample would flatten the chart.
_FRAME_ID = 16  # Where its text starts in the message, in bytes.
_LIVE_S = 1.0  # A topic that was heard this much before another has stopped.


class Rates:
    def __init__(self) -> None:
        self._new: collections.deque[tuple[float, ...]] = collections.deque(maxlen=_MOST_SAMPLES)
        self._rows: Floats = np.empty((0, 4))
        self.frame = b""
        self.heard_at = -math.inf

    def add(self, data: bytes, now: float) -> None:
        """Take a serialized Imu. One that cannot be read is the node's to report."""
        try:
            order, sec, nanosec, body = imu_cdr.locate(data)
        except ValueError:
            return
        rates = struct.unpack_from(order + "3d", data, body + 8 * imu_cdr.GYRO)
        self._new.append((sec + 1e-9 * nanosec, *rates))
        self.frame, self.heard_at = data[_FRAME_ID:body].partition(b"\0")[0], now

    def window(self) -> tuple[Floats, Floats]:
        """Stamps (n,) and rates (n, 3), with NaN for a rate that is damaged."""
        if self._new:
            rows = np.concatenate([self._rows, np.array(self._new)])[-_MOST_SAMPLES:]
            self._new.clear()
            steps_back = np.flatnonzero(np.diff(rows[:, 0]) < -STEP_BACK_S)
            rows = rows[steps_back[-1] + 1 :] if len(steps_back) else rows
            rows[:, 1:][np.abs(rows[:, 1:]) > _ABSURD] = np.nan
            self._rows = rows[rows[:, 0] >= rows[-1, 0] - WINDOW_S]
        return self._rows[:, 0], self._rows[:, 1:]

    def trace(self, axis: int, rate_hz: float, end: float) -> tuple[Floats, Floats]:
        """Seconds before the stamp `end`, and the rates. Stuck stamps give way to `rate_hz`."""
        stamps, rates = self.window()
        if len(stamps) > 1 and stamps[0] == stamps[-1] and rate_hz > 0.0:
            count = min(len(stamps), math.ceil(WINDOW_S * rate_hz))
            return np.arange(1 - count, 1) / rate_hz, rates[-count:, axis]
        return stamps - end, rates[:, axis]

    def spectrum(self, axis: int, rate_hz: float) -> tuple[Floats, Floats]:
        """Frequencies (Hz) and the amplitude density (rate/√Hz), where it is above 0."""
        values = self.window()[1][:, axis]
        values = values[np.isfinite(values)]
        if len(values) < _FEWEST_FOR_SPECTRUM or not rate_hz > 0.0:
            return np.empty(0), np.empty(0)
        frequency, power = power_spectrum(values, rate_hz, len(values) // _SPECTRUM_AVERAGES)
        shown = power > 0.0
        return frequency[shown], np.sqrt(power[shown])


def live(topics: Iterable[Rates]) -> list[Rates]:
    """Those that still get messages. The graph lists a killed node's topics for a while."""
    latest = max((each.heard_at for each in topics), default=0.0)
    return [each for each in topics if each.heard_at >= latest - _LIVE_S]


def source_of(output: Rates, inputs: list[Rates], scale: float) -> Rates:
    """The input that `output` is made from. A gimbal's accelerometers are Imu topics as well.

    `scale` brings the inputs to rad/s.
    """

    def unlikeness(candidate: Rates) -> tuple[bool, float]:
        (stamps, rates), (out_stamps, out_rates) = candidate.window(), output.window()
        _, here, there = np.intersect1d(stamps, out_stamps, return_indices=True)
        apart = np.nan_to_num(scale * rates[here] - out_rates[there])
        return candidate.frame != output.frame, np.abs(apart).mean() if len(here) else math.inf

    return inputs[0] if len(inputs) == 1 else min(inputs, key=unlikeness, default=Rates())
