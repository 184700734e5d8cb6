"""The last two seconds of one axis, pooled from its segments, and what can be said of them.

A window has eight *parts*. A part is one segment, or at low sample rates as many as make eight
samples. Every test asks whether a variance is beyond what chance would give.
"""

import math

from gyro_denoise.stream import segments
from gyro_denoise.stream.segments import Channel

PARTS = 8  # a power of two
PART_SAMPLES = 8  # the fewest that give a usable variance
SMALLEST_VARIANCE = 1e-30  # rad²/s². Below this, a rate is constant.
SURE_SIGMAS = 5.0  # At four tests a second, chance goes beyond this once a week.

_STEADY_SIGMAS = 3.5  # Motion shows beyond this. A false alarm costs a window of evidence.
_BATCH_RATIO = 3.0  # of the scatter of the parts' means to the usual: χ² with 7 degrees, 0.4 %
_RAMP_SHARE = 0.8  # Of the variance. If more of it lies between the parts, it is a ramp.
_ROUGHEST = 2.5  # `energy1` over the variance is at most 2, unless a step came just before.
_LARGEST_CORRELATION = 0.9  # lag-1 correlation; beyond it, chance explains anything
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


class Part:
    def __init__(self) -> None:
        self.count = self.differences = 0
        self.mean = self.squares = self.variance = 0.0  # `squares` is the sum, about that mean
        self.sum1 = self.sum2 = self.sum4 = self.energy4 = 0.0  # the energies times `differences`

    def sum_up(self, channel: Channel, per_part: int) -> None:
        """About the newest segment's mean, so that a constant rate gives exactly no variance."""
        origin, total, squares = channel.summary(0).mean, 0.0, 0.0
        self.count = self.differences = 0
        self.sum1 = self.sum2 = self.sum4 = 0.0
        for back in range(per_part):
            s = channel.summary(back)
            offset = s.mean - origin
            self.count, self.differences = self.count + s.count, self.differences + s.differences
            total, squares = total + s.count * offset, squares + s.count * (s.variance + offset**2)
            self.sum1 += s.differences * s.energy1
            self.sum2 += s.differences * s.energy2
            self.sum4 += s.differences * s.energy4
        offset = total / max(self.count, 1)
        self.mean, self.squares = origin + offset, max(squares - total * offset, 0.0)
        self.variance = self.squares / max(self.count - 1, 1)
        self.energy4 = self.sum4 / max(self.differences, 1)


class Window:
    def __init__(self, channel: Channel) -> None:
        self.channel, self._ring, self._newest = channel, [Part() for _ in range(PARTS)], 0
        self.parts = 0  # 0 if the axis is dead or constant
        self.samples = 0
        self.variance = 0.0
        self.batch_variance = 0.0  # of the parts' means, times a part's length
        self.peak = 0.0  # the largest sample variance of one part,
        self.others = 0.0  # and the mean of the others
        self.energy1 = self.energy2 = self.energy4 = self.peak4 = 0.0
        self.latest1 = 0.0  # `energy1` of the two newest parts; infinite if one is constant
        self.quantum = 0.0
        self.quantisation = 0.0  # the most variance that rounding gives: midway between quanta

    def advance(self, per_part: int, part_samples: int, quantum: float) -> None:
        """Take in a new part, of so many segments."""
        self._newest = (self._newest + 1) & (PARTS - 1)
        part = self._part(0)
        part.sum_up(self.channel, per_part)
        parts = min(self.channel.parts + 1, PARTS) if 2 * part.count >= part_samples else 0
        self.channel.parts, self.quantum, self.quantisation = parts, quantum, 0.25 * quantum**2
        self._pool(parts)

    def _part(self, back: int) -> Part:
        return self._ring[(self._newest - back) & (PARTS - 1)]

    def _pool(self, parts: int) -> None:
        origin = self._part(0).mean
        samples = differences = 0
        total = between = within = sum1 = sum2 = sum4 = latest = 0.0
        peak = peak4 = 0.0
        for back in range(parts):
            p = self._part(back)
            offset = p.mean - origin
            samples, differences = samples + p.count, differences + p.differences
            total, between = total + p.count * offset, between + p.count * offset * offset
            within += p.squares
            sum1, sum2, sum4 = sum1 + p.sum1, sum2 + p.sum2, sum4 + p.sum4
            peak, peak4 = max(peak, p.variance), max(peak4, p.energy4)
            if back < 2:
                varies = p.squares + self.quantisation > 0.0 and p.differences > 0
                latest += 0.5 * p.sum1 / p.differences if varies else math.inf
        self.peak, self.peak4 = peak, peak4
        between = max(between - total * total / max(samples, 1), 0.0)
        self.variance = (within + between) / max(samples - 1, 1)
        self.batch_variance = between / max(parts - 1, 1)
        all_parts = within / max(samples - parts, 1) * parts
        self.others = max(all_parts - self.peak, 0.0) / max(parts - 1, 1)
        share = 1.0 / max(differences, 1)
        self.energy1, self.energy2, self.energy4 = sum1 * share, sum2 * share, sum4 * share
        self.parts, self.samples = parts if self.variance >= SMALLEST_VARIANCE else 0, samples
        self.latest1 = latest if parts >= 2 else math.inf

    def r1(self) -> float:
        return correlation(self.energy1, self.variance)

    def part_length(self) -> float:
        return float(self.samples) / self.parts

    def is_steady(self) -> bool:
        """Neither the mean nor the variance changes by more than a coloured component explains."""
        r1, length = min(max(self.r1(), 0.0), _LARGEST_CORRELATION), self.part_length()
        batch_variance = (
            min(_BATCH_RATIO * (1.0 + r1) / (1.0 - r1), _RAMP_SHARE * length) * self.variance
        )
        chance = margin(length, r1, _STEADY_SIGMAS) / margin(self.samples - length, r1, -1.0)
        if self.energy1 > _ROUGHEST * self.variance:
            return False
        return (
            self.batch_variance < batch_variance
            and self.peak < chance * self.others + self.quantisation
        )

    def is_white(self) -> bool:
        if not _WHITE_CORRELATIONS[0] < self.r1() < _WHITE_CORRELATIONS[1]:
            return False
        return self.energy1 < _WHITE_SLOPE * self.energy4

    def is_correlated_with(self, other: Channel) -> bool:
        """Motion about a skew axis gives two axes the same high frequencies, and noise does not."""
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
