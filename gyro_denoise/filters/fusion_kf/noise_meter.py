"""A sensor's noise, from third differences, in which smooth motion cancels.

Differences of single readings miss noise that a low-pass has smoothed, or that a driver holds
from one reading to the next. Differences of block means show it. Both are expressed as the
variance of the white noise that would give them, so for white noise they agree.
"""

from gyro_denoise.kernel import Floats, inline, kernel, vector

BLOCK_S = 0.05
READINGS, BLOCKS = 0, 1
_ORDER = 3
_FEWEST = (32, 6)  # Differences needed before a level is reported,
_MEMORY = (1000, 200)  # and how many it is the mean of.


class NoiseMeter:
    """Each vector has an entry for `READINGS` and one for `BLOCKS`."""

    newest: Floats = vector(2)
    older: Floats = vector(2)
    oldest: Floats = vector(2)
    held: Floats = vector(2)  # how many of those three are valid
    count: Floats = vector(2)
    variance: Floats = vector(2)
    block_total: float
    block_readings: int
    block_s: float


@inline
def interrupt(m: NoiseMeter) -> None:
    """No difference reaches across this point. The levels stay."""
    m.held[READINGS] = m.held[BLOCKS] = 0.0
    m.block_total, m.block_readings, m.block_s = 0.0, 0, 0.0


@kernel
def _difference(m: NoiseMeter, scale: int, value: float, readings: int) -> None:
    third = value - 3.0 * m.newest[scale] + 3.0 * m.older[scale] - m.oldest[scale]
    m.oldest[scale], m.older[scale], m.newest[scale] = m.older[scale], m.newest[scale], value
    if m.held[scale] < _ORDER:
        m.held[scale] += 1.0
        return
    squared = readings * third * third / 20.0  # 1² + 3² + 3² + 1²
    if m.count[scale] >= _FEWEST[scale]:  # One jolt must not count for much.
        squared = min(squared, 16.0 * m.variance[scale] + 1e-12)
    m.count[scale] = min(m.count[scale] + 1.0, _MEMORY[scale])
    m.variance[scale] += (squared + 1e-30 - m.variance[scale]) / m.count[scale]


@kernel
def measure(m: NoiseMeter, reading: float, interval_s: float) -> None:
    _difference(m, READINGS, reading, 1)
    m.block_total += reading
    m.block_readings += 1
    m.block_s += interval_s
    if m.block_s >= BLOCK_S:
        _difference(m, BLOCKS, m.block_total / m.block_readings, m.block_readings)
        m.block_total, m.block_readings, m.block_s = 0.0, 0, 0.0


@inline
def level(m: NoiseMeter, scale: int) -> float:
    """The variance, or 0 until it is known. From few differences, it errs on the high side."""
    if m.count[scale] < _FEWEST[scale]:
        return 0.0
    return float(m.variance[scale] * (1.0 + 8.0 / m.count[scale]))
