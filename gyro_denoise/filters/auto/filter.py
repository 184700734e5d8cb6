"""The filter with nothing to tune. It estimates the noise in each sample and takes that off.

The noise's own colour foretells a part of it. A bank of trackers splits the rest of the sample
into motion and noise, and an echo canceller gives back the vibration that the bank took for noise.
Last, the angle keeper pays back whatever has been taken off, so that the integral is kept.
"""

import math

from gyro_denoise.filters.auto.echo import Echo
from gyro_denoise.filters.auto.noise_colour import Colour
from gyro_denoise.filters.auto.tracker_bank import Bank
from gyro_denoise.filters.guard import AngleKeeper
from gyro_denoise.filters.per_axis import AxisFilter
from gyro_denoise.sample import Cell, Tick

_LARGEST_NOISE = 4.0  # deviations
_LEAST_SHARE = 1e-4  # of an innovation that is noise, where we divide by it
_UNPADDED_GAIN = 1.0 / 3.0  # From this gain up, none of the colour's padding is taken off.
# The angle keeper's time constant in samples: at the start, its growth per sample, and its limit.
# The debt's deviation is √(patience / 2), and that of the raw angle's error √age.
_FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE = 50.0, 0.06, 2000.0
_HASTE_PER_GAIN, _MOST_HASTE = 0.1, 0.005  # Motion hides a faster repayment.


class Auto(AxisFilter):
    def __init__(self, params: object) -> None:
        super().__init__(params)
        self._colour, self._bank, self._echo = Colour(), Bank(), Echo()
        self._keeper = AngleKeeper(_FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE)
        self._running = False
        self._start(0.0)

    def _start(self, rate: float) -> None:
        self._rate = rate  # of the last sample,
        self._foretold = 0.0  # the part of its noise that the colour foretold,
        self._gain = 0.0  # and the bank's gain
        self._keeper.start()
        self._colour.forget()
        self._bank.start()
        self._echo.silence()

    def update(self, cell: Cell, tick: Tick) -> None:
        if cell.restart or cell.variance == 0.0 or not self._running:
            self._running = cell.variance > 0.0
            self._start(cell.rate)
            return
        # The bank works in deviations of the noise's white part.
        variance = cell.variance * (1.0 + self._colour.white_excess)
        deviation, foretold = math.sqrt(variance), self._colour.foretell()
        step = ((cell.rate - self._rate) - (foretold - self._foretold)) / deviation
        self._rate, self._foretold = cell.rate, foretold
        innovation, noise, share = self._bank.track(step)
        noise = min(max(noise, -_LARGEST_NOISE), _LARGEST_NOISE)
        self._colour.remember(foretold + deviation * noise)

        # noise = (R / S) e, so noise / √(R / S) is the innovation e in its own deviations.
        root = math.sqrt(share + _LEAST_SHARE)
        noise = root * self._echo.cancel(noise / root, self._gain)
        self._gain = max(1.0 - share, 0.0)

        # Padding is white noise that the sensor lacks: in motion, taking it off only adds lag.
        real = 1.0 - self._colour.padding * min(self._gain * (1.0 / _UNPADDED_GAIN), 1.0)
        self._keeper.age(1)
        repaid = 1.0 / self._keeper.patience + min(_HASTE_PER_GAIN * self._gain, _MOST_HASTE)
        cell.output = cell.rate - self._keeper.keep(real * (foretold + deviation * noise), repaid)
        self._colour.listen(cell.rate, cell.variance, self._gain, tick.verdict)

        cell.r, cell.gain, cell.innovation = variance, self._gain, deviation * innovation
        # A jump can have any size, so its variance is taken from the jump itself.
        jump = 1.0 / _LEAST_SHARE + innovation * innovation
        cell.innovation_variance = variance * jump / (share * jump + 1.0)
