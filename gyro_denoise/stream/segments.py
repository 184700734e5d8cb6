"""Segments: quarter seconds of the stream, each summed up once for every stage that judges it.

A *channel* is one axis of the gyro or of the accelerometer. Its spectrum is sketched by
*difference energies*: the mean square of the n-th difference, scaled so that white noise gives its
variance at every order. Higher orders see only higher frequencies.
"""

from gyro_denoise.kernel import zeros
from gyro_denoise.sample import Cell

SEGMENT_S = 0.25  # Short enough to find a pause of a second or two, long enough to cost little.
HISTORY = 64  # How many segments a stage may look back. A power of two,
RECENT = 128  # as is the number of an axis's newest samples that are kept.
_ORDER = 4  # of the highest difference


class Summary:
    """One channel over one segment."""

    def __init__(self) -> None:
        self.count = 0  # of samples; if there are none, `mean` is the last one known
        self.mean = 0.0
        self.net_mean = 0.0  # the bias stage's copy, from which it takes the temperature's share
        self.variance = 0.0  # about that mean, over `count`
        self.differences = 0  # how many samples the energies rest on
        self.energy1 = 0.0
        self.energy2 = self.energy4 = 0.0  # of the gyro only
        self.noise_of_mean = 0.0  # the variance of `mean` at rest; 0 if it is not known


class Channel:
    """Sums up the open segment, about its first sample so as to keep the digits."""

    def __init__(self) -> None:
        self.row, self._summaries = 0, [Summary() for _ in range(HISTORY)]  # a ring
        self.seen = 0  # samples since the last break,
        self.parts = 0  # and parts of a window, which the noise stage counts
        self._recent = zeros(RECENT)
        self._origin = 0.0
        self._previous = 0.0  # the last sample, and its differences
        self._difference1 = self._difference2 = self._difference3 = 0.0
        self._count = self._differences = 0
        self._total = self._total_squared = self._sum1 = self._sum2 = self._sum4 = 0.0

    def summary(self, back: int) -> Summary:
        """Of the segment that lies so many before the newest."""
        return self._summaries[(self.row - back) & (HISTORY - 1)]

    def recent(self, back: int) -> float:
        """The rate so many samples before the newest."""
        return self._recent[(self.seen - 1 - back) & (RECENT - 1)]

    def add_accel(self, accel: float) -> None:
        d1 = self._add(accel)
        if self.seen > 1:
            self._differences += 1
            self._sum1 += d1 * d1

    def add_rate(self, cell: Cell) -> None:
        if cell.restart:
            self.seen = self.parts = 0
        if not cell.good:
            return
        self._recent[self.seen & (RECENT - 1)] = cell.rate
        d1 = self._add(cell.rate)
        d2 = d1 - self._difference1
        d3 = d2 - self._difference2
        d4 = d3 - self._difference3
        self._difference1, self._difference2, self._difference3 = d1, d2, d3
        if self.seen > _ORDER:
            self._differences += 1
            self._sum1 += d1 * d1
            self._sum2 += d2 * d2
            self._sum4 += d4 * d4

    def _add(self, value: float) -> float:
        """Returns the first difference."""
        if self._count == 0:
            self._origin = value
        offset, change = value - self._origin, value - self._previous
        self._count, self.seen, self._previous = self._count + 1, self.seen + 1, value
        self._total += offset
        self._total_squared += offset * offset
        return change

    def discard(self) -> None:
        """Empty the open segment."""
        self._count = self._differences = 0
        self._total = self._total_squared = self._sum1 = self._sum2 = self._sum4 = 0.0

    def close(self) -> None:
        """End the segment, and write its summary."""
        self.row = (self.row + 1) & (HISTORY - 1)
        out, count = self.summary(0), max(self._count, 1)
        offset, share = self._total / count, 1.0 / max(self._differences, 1)
        out.count, out.differences = self._count, self._differences
        out.mean = out.net_mean = self._origin + offset if self._count else self._previous
        out.variance = max(self._total_squared / count - offset * offset, 0.0)
        out.energy1 = self._sum1 * share * (1.0 / 2.0)  # 1² + 1²
        out.energy2 = self._sum2 * share * (1.0 / 6.0)  # 1² + 2² + 1²
        out.energy4 = self._sum4 * share * (1.0 / 70.0)  # 1² + 4² + 6² + 4² + 1²
        self.discard()
