"""The last two seconds of one axis, pooled from its segments, and what can be said of them.

A window has eight *parts*. A part is one segment, or at low sample rates as many as make eight
samples. Every test asks whether a variance is beyond what chance would give.
"""

import math

from gyro_denoise.kernel import Records, inline, kernel
from gyro_denoise.stream.segments import RECENT, Sums, earlier

PARTS = 8
PART_SAMPLES = 8
"""The fewest that give a usable variance."""
SMALLEST_VARIANCE = 1e-30
"""rad²/s². Below this, a rate is constant."""
SURE_SIGMAS = 5.0
"""Beyond this, a window cannot show the known level. At four tests a second, that errs weekly."""

_STEADY_SIGMAS = 3.5  # Motion shows beyond this. A false alarm costs a window of evidence.
_WANDER = 3.0  # The parts' means may scatter this much more than usual: χ² with 7 degrees, 0.4 %.
_RAMP_SHARE = 0.8  # Of the variance. If more of it lies between the parts, it is a ramp.
_ROUGHEST = 2.5  # `energy1` over the variance is at most 2, unless a step came just before.
_STRONGEST_COLOUR = 0.9  # lag-1 correlation; beyond it, chance explains anything
# On-chip filters, rounding and small tones give real noise a lag-1 correlation in this range,
_WHITE_CORRELATIONS = (-0.6, 0.45)
_WHITE_SLOPE = 4.0  # and leave no less than a quarter of its energy at the top of the band.
_LAGS, _TONAL = 16, 0.1  # The mean squared correlation over these lags is 1 / 2n for n tones.
_SHARED = 0.75  # A correlation between two axes that chance reaches once in a thousand.
_FOURTH = (1.0, -4.0, 6.0, -4.0, 1.0)  # the taps of the fourth difference


class Window:
    parts: int  # 0 if the axis is dead or constant
    samples: int
    variance: float
    wander: float  # a part's length times the variance of the parts' means: `variance` if white
    loudest: float  # the largest variance within one part,
    others: float  # and the mean of the others
    energy1: float
    energy2: float
    energy4: float
    loudest4: float
    latest1: float  # `energy1` of the two newest parts; infinite if one of them is constant
    flicker: float  # a rounded rate between two steps has up to this variance, and on one none
    quantum: float


@kernel
def pool(w: Window, summaries: Records, row: int, axis: int, parts: int, per_part: int) -> None:
    """Sum up the window that ends at `row`."""
    origin = summaries[row, axis].mean
    samples = differences = 0
    total = between = within = sum1 = sum2 = sum4 = latest = 0.0
    w.loudest = w.loudest4 = 0.0
    for part in range(parts):
        n = d = 0
        offsets = squares = part1 = part4 = 0.0
        for back in range(part * per_part, (part + 1) * per_part):
            s = summaries[earlier(row, back), axis]
            offset = s.mean - origin
            n, d, offsets = n + s.count, d + s.differences, offsets + s.count * offset
            squares += s.count * (s.variance + offset * offset)
            part1, part4 = part1 + s.differences * s.energy1, part4 + s.differences * s.energy4
            sum2 += s.differences * s.energy2
        mean = offsets / max(n, 1)
        spread = max(squares - offsets * mean, 0.0)
        samples, differences, total = samples + n, differences + d, total + offsets
        between, within = between + offsets * mean, within + spread
        sum1, sum4 = sum1 + part1, sum4 + part4
        w.loudest = max(w.loudest, spread / max(n - 1, 1))
        w.loudest4 = max(w.loudest4, part4 / max(d, 1))
        if part < 2:
            latest += 0.5 * part1 / d if spread + w.flicker > 0.0 and d > 0 else math.inf
    between, share = max(between - total * total / max(samples, 1), 0.0), 1.0 / max(differences, 1)
    w.variance, w.wander = (within + between) / max(samples - 1, 1), between / max(parts - 1, 1)
    w.others = max(within / max(samples - parts, 1) * parts - w.loudest, 0.0) / max(parts - 1, 1)
    w.energy1, w.energy2, w.energy4 = sum1 * share, sum2 * share, sum4 * share
    w.parts, w.samples = parts if w.variance >= SMALLEST_VARIANCE else 0, samples
    w.latest1 = latest if parts >= 2 else math.inf


@kernel
def margin(samples: float, r1: float, sigmas: float) -> float:
    """By what factor chance moves a variance, at so many sigmas (Wilson and Hilferty's cube).

    The variance is of so many samples, with the lag-1 correlation `r1`.
    """
    over_freedom = (1.0 + r1 * r1) / (max(samples - 1.0, 1.0) * (1.0 - r1 * r1))
    root = max(1.0 + sigmas * math.sqrt(2.0 / 9.0 * over_freedom), 0.1)
    return root * root * root


@inline
def correlation(energy1: float, variance: float) -> float:
    """Lag-1 autocorrelation."""
    return min(max(1.0 - energy1 / variance, -0.98), 0.98)


@kernel
def is_steady(w: Window) -> bool:
    """Neither the mean nor the spread changes by more than the window's own colour explains."""
    r1 = min(max(correlation(w.energy1, w.variance), 0.0), _STRONGEST_COLOUR)
    length = w.samples / w.parts
    wander = min(_WANDER * (1.0 + r1) / (1.0 - r1), _RAMP_SHARE * length) * w.variance
    chance = margin(length, r1, _STEADY_SIGMAS) / margin(w.samples - length, r1, -1.0)
    after_step = w.energy1 > _ROUGHEST * w.variance
    return not after_step and w.wander < wander and w.loudest < chance * w.others + w.flicker


@kernel
def is_white(w: Window) -> bool:
    least, most = _WHITE_CORRELATIONS
    r1 = correlation(w.energy1, w.variance)
    return least < r1 < most and w.energy1 < _WHITE_SLOPE * w.energy4


@kernel
def is_shared(sums: Records, axis: int, axes: int) -> bool:
    """Whether another axis has the same hiss. Motion about a skew axis does; noise does not."""
    own, shared = sums[axis], False
    for other in range(axes):
        s, product, own2, other2 = sums[other], 0.0, 0.0, 0.0
        count = min(own.seen, s.seen, RECENT // 2) - len(_FOURTH) if other != axis else 0
        for back in range(count):
            a = b = 0.0
            for i in range(len(_FOURTH)):
                a += _FOURTH[i] * own.recent[(own.seen - 1 - back - i) & (RECENT - 1)]
                b += _FOURTH[i] * s.recent[(s.seen - 1 - back - i) & (RECENT - 1)]
            product, own2, other2 = product + a * b, own2 + a * a, other2 + b * b
        is_copy = own2 == product == other2  # One signal in two columns says nothing.
        shared |= product * product > _SHARED**2 * own2 * other2 and not is_copy
    return shared


@kernel
def is_tonal(s: Sums) -> bool:
    """Whether the newest samples' changes foretell one another, as a few tones' do."""
    count, lagged, energy = min(s.seen, RECENT) - _LAGS - 2, 0.0, 0.0
    for lag in range(_LAGS + 1):
        total = 0.0
        for k in range(s.seen - count, s.seen):
            now = s.recent[k & (RECENT - 1)] - s.recent[(k - 1) & (RECENT - 1)]
            then = s.recent[(k - lag) & (RECENT - 1)] - s.recent[(k - lag - 1) & (RECENT - 1)]
            total += now * then
        energy = energy if lag else total
        lagged += total * total / (_LAGS - 1) if lag > 1 else 0.0
    return lagged > _TONAL * energy * energy
