"""What drivers do to a gyro's readings. `noise_std` is the sensor's, and a `size` of 1 typical."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from gyro_denoise.simulate.situations.recording import Situation
from gyro_denoise.units import DEG

_SLOWEST_S = 1.0  # No sensor samples more rarely.
_RANGE = 125.0 * DEG

Random = np.random.Generator


def dead_band(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """The firmware removes the bias itself, and sends zeros while all rates are small."""
    gyro = s.gyro - s.bias[0]
    moving = np.abs(gyro).max(axis=1, keepdims=True) > 6.0 * noise_std
    return replace(s, gyro=gyro * moving, bias=s.bias - s.bias[0])


def rounded(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """Two decimals: rest is a constant."""
    return replace(s, gyro=np.round(s.gyro, 2))


def quantized(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """Steps of several times the noise."""
    step = 4.0 * noise_std * size
    return replace(s, gyro=step * np.round(s.gyro / step))


def sent_twice(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """Every message comes more than once, stamp and all."""
    return s.rows(np.arange(len(s.stamp)).repeat(max(round(2.0 * size), 2)))


def held(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """The driver polls faster than the sensor samples, not always by a whole factor."""
    copies = max(min(4.0 * size, _SLOWEST_S / np.diff(np.unique(s.stamp)).mean()), 1.0)
    readings = np.ceil(np.arange(len(s.stamp)) // copies * copies).astype(int)
    return replace(s.rows(readings), stamp=s.stamp)


def averaged(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """Each reading is the mean of a few. No filter can undo that, so the truth is too."""
    count = max(round(4.0 * size), 2)
    gyro, truth = (uniform_filter1d(rates, count, axis=0) for rates in (s.gyro, s.truth))
    return replace(s, gyro=gyro, truth=truth)


def jittery(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """Stamped on arrival."""
    period = s.stamp[1] - s.stamp[0]
    jitter_s = min(1e-3 * size, 0.2 * period)
    return replace(s, stamp=random.normal(s.stamp, jitter_s))


def clipped(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """A range of 125 deg/s. What it cuts off is lost to any filter, so the truth loses it too."""
    gyro = np.clip(s.gyro, -_RANGE, _RANGE)
    return replace(s, gyro=gyro, truth=s.truth + (gyro - s.gyro))


def slipping(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """Three times after the first rest, the host's clock is set back by about a second."""
    slips = np.sort(random.uniform(s.stamp[0] + 20.0, s.stamp[-1], 3))
    return replace(s, stamp=s.stamp - size * np.searchsorted(slips, s.stamp))


def frozen(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """In a turn, after the first third, the readings stop changing for good."""
    rows, turning = np.arange(len(s.stamp)), np.abs(np.einsum("ij,ij->i", s.truth, s.up))
    last = random.choice(rows[(turning > DEG) & (rows > len(rows) / 3) & (rows < 0.8 * len(rows))])
    stuck = s.rows(np.minimum(rows, last))
    return replace(s, gyro=stuck.gyro, accel=stuck.accel)


def self_zeroing(s: Situation, random: Random, noise_std: float, size: float) -> Situation:
    """Some seconds into the first rest, the chip takes off nearly all of its own bias."""
    since_s = s.stamp - s.stamp[0] - 8.0 * size
    taken = np.outer(since_s >= 0.0, random.normal(s.bias[0], 0.2 * noise_std))
    unseen = (since_s >= 0.0) & (since_s < 3.0)
    return replace(s, gyro=s.gyro - taken, bias=s.bias - taken, unknowable=unseen)
