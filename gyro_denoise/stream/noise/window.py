"""The last two seconds of one axis, summed up so that rest can be told from motion.

Samples are gathered in segments of about a quarter second, and a window is the last eight.
Its spectrum is sketched by *difference energies*: the mean square of the n-th difference, scaled
so that white noise gives its variance at every order. Higher orders see only higher frequencies.
"""

import math

import numpy as np

from gyro_denoise.kernel import Floats, inline, kernel, vector

SEGMENTS = 8
_FEWEST_SAMPLES = 60
_RECENT = 256


class Window:
    # The segment being filled. Sums are taken about its first sample, to keep their digits.
    count: int
    origin: float
    total: float
    total_squared: float
    sum1: float
    sum2: float
    sum4: float
    previous: float  # the last rate, and its differences
    difference1: float
    difference2: float
    difference3: float
    seen: int  # samples since the last break
    changes: int  # of the rate, since then
    least_change: float
    recent: Floats = vector(_RECENT)
    # The finished segments, as rings.
    finished: int
    means: Floats = vector(SEGMENTS)
    variances: Floats = vector(SEGMENTS)
    energies1: Floats = vector(SEGMENTS)
    energies2: Floats = vector(SEGMENTS)
    energies4: Floats = vector(SEGMENTS)
    # What they add up to.
    segments: int
    samples: int
    mean: float
    variance: float
    wander: float  # segment length times the variance of the segment means: `variance` if white
    loudest: float  # the largest variance within one segment
    calmest: float
    energy1: float
    energy2: float
    energy4: float
    loudest4: float


@inline
def add(w: Window, rate: float) -> None:
    if w.count == 0:
        w.origin = rate
    offset = rate - w.origin
    d1 = rate - w.previous
    d2 = d1 - w.difference1
    d3 = d2 - w.difference2
    d4 = d3 - w.difference3
    w.previous, w.difference1, w.difference2, w.difference3 = rate, d1, d2, d3
    w.recent[w.seen & (_RECENT - 1)] = rate
    w.seen += 1
    if d1 != 0.0 and w.seen > 1:
        w.changes, w.least_change = w.changes + 1, min(w.least_change, abs(d1))
    if w.seen > 4:
        w.count += 1
        w.total += offset
        w.total_squared += offset * offset
        w.sum1 += d1 * d1
        w.sum2 += d2 * d2
        w.sum4 += d4 * d4


@kernel
def clear(w: Window) -> None:
    w.seen = w.finished = w.segments = w.count = w.changes = 0
    w.least_change = math.inf
    w.total = w.total_squared = w.sum1 = w.sum2 = w.sum4 = 0.0


@kernel
def finish_segment(w: Window, length: int) -> None:
    """Close a segment of nominally `length` samples, and sum up the window that ends with it."""
    if 2 * w.count < length:  # Mostly bad samples.
        clear(w)
        return
    slot, share = w.finished % SEGMENTS, 1.0 / w.count
    w.means[slot] = w.origin + w.total * share
    w.variances[slot] = max(w.total_squared - w.total * w.total * share, 0.0) / (w.count - 1)
    w.energies1[slot] = w.sum1 * share * (1.0 / 2.0)
    w.energies2[slot] = w.sum2 * share * (1.0 / 6.0)
    w.energies4[slot] = w.sum4 * share * (1.0 / 70.0)
    w.finished, w.count = w.finished + 1, 0
    w.total = w.total_squared = w.sum1 = w.sum2 = w.sum4 = 0.0

    n = min(w.finished, SEGMENTS)
    mean = within = e1 = e2 = e4 = loudest = loudest4 = between = 0.0
    calmest, share = math.inf, 1.0 / n
    for i in range(n):
        mean, within = mean + w.means[i] - w.means[0], within + w.variances[i]
        e1, e2, e4 = e1 + w.energies1[i], e2 + w.energies2[i], e4 + w.energies4[i]
        loudest, loudest4 = max(loudest, w.variances[i]), max(loudest4, w.energies4[i])
        calmest = min(calmest, w.variances[i])
    w.mean = w.means[0] + mean * share
    for i in range(n):
        between += (w.means[i] - w.mean) ** 2
    w.segments, w.samples = n, n * length
    w.variance = ((length - 1) * within + length * between) / (w.samples - 1)
    w.wander = length * between / max(n - 1, 1)
    w.loudest, w.calmest, w.loudest4 = loudest, calmest, loudest4
    w.energy1, w.energy2, w.energy4 = e1 * share, e2 * share, e4 * share


@kernel
def top_energies(w: Window) -> tuple[float, float, float]:
    """Over the newest samples: the energies of orders 24 and 48, and the quantum, or 0."""
    n = min(w.seen, _RECENT)
    d = np.empty(n)
    for i in range(n):
        d[i] = w.recent[(w.seen - n + i) & (_RECENT - 1)]
    step = math.inf
    for i in range(n - 1):
        if d[i + 1] != d[i]:
            step = min(step, abs(d[i + 1] - d[i]))
    off_grid = 0.0
    for i in range(n - 1):
        steps = (d[i + 1] - d[i]) / step
        off_grid += abs(steps - np.rint(steps))
    energy = energy24 = 0.0
    for order in range(1, 49):
        d = (d[1:] - d[:-1]) * math.sqrt(order / (4.0 * order - 2.0))
        if order in (24, 48):  # Both are taken over the same stretch.
            energy24, energy, trim = energy, 0.0, (48 - order) // 2
            for i in range(trim, len(d) - trim):
                energy += d[i] * d[i] / (n - 48)
    return energy24, energy, step if off_grid < 0.1 * n else 0.0


@kernel
def correlation(energy1: float, variance: float) -> float:
    """Lag-1 autocorrelation."""
    return min(max(1.0 - energy1 / variance, -0.98), 0.98)


@kernel
def scatter(r1: float, samples: float) -> float:
    """Relative standard error of a variance taken from this many correlated samples."""
    return math.sqrt(2.0 * (1.0 + r1**2) / (1.0 - r1**2 + 1e-3) / samples)


@kernel
def is_long_enough(w: Window) -> bool:
    return w.segments >= SEGMENTS // 2 and w.samples >= _FEWEST_SAMPLES


@kernel
def flicker(w: Window) -> float:
    """The variance of a coarsely quantized rate that sits between two steps; else next to 0.

    Such a sensor's noise comes and goes as its bias drifts past a step.
    """
    recurring = w.changes > w.segments  # One jump of a noiseless rate is no quantum.
    return 0.25 * w.least_change**2 if recurring else 0.0


@kernel
def is_steady(w: Window) -> bool:
    """Neither the mean nor the spread changes by more than the window's own colour explains."""
    r1 = min(max(correlation(w.energy1, w.variance), 0.0), 0.9)
    spread = 1.0 + 5.0 * scatter(r1, w.samples / w.segments)
    wander = min(3.0 * (1.0 + r1) / (1.0 - r1), 0.8 * w.samples / w.segments)  # less than a ramp's
    return w.wander < wander * w.variance and w.loudest < spread * w.variance + flicker(w)


@kernel
def is_white(w: Window) -> bool:
    """Roughly: real sensors have some on-chip filtering, quantization and small tones."""
    return 0.55 * w.variance < w.energy1 < 1.6 * w.variance and w.energy1 < 4.0 * w.energy4
