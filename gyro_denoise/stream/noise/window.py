"""The last two seconds of one axis, pooled from its segments, and what can be said of them.

A window has eight *parts*. A part is one segment, or at low sample rates as many as make eight
samples. Every test asks whether a variance is beyond what chance would give.
"""

import math

from gyro_denoise.stream import segments
from gyro_denoise.stream.segments import Channel

PARTS = 8
PART_SAMPLES = 8  # the fewest that give a usable variance
SMALLEST_VARIANCE = 1e-30  # rad²/s². Below this, a rate is constant.
SURE_SIGMAS = 5.0  # At four tests a second, chance goes beyond this once a week.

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


def margin(samples: float, r1: float, sigmas: float) -> float:
    """By what factor chance moves a variance, at so many sigmas (Wilson and Hilferty's cube).

    The variance is of so many samples, with the lag-1 correlation `r1`.
    """
    over_freedom = (1.0 + r1 * r1) / (max(samples - 1.0, 1.0) * (1.0 - r1 * r1))
    root = max(1.0 + sigmas * math.sqrt(2.0 / 9.0 * over_freedom), 0.1)
    return root * root * root


def correlation(energy1: float, variance: float) -> float:
    """Lag-1 autocorrelation."""
    return min(max(1.0 - energy1 / variance, -0.98), 0.98)


class Window:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.parts = 0  # 0 if the axis is dead or constant
        self.samples = 0
        self.variance = 0.0
        self.wander = 0.0  # a part's length times the variance of the parts' means
        self.loudest = 0.0  # the largest variance within one part,
        self.others = 0.0  # and the mean of the others
        self.energy1 = self.energy2 = self.energy4 = self.loudest4 = 0.0
        self.latest1 = 0.0  # `energy1` of the two newest parts; infinite if one is constant
        self.quantum = 0.0
        self.flicker = 0.0  # a rate between two quanta has up to this variance, and on one none

    def advance(self, per_part: int, part_samples: int, quantum: float) -> None:
        """Take in a new part, of so many segments."""
        good = 0
        for back in range(per_part):
            good += self.channel.summary(back).count
        self.channel.parts = min(self.channel.parts + 1, PARTS) if 2 * good >= part_samples else 0
        self.quantum, self.flicker = quantum, 0.25 * quantum**2
        self._pool(self.channel.parts, per_part)

    def _pool(self, parts: int, per_part: int) -> None:
        origin = self.channel.summary(0).mean
        samples = differences = 0
        total = between = within = sum1 = sum2 = sum4 = latest = 0.0
        loudest = loudest4 = 0.0
        for part in range(parts):
            n = d = 0
            offsets = squares = part1 = part4 = 0.0
            for back in range(part * per_part, (part + 1) * per_part):
                s = self.channel.summary(back)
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
            loudest = max(loudest, spread / max(n - 1, 1))
            loudest4 = max(loudest4, part4 / max(d, 1))
            if part < 2:
                latest += 0.5 * part1 / d if spread + self.flicker > 0.0 and d > 0 else math.inf
        self.loudest, self.loudest4 = loudest, loudest4
        between = max(between - total * total / max(samples, 1), 0.0)
        self.variance = (within + between) / max(samples - 1, 1)
        self.wander = between / max(parts - 1, 1)
        all_parts = within / max(samples - parts, 1) * parts
        self.others = max(all_parts - self.loudest, 0.0) / max(parts - 1, 1)
        share = 1.0 / max(differences, 1)
        self.energy1, self.energy2, self.energy4 = sum1 * share, sum2 * share, sum4 * share
        self.parts, self.samples = parts if self.variance >= SMALLEST_VARIANCE else 0, samples
        self.latest1 = latest if parts >= 2 else math.inf

    def r1(self) -> float:
        return correlation(self.energy1, self.variance)

    def part_length(self) -> float:
        return float(self.samples) / self.parts

    def is_steady(self) -> bool:
        """Neither the mean nor the variance changes by more than the colour explains."""
        r1, length = min(max(self.r1(), 0.0), _STRONGEST_COLOUR), self.part_length()
        wander = min(_WANDER * (1.0 + r1) / (1.0 - r1), _RAMP_SHARE * length) * self.variance
        chance = margin(length, r1, _STEADY_SIGMAS) / margin(self.samples - length, r1, -1.0)
        if self.energy1 > _ROUGHEST * self.variance:
            return False
        return self.wander < wander and self.loudest < chance * self.others + self.flicker

    def is_white(self) -> bool:
        if not _WHITE_CORRELATIONS[0] < self.r1() < _WHITE_CORRELATIONS[1]:
            return False
        return self.energy1 < _WHITE_SLOPE * self.energy4

    def shares_hiss(self, other: Channel) -> bool:
        """Motion about a skew axis gives two axes the same hiss, and noise does not."""
        own, product, own2, other2 = self.channel, 0.0, 0.0, 0.0
        for back in range(min(own.seen, other.seen, segments.RECENT // 2) - 5):
            a = b = 0.0
            for i in range(5):
                a += _FOURTH[i] * own.recent(back + i)
                b += _FOURTH[i] * other.recent(back + i)
            product, own2, other2 = product + a * b, own2 + a * a, other2 + b * b
        if own2 == product == other2:  # One signal in two columns says nothing.
            return False
        return product * product > _SHARED**2 * own2 * other2

    def is_tonal(self) -> bool:
        """Whether the newest samples' changes foretell one another, as a few tones' do."""
        c, lagged, energy = self.channel, 0.0, 0.0
        count = min(c.seen, segments.RECENT) - _LAGS - 2
        for lag in range(_LAGS + 1):
            total = 0.0
            for back in range(count - 1, -1, -1):
                now = c.recent(back) - c.recent(back + 1)
                total += now * (c.recent(back + lag) - c.recent(back + lag + 1))
            energy = energy if lag else total
            lagged += total * total / (_LAGS - 1) if lag > 1 else 0.0
        return lagged > _TONAL * energy * energy
