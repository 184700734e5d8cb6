"""Notches that find peaks in an axis's spectrum and follow them from sample to sample.

The spectrum only starts and stops a notch. In between, a frequency-locked loop with two
integrators steers it, so a steady sweep is followed without falling behind.
"""

import math

from gyro_denoise.kernel import Floats, Records, inline, kernel
from gyro_denoise.stream.vibration.notch import band_pass, gain_of, width_of
from gyro_denoise.stream.vibration.peaks import (
    LONGEST,
    MEMORY,
    SHORTEST,
    Spectrum,
    analyse,
    is_peak,
    push,
    start,
    summit_of,
)

_LOWEST_BIN = 5.0  # The window is so long that the lowest frequency falls in this bin.
_HIGHEST = 0.96 * math.pi
_KEEP_DB = 7.0  # A notch whose peak is less prominent lets go,
_BETTER_DB = 6.0  # and so does the weakest, when a peak this much stronger has none.
_STEERING_WIDTH = 2.0  # of the loop's band-passes, over the notch's
_LOOP_SPEED = 0.1  # the loop's natural frequency, over the notch's width


class Limits:
    lowest_hz: float
    highest_hz: float
    width_hz: float


class TrackingNotch:
    """Frequencies are in radians per sample."""

    locked: bool
    depth: float  # fades between 0 and 1
    centre: float
    sweep: float  # its change per sample
    width: float
    gain: float
    steering_gain: float
    level_db: float  # running mean of the spectrum at the centre
    # The last two values of the input, of its band-pass, and so on down the steering chain.
    x1: float
    x2: float
    y1: float
    y2: float
    own: float
    slope1: float
    slope2: float
    wide1: float
    wide2: float
    tone1: float
    tone2: float
    power: float  # of the tone


@inline
def _remove(n: TrackingNotch, rate: float) -> float:
    y = band_pass(n.gain, math.cos(n.centre), rate - n.x2, n.y1, n.y2)
    n.x1, n.x2, n.y1, n.y2 = rate, n.x1, y, n.y1
    n.depth = min(max(n.depth + (0.5 if n.locked else -0.1) * n.width, 0.0), 1.0)
    return rate - n.depth * y


@inline
def _steer(n: TrackingNotch, output: float, lowest: float, highest: float) -> None:
    """Listen to the output with only this notch's share put back, so other tones do not pull."""
    own, cosine = output + n.depth * n.y1, math.cos(n.centre)
    slope = own - n.own  # Motion, however large, has little of it.
    wide = band_pass(n.steering_gain, cosine, slope - n.slope2, n.wide1, n.wide2)
    tone = band_pass(n.steering_gain, cosine, wide - n.wide2, n.tone1, n.tone2)
    n.power += 0.25 * n.width * (0.5 * (tone * tone + n.tone1 * n.tone1) - n.power)
    # A tone at ω obeys x + x₂ = 2 cos(ω) x₁, and cos(ω) - cos(centre) ≈ -sin(centre) error.
    misfit = n.tone1 * (tone + n.tone2 - 2.0 * cosine * n.tone1) / (n.power + 1e-200)
    error = -0.5 * misfit / math.sqrt(max(1.0 - cosine * cosine, 0.25 * n.width**2))
    n.own, n.slope1, n.slope2 = own, slope, n.slope1
    n.wide1, n.wide2, n.tone1, n.tone2 = wide, n.wide1, tone, n.tone1
    speed = _LOOP_SPEED * min(n.width, math.pi - n.centre)  # Near Nyquist a tone meets its image.
    n.sweep += speed * speed * error - 1e-3 * speed * n.sweep
    n.centre += n.sweep + 2.0 * speed * error
    if not lowest < n.centre < highest:
        n.centre, n.sweep = min(max(n.centre, lowest), highest), 0.0


@kernel
def _shape(n: TrackingNotch, given_width: float) -> None:
    n.width = width_of(n.centre, given_width)
    n.gain, n.steering_gain = gain_of(n.width), gain_of(_STEERING_WIDTH * n.width)


@kernel
def _lock(n: TrackingNotch, s: Spectrum, b: int, highest: float, given_width: float) -> None:
    n.locked, n.centre, n.sweep = True, min(summit_of(s, b), highest), 0.0
    n.level_db, n.x1 = s.mean_db[b], s.ring[(s.seen - 1) % LONGEST]
    n.x2 = n.own = n.x1
    n.y1 = n.y2 = n.slope1 = n.slope2 = n.wide1 = n.wide2 = n.tone1 = n.tone2 = 0.0
    amplitude = 10.0 ** (s.newest_db[b] / 20.0) * 4.0 / s.length  # through a Hann window
    n.power = (1.0 - math.cos(n.centre)) * amplitude**2  # of its slope
    _shape(n, given_width)


@kernel
def _is_taken(frequency: float, bin_width: float, notches: Records, fixed: Floats) -> bool:
    taken = False
    for i in range(len(notches)):
        reach = max(0.5 * notches[i].width, 2.0 * bin_width)
        taken |= notches[i].locked and abs(frequency - notches[i].centre) < reach
    for i in range(len(fixed)):
        taken |= abs(frequency - fixed[i]) < bin_width
    return taken


@kernel
def _review(
    s: Spectrum, notches: Records, fixed: Floats, lowest: float, highest: float, width: float
) -> None:
    """After each new spectrum: let go of peaks that have gone, and take the best new one."""
    analyse(s)
    bin_width, weakest, weakest_db = 2.0 * math.pi / s.length, 0, math.inf
    for i in range(len(notches)):
        n = notches[i]
        if n.locked:
            b = int(n.centre / bin_width + 0.5)
            n.level_db += (s.newest_db[b] - n.level_db) / MEMORY
            n.locked = n.level_db > max(s.valley_db[b] + _KEEP_DB, s.floor_db - _BETTER_DB)
            n.locked &= not _is_taken(n.centre, 0.25 * bin_width, notches[:i], fixed)
            _shape(n, width)
        level_db = n.level_db if n.locked else -math.inf
        if level_db < weakest_db:
            weakest, weakest_db = i, level_db
    best, best_db = 0, weakest_db + _BETTER_DB
    for b in range(max(int(lowest / bin_width + 0.5), 1), int(highest / bin_width + 0.5) + 1):
        wanted = s.mean_db[b] > best_db and is_peak(s, b) and summit_of(s, b) >= lowest
        if wanted and not _is_taken(b * bin_width, bin_width, notches, fixed):
            best, best_db = b, s.mean_db[b]
    notches[weakest].locked &= best == 0
    if best > 0 and notches[weakest].depth == 0.0:  # It has faded out.
        _lock(notches[weakest], s, best, highest, width)


@kernel
def run_tracking(
    limits: Records,
    fixed_hz: Floats,
    spectra: Records,
    notches: Records,
    ticks: Records,
    cells: Records,
) -> float:
    """`notches` is (axes, notches). Peaks at `fixed_hz` are left alone. Returns the last period."""
    p, period = limits[0], 0.0
    for k in range(cells.shape[0]):
        period = ticks[k].period
        radians = 2.0 * math.pi * period
        lowest, highest = radians * p.lowest_hz, min(radians * p.highest_hz, _HIGHEST)
        usable = 0.0 < lowest < highest
        length = min(max(_LOWEST_BIN * 2.0 * math.pi / lowest, SHORTEST), LONGEST) if usable else 0
        for axis in range(cells.shape[1]):
            s, cell = spectra[axis], cells[k, axis]
            if cell.restart or abs(length - s.length) > 0.15 * length:
                start(s, int(length))
                for i in range(notches.shape[1]):
                    notches[axis, i].locked, notches[axis, i].depth = False, 0.0
            if not (usable and cell.good):
                continue
            due = push(s, cell.rate)
            for i in range(notches.shape[1]):
                if notches[axis, i].locked or notches[axis, i].depth > 0.0:
                    cell.rate = cell.output = _remove(notches[axis, i], cell.rate)
            for i in range(notches.shape[1]):
                if notches[axis, i].locked:
                    _steer(notches[axis, i], cell.rate, lowest, highest)
            if due:
                _review(s, notches[axis], radians * fixed_hz, lowest, highest, radians * p.width_hz)
    return period
