"""A notch is the input less a second-order band-pass. Steady rates pass exactly.

    y = g (x - x₂) + 2 (1 - g) cos(ω) y₁ - (1 - 2 g) y₂,    g = t / (1 + t),  t = tan(width / 2)

The centre ω and the width between the -3 dB points are in radians per sample. Slow motion never
enters y, so moving the centre does not disturb it.
"""

import math

from gyro_denoise.kernel import Floats, Records, inline, kernel

_USUAL_QUALITY = 3.0  # centre over width


class FixedNotch:
    period: float  # that the coefficients are for; 0 until it is at work
    centre_hz: float
    cosine: float
    gain: float
    x1: float
    x2: float
    y1: float
    y2: float


@inline
def width_of(centre: float, given: float) -> float:
    """The given width, or else the usual one for this centre; radians per sample."""
    return min(given if given > 0.0 else centre / _USUAL_QUALITY, 0.5 * math.pi)


@inline
def gain_of(width: float) -> float:
    t = math.tan(0.5 * min(width, 0.5 * math.pi))
    return t / (1.0 + t)


@inline
def band_pass(gain: float, cosine: float, change: float, y1: float, y2: float) -> float:
    """`change` is x - x₂. The tiny constant keeps a dying y out of the slow subnormal numbers."""
    return gain * change + 2.0 * (1.0 - gain) * cosine * y1 - (1.0 - 2.0 * gain) * y2 + 1e-100


@kernel
def run_fixed(
    centres_hz: Floats, width_hz: float, notches: Records, ticks: Records, cells: Records
) -> bool:
    """`notches` is (axes, notches). Returns whether one was skipped, at or above Nyquist."""
    skipped = False
    for k in range(cells.shape[0]):
        period = ticks[k].period
        for i in range(len(centres_hz)):
            beyond = centres_hz[i] * period >= 0.5
            skipped |= beyond
            for axis in range(cells.shape[1]):
                n, cell = notches[axis, i], cells[k, axis]
                if beyond or period == 0.0:
                    n.period = 0.0
                    continue
                if not cell.good:
                    cell.rate = cell.output = n.x1 - n.y1 if n.period > 0.0 else cell.rate
                    continue
                if cell.restart or n.period == 0.0:
                    n.x1, n.x2, n.y1, n.y2 = cell.rate, cell.rate, 0.0, 0.0
                if n.period != period or n.centre_hz != centres_hz[i]:
                    n.period, n.centre_hz, radians = period, centres_hz[i], 2.0 * math.pi * period
                    n.cosine = math.cos(radians * n.centre_hz)
                    n.gain = gain_of(width_of(radians * n.centre_hz, radians * width_hz))
                y = band_pass(n.gain, n.cosine, cell.rate - n.x2, n.y1, n.y2)
                n.x1, n.x2, n.y1, n.y2 = cell.rate, n.x1, y, n.y1
                cell.rate = cell.output = cell.rate - y
    return skipped
