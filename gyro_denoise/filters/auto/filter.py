"""The filter with nothing to tune. It estimates the noise in each sample and takes that off.

The noise's own colour foretells a part of it. A bank of trackers splits the rest of the sample
into motion and noise, and an echo canceller gives back the vibration that the bank took for noise.
Last, the angle keeper pays back whatever has been taken off, so that the integral is kept.
"""

import math
from dataclasses import dataclass

from gyro_denoise.block import Cell, Stage
from gyro_denoise.filters.auto.echo import Echo, cancel, silence
from gyro_denoise.filters.auto.noise_colour import Colour, foretell, forget, listen, remember
from gyro_denoise.filters.auto.tracker_bank import Bank, start, track
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.kernel import Records, allocate, inline, vectorised

_LARGEST_NOISE = 4.0  # deviations
_LEAST_SHARE = 1e-4  # of an innovation that is noise, where we divide by it
_UNPADDED_GAIN = 1.0 / 3.0  # From this gain up, none of the colour's padding is taken off.
# The angle keeper's time constant in samples: at the start, its growth per sample, and its limits.
_FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE, _PATIENCE_IN_MOTION = 50.0, 0.06, 2000.0, 200.0


@dataclass(frozen=True)
class AutoParams:
    """There is nothing to tune."""


class _Axis:
    running: bool
    rate: float  # of the last sample,
    foretold: float  # the part of its noise that the colour foretold,
    gain: float  # and the bank's gain
    patience: float  # the keeper's time constant
    owed: float  # the sum of rate less output: the angle held back, over the period
    # From one step of a sample to the next.
    tracked: bool
    deviation: float  # of the noise's white part, which is the unit of the next three
    step: float  # since the last sample, less what was foretold
    innovation: float
    noise: float
    share: float  # R / S


@inline
def _keep_angle(s: _Axis, taken: float) -> float:
    """What to take off this sample, once a part of all that is owed has been paid back.

    The debt's deviation is √(patience / 2), and that of the raw angle's error √age, so patience
    can grow with age. Motion hides a faster repayment.
    """
    taken -= s.owed * (1.0 / s.patience + min(0.1 * s.gain, 1.0 / _PATIENCE_IN_MOTION))
    s.owed, s.patience = s.owed + taken, min(s.patience + _PATIENCE_GROWTH, _MOST_PATIENCE)
    return taken


@inline
def _whiten(s: _Axis, colour: Colour, cell: Cell) -> None:
    s.deviation, foretold = math.sqrt(cell.variance * (1.0 + colour.white_excess)), foretell(colour)
    s.step = ((cell.rate - s.rate) - (foretold - s.foretold)) / s.deviation
    s.rate, s.foretold = cell.rate, foretold


@inline
def _denoise(s: _Axis, colour: Colour, echo: Echo, cell: Cell) -> None:
    deviation, foretold, innovation, share = s.deviation, s.foretold, s.innovation, s.share
    variance, noise = deviation * deviation, min(max(s.noise, -_LARGEST_NOISE), _LARGEST_NOISE)
    remember(colour, foretold + deviation * noise)

    # noise = (R / S) e, so noise / √(R / S) is the innovation e in its own deviations.
    root = math.sqrt(share + _LEAST_SHARE)
    noise = root * cancel(echo, noise / root, s.gain)
    s.gain = max(1.0 - share, 0.0)

    # Padding is white noise that the sensor does not have: in motion, taking it off only adds lag.
    real = 1.0 - colour.padding * min(s.gain * (1.0 / _UNPADDED_GAIN), 1.0)
    cell.output = cell.rate - _keep_angle(s, real * (foretold + deviation * noise))

    cell.r, cell.gain = variance, s.gain
    cell.innovation = deviation * innovation
    # A jump can have any size, so its variance is taken from the jump itself.
    jump = 1.0 / _LEAST_SHARE + innovation * innovation
    cell.innovation_variance = variance * jump / (share * jump + 1.0)


@vectorised
def _run(
    params: Records,
    axes: Records,
    colours: Records,
    banks: Records,
    echoes: Records,
    ticks: Records,
    cells: Records,
) -> None:
    """Each step is done for all axes before the next, so that the processor can overlap them."""
    for k in range(cells.shape[0]):
        for axis in range(cells.shape[1]):
            s, colour, cell = axes[axis], colours[axis], cells[k, axis]
            s.tracked = cell.good and s.running and cell.variance > 0.0 and not cell.restart
            if s.tracked:
                _whiten(s, colour, cell)
            elif cell.good:
                s.running, s.rate = cell.variance > 0.0, cell.rate
                s.foretold, s.gain, s.owed, s.patience = 0.0, 0.0, 0.0, _FIRST_PATIENCE
                forget(colour)
                start(banks[axis])
                silence(echoes[axis])
        for axis in range(cells.shape[1]):
            s = axes[axis]
            if s.tracked:
                s.innovation, s.noise, s.share = track(banks[axis], s.step)
        for axis in range(cells.shape[1]):
            s, colour, cell = axes[axis], colours[axis], cells[k, axis]
            if s.tracked:
                _denoise(s, colour, echoes[axis], cell)
                listen(colour, cell.rate, cell.variance, s.gain, ticks[k].verdict)


def _make(params: AutoParams, axes: int) -> Stage:
    return Stage(_run, params, *(allocate(state, axes) for state in (_Axis, Colour, Bank, Echo)))


SPEC = FilterSpec("auto", "a bank of trackers; nothing to tune", AutoParams, _make)
