"""The families. Each has a typical member, and random ones of any size, rate and mounting."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.situations import drivers, stories, vehicles
from gyro_denoise.simulate.situations.recording import Situation, Story, record
from gyro_denoise.units import DEG

Driver = Callable[[Situation, np.random.Generator, float, float], Situation]

_RATES_HZ = (1.0, 8000.0)
_MOST_SAMPLES = 1.2e6  # Long stories are not told at the highest rates.
_LARGEST_BIAS = 19.0 * DEG  # Data sheets allow 20 deg/s.
_SIZES = (0.5, 2.0)  # of a story, a driver's habit, the noise and the bias, over the typical ones
_COMBINED = (drivers.sent_twice, drivers.held, drivers.jittery, drivers.quantized)
_COMBINED_SHARE, _ACCEL_SHARE, _ASKEW_SHARE = 0.3, 0.7, 0.4


@dataclasses.dataclass(frozen=True)
class Family:
    story: Callable[[Floats, np.random.Generator, float], Story]
    duration_s: float
    driver: Driver | None = None
    rate_hz: float = 100.0
    noise_deg_s: float = 0.05
    bias_deg_s: tuple[float, float, float] = (0.5, -0.7, 0.4)
    mounting_deg: tuple[float, float] = (0.0, 0.0)
    """Roll and pitch."""
    ambiguous: bool = False
    """No method can get its heading right; it can only say that the bias is in doubt."""
    remembered: bool = False
    """Rest shows the bias before the trouble begins, so it must be right in use and in `memory`."""


FAMILIES = {
    "drive": Family(stories.drive, 140.0),
    "moving_start": Family(stories.moving_start, 140.0),
    "brief_stops": Family(stories.brief_stops, 200.0),
    "askew": Family(stories.drive, 140.0, rate_hz=200.0, mounting_deg=(135.0, -35.3)),
    "dead_band": Family(stories.one_turn, 110.0, drivers.dead_band, 200.0),
    "rounded": Family(stories.drive, 140.0, drivers.rounded, 100.0, 0.03, (0.57, -0.57, 0.57)),
    "below_one_step": Family(stories.drive, 140.0, drivers.quantized, 200.0, 0.025, (0, -0.2, 0.1)),
    "sent_twice": Family(stories.drive, 140.0, drivers.sent_twice),
    "held": Family(stories.drive, 110.0, drivers.held, 200.0, 0.6),
    "averaged": Family(stories.drive, 140.0, drivers.averaged, 200.0, 0.1),
    "slow_sensor": Family(stories.long_stops, 320.0, drivers.jittery, 2.0),
    "clipped": Family(stories.turntable, 180.0, drivers.clipped),
    "shaken": Family(stories.shaken, 30.0, None, 10.0, 0.023, (0.0, 0.0, 0.0)),
    "warm_up": Family(stories.warming, 900.0),
    "wandering": Family(stories.wandering, 300.0),
    "bias_jump": Family(stories.jumping, 360.0, bias_deg_s=(0.02, 0.02, 0.02)),
    "large_bias": Family(stories.drive, 140.0, bias_deg_s=(3.6, -6.0, 12.0)),
    "legged_standing": Family(stories.balancing, 180.0, None, 500.0, 0.1),
    "moored": Family(stories.moored, 300.0),
    "slow_turn": Family(stories.slow_turn, 140.0),
    "panning": Family(stories.panning, 300.0),
    "scanning": Family(stories.scanning, 200.0),
    "tilting": Family(stories.tilting, 80.0, ambiguous=True),
    "turntable": Family(stories.turntable, 180.0),
    "turning_start": Family(stories.turning_start, 140.0, ambiguous=True),
    "carried_round": Family(vehicles.carried_round, 200.0),
    "stamps_slip": Family(stories.drive, 140.0, drivers.slipping),
    "frozen": Family(
        vehicles.roving_with_odometry, 215.0, drivers.frozen, ambiguous=True, remembered=True
    ),
    "self_zeroing": Family(stories.drive, 140.0, drivers.self_zeroing, bias_deg_s=(0.4, -0.3, 0.9)),
    "long_bend": Family(vehicles.long_bend, 120.0),
    "motorway": Family(vehicles.motorway, 300.0, bias_deg_s=(0.2, -0.2, 0.15), ambiguous=True),
    "rover": Family(vehicles.roving, 265.0),
    "gimbal": Family(stories.filming, 290.0, bias_deg_s=(0.05, -0.07, 0.04)),
    "flickering_odometry": Family(vehicles.flickering, 140.0),
}


def typical_member(name: str, seed: int = 0) -> Situation:
    """The family as users report it. The seed only changes the noise and the phases."""
    family, random = FAMILIES[name], np.random.default_rng(seed)
    time = np.arange(round(family.duration_s * family.rate_hz)) / family.rate_hz
    mounting = Rotation.from_euler("xy", family.mounting_deg, degrees=True)
    noise_std, bias = family.noise_deg_s * DEG, np.array(family.bias_deg_s) * DEG
    story = family.story(time, random, 1.0)
    situation = record(name, time, story, bias, noise_std, mounting, random)
    return family.driver(situation, random, noise_std, 1.0) if family.driver else situation


def random_member(name: str, seed: int) -> Situation:
    """Any size, rate and mounting, with or without an accelerometer and a further bad habit."""
    family, random = FAMILIES[name], np.random.default_rng([seed, *name.encode()])

    def between(least: float, most: float) -> float:
        return math.exp(random.uniform(math.log(least), math.log(most)))

    rate_hz = between(_RATES_HZ[0], min(_RATES_HZ[1], _MOST_SAMPLES / family.duration_s))
    time = np.arange(round(family.duration_s * rate_hz)) / rate_hz
    noise_std = family.noise_deg_s * DEG * between(*_SIZES)
    bias = np.linalg.norm(family.bias_deg_s) * DEG * between(*_SIZES) * random.normal(0.0, 0.5, 3)
    bias = np.clip(bias, -_LARGEST_BIAS, _LARGEST_BIAS)
    askew = any(family.mounting_deg) or random.random() < _ASKEW_SHARE
    mounting = Rotation.from_quat(random.standard_normal(4) if askew else [0.0, 0.0, 0.0, 1.0])
    story = family.story(time, random, between(*_SIZES) * random.choice([-1.0, 1.0]))
    habits = [family.driver] if family.driver else []
    if random.random() < _COMBINED_SHARE:
        habits.append(_COMBINED[random.integers(len(_COMBINED))])
    situation = record(name, time, story, bias, noise_std, mounting, random)
    for habit in dict.fromkeys(habits):
        situation = habit(situation, random, noise_std, between(*_SIZES))
    accel = situation.accel if random.random() < _ACCEL_SHARE else None
    traits = [f"{rate_hz:.3g} Hz", *(habit.__name__ for habit in habits)]
    traits += ["askew"] * askew + ["gyro only"] * (accel is None)
    return dataclasses.replace(situation, accel=accel, name=f"{name} {seed} ({', '.join(traits)})")
