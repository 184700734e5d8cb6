"""Segments: quarter seconds of the stream, each summed up once for every stage that judges it.

A *channel* is one of the gyro's axes or, after those, one of the accelerometer's three. Its
spectrum is sketched by *difference energies*: the mean square of the n-th difference, scaled so
that white noise gives its variance at every order. Higher orders see only higher frequencies.
"""

from gyro_denoise.block import BLOCK_SAMPLES
from gyro_denoise.kernel import Floats, Records, inline, seldom, vector

SEGMENT_S = 0.25
"""Short enough to find a pause of a second or two, long enough that judging costs little."""
HISTORY = 64
"""How many segments a stage may look back."""
ROWS = 1 << (BLOCK_SAMPLES + HISTORY).bit_length()
"""Of the ring of summaries. Below 6 Hz, every sample of a block ends a segment."""
RECENT = 128
"""How many of an axis's newest samples are kept."""

_ORDER = 4  # of the highest difference


class Summary:
    """One channel over one segment."""

    count: int  # of samples; if there are none, `mean` is the last one known
    mean: float
    net_mean: float  # the bias stage's own copy, from which it takes the temperature's share
    variance: float  # about that mean, over `count`
    differences: int  # how many samples the energies rest on
    energy1: float
    energy2: float  # of the gyro only
    energy4: float  # likewise
    noise_of_mean: float  # the variance of `mean` at rest, from the noise stage; 0 if unknown


class Sums:
    """One channel's open segment. They are taken about its first sample, to keep their digits."""

    count: int
    origin: float
    total: float
    total_squared: float
    differences: int
    sum1: float
    sum2: float
    sum4: float
    previous: float  # the last sample, and its differences
    difference1: float
    difference2: float
    difference3: float
    seen: int  # samples since the last break
    recent: Floats = vector(RECENT)


@inline
def _add(s: Sums, value: float) -> float:
    """Returns the first difference."""
    if s.count == 0:
        s.origin = value
    offset, change = value - s.origin, value - s.previous
    s.count, s.seen, s.previous = s.count + 1, s.seen + 1, value
    s.total += offset
    s.total_squared += offset * offset
    return change


@inline
def add_accel(s: Sums, accel: float) -> None:
    d1 = _add(s, accel)
    if s.seen > 1:
        s.differences += 1
        s.sum1 += d1 * d1


@inline
def add_rate(s: Sums, rate: float) -> None:
    s.recent[s.seen & (RECENT - 1)] = rate
    d1 = _add(s, rate)
    d2 = d1 - s.difference1
    d3 = d2 - s.difference2
    d4 = d3 - s.difference3
    s.difference1, s.difference2, s.difference3 = d1, d2, d3
    if s.seen > _ORDER:
        s.differences += 1
        s.sum1 += d1 * d1
        s.sum2 += d2 * d2
        s.sum4 += d4 * d4


@inline
def discard(s: Sums) -> None:
    """Empty the open segment."""
    s.count = s.differences = 0
    s.total = s.total_squared = s.sum1 = s.sum2 = s.sum4 = 0.0


@inline
def earlier(row: int, segments: int) -> int:
    """The row of the summaries that lies so many segments before this one."""
    return (row - segments) & (ROWS - 1)


@seldom
def close(sums: Records, summaries: Records, row: int) -> None:
    """End the segment on every channel, and write its row."""
    for i in range(len(sums)):
        s, out = sums[i], summaries[row, i]
        offset, share = s.total / max(s.count, 1), 1.0 / max(s.differences, 1)
        out.count, out.mean = s.count, s.origin + offset if s.count else s.previous
        out.net_mean = out.mean
        out.variance = max(s.total_squared / max(s.count, 1) - offset * offset, 0.0)
        out.differences = s.differences
        out.energy1 = s.sum1 * share * (1.0 / 2.0)  # 1² + 1²
        out.energy2 = s.sum2 * share * (1.0 / 6.0)  # 1² + 2² + 1²
        out.energy4 = s.sum4 * share * (1.0 / 70.0)  # 1² + 4² + 6² + 4² + 1²
        discard(s)
