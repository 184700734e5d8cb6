"""Faults of random size, injected into a healthy recording. Each returns when it first shows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.robots import REST_S, Random
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.situations.recording import Situation
from gyro_denoise.units import DEG, GRAVITY

Faulty = tuple[Situation, float]
Fault = Callable[[Situation, Random], Faulty]
_ONSET_S = 20.0
_TILTING_S = REST_S + 2.0  # Only tilting shows the axes and the scale.


def _late(s: Situation) -> Floats:
    """1 from the onset on."""
    return np.asarray(s.stamp - s.stamp[0] >= _ONSET_S, float)


def _on_one_axis(s: Situation, random: Random, change: Callable[[Floats], Floats]) -> Faulty:
    gyro, axis = s.gyro.copy(), random.integers(3)
    gyro[:, axis] = np.where(_late(s), change(gyro[:, axis]), gyro[:, axis])
    return replace(s, gyro=gyro), _ONSET_S


def _beyond_range(s: Situation, random: Random, limit: Callable[[Floats, float], Floats]) -> Faulty:
    """A spin that rises and falls within a few seconds."""
    full, length_s = random.choice([250.0, 500.0, 1000.0, 2000.0]) * DEG, random.uniform(0.6, 4.0)
    phase = np.clip((s.stamp - s.stamp[0] - _ONSET_S) / length_s, 0.0, 1.0)
    spin = random.choice([-1.0, 1.0]) * random.uniform(1.5, 2.0) * np.sin(np.pi * phase) ** 2
    gyro = s.gyro + np.outer(full * spin, random.permutation([1.0, 0.0, 0.0]))
    return replace(s, gyro=limit(gyro, full)), _ONSET_S


def clipping(s: Situation, random: Random) -> Faulty:
    return _beyond_range(s, random, lambda rate, full: np.clip(rate, -full, full))


def overflow(s: Situation, random: Random) -> Faulty:
    return _beyond_range(s, random, lambda rate, full: (rate + full) % (2.0 * full) - full)


def stuck_axis(s: Situation, random: Random) -> Faulty:
    return _on_one_axis(s, random, lambda rate: rate[np.argmax(_late(s))])


def zeroed_axis(s: Situation, random: Random) -> Faulty:
    return _on_one_axis(s, random, np.zeros_like)


def dead_axis(s: Situation, random: Random) -> Faulty:
    return _on_one_axis(s, random, lambda rate: np.nan * rate)


def spikes(s: Situation, random: Random) -> Faulty:
    """One to five a second, with 3 to 30 times the power of the changes between readings."""
    share, power = random.uniform(1.0, 5.0) * np.diff(s.stamp).mean(), random.uniform(3.0, 30.0)
    hits = (random.random(len(s.stamp)) < share) * random.choice([-1.0, 1.0], len(s.stamp))
    size = np.sqrt(power / share / 2.0)
    return _on_one_axis(s, random, lambda rate: rate + hits * size * np.diff(rate).std())


def lost_samples(s: Situation, random: Random) -> Faulty:
    lost = (s.stamp - s.stamp[0] - _ONSET_S) / np.exp(random.uniform(np.log(0.1), np.log(2.0)))
    return s.rows((lost < 0.0) | (lost > 1.0)), _ONSET_S


def held_readings(s: Situation, random: Random) -> Faulty:
    copies = random.uniform(1.5, 8.0)
    return replace(s, gyro=s.gyro[(np.arange(len(s.stamp)) // copies * copies).astype(int)]), 0.0


def large_bias(s: Situation, random: Random) -> Faulty:
    bias = random.permutation([random.uniform(4.0, 15.0) * DEG, 0.0, 0.0])
    return replace(s, gyro=s.gyro + bias), 0.0


def wrong_signs(s: Situation, random: Random) -> Faulty:
    flipped = random.integers(1, 8) >> np.arange(3) & 1
    return replace(s, gyro=s.gyro * (1 - 2 * flipped)), _TILTING_S


def wrong_order(s: Situation, random: Random) -> Faulty:
    order = random.choice([[1, 0, 2], [2, 1, 0], [0, 2, 1], [1, 2, 0], [2, 0, 1]])
    return replace(s, gyro=s.gyro[:, order] * random.choice([-1.0, 1.0], 3)), _TILTING_S


def wrong_scale(s: Situation, random: Random) -> Faulty:
    return replace(s, gyro=s.gyro * random.choice([0.25, 0.5, 2.0, 4.0, 1.0 / DEG])), _TILTING_S


def wrong_ranges(s: Situation, random: Random) -> Faulty:
    factor = random.choice([0.25, 0.5, 2.0])
    return replace(s, gyro=s.gyro * factor, accel=np.asarray(s.accel) * factor), 0.0


def accel_in_g(s: Situation, random: Random) -> Faulty:
    return replace(s, accel=np.asarray(s.accel) / GRAVITY), 0.0


FAULTS: dict[Fault, str] = {
    clipping: "clipped_samples",
    overflow: "wrapped_samples",
    stuck_axis: "frozen_axis",
    zeroed_axis: "zero_axis",
    dead_axis: "dead_axis",
    spikes: "spikes",
    lost_samples: "gaps",
    held_readings: "held_samples",
    large_bias: "drift",
    wrong_signs: "wrong_axes",
    wrong_order: "wrong_axes",
    wrong_scale: "wrong_scale",
    wrong_ranges: "wrong_gravity",
    accel_in_g: "implausible_accels",
}
"""Each with the condition that must name it."""
