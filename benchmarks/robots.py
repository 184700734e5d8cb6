"""Healthy robots of random size, with their own accelerations and a real host's stamps."""

import dataclasses
from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.situations.recording import Situation, Story, record
from gyro_denoise.simulate.situations.stories import between
from gyro_denoise.units import DEG, GRAVITY

Random = np.random.Generator
Motion = tuple[Story, Callable[[Situation], Floats]]
"""The angles, and the acceleration that the robot's travel adds."""

REST_S, DURATION_S = 8.0, 60.0


def sway(time: Floats, random: Random, scale_s: float) -> Floats:
    """Three smooth random motions of unit size, which begin after the first rest."""
    knots = np.arange(0.0, DURATION_S + 1.0, 0.02)
    rough = gaussian_filter1d(random.standard_normal((3, len(knots))), scale_s / 0.02, truncate=6.0)
    rows = [np.interp(time, knots, row / row.std()) for row in rough]
    return np.asarray(gaussian_filter1d(rows, 0.02 / time[1]) * between(time, REST_S, np.inf, 2.0))


def hand(time: Floats, random: Random) -> Motion:
    angles = random.uniform(10.0, 40.0) * DEG * sway(time, random, random.uniform(0.3, 1.0))
    push = random.uniform(0.1, 1.0) * sway(time, random, 0.15).T
    return Story(np.gradient(angles[2], time), angles[0], angles[1]), lambda _: push


def vehicle(time: Floats, random: Random) -> Motion:
    """From a rover to a car, which leans on its springs."""
    top, (pace, steering, _) = random.choice([0.5, 2.0, 8.0, 25.0]), sway(time, random, 2.0)
    speed, yaw_rate = top * np.tanh(pace**2 / 4.0), np.tanh(steering) * min(1.0, 6.0 / top)
    push = np.array([np.gradient(speed, time), speed * yaw_rate, 0.0 * time])
    pitch, roll, _ = random.uniform(0.0, 1.0) * DEG * push + 0.2 * DEG * sway(time, random, 0.1)
    return Story(yaw_rate, roll, -pitch), lambda _: push.T


def multirotor(time: Floats, random: Random) -> Motion:
    """Thrust hides a tilt from the accelerometer until drag has built up."""
    roll, pitch, yaw = (
        random.uniform(3.0, 20.0) * DEG * sway(time, random, random.uniform(0.3, 2.0))
    )
    kept = np.exp(-time[1] / random.uniform(0.7, 5.0))
    motors = random.normal(0.0, 1.0, (len(time), 3)) * (time > REST_S)[:, None]

    def push(s: Situation) -> Floats:
        slope = GRAVITY * s.up * [1.0, 1.0, 0.0]
        return np.asarray(lfilter([1.0 - kept], [1.0, -kept], slope, axis=0) - slope + motors)

    return Story(yaw, roll, pitch), push


def aeroplane(time: Floats, random: Random) -> Motion:
    """In coordinated turns, it feels no bank at all."""
    bank, climb, _ = np.tanh(sway(time, random, random.uniform(0.5, 3.0)))
    roll = random.uniform(15.0, 50.0) * DEG * bank
    story = Story(-GRAVITY * np.tan(roll) / random.uniform(12.0, 40.0), roll, 0.1 * climb)
    lift = np.outer(1.0 / np.cos(roll), [0.0, 0.0, 1.0])
    return story, lambda s: GRAVITY * (lift - s.up)


def boat(time: Floats, random: Random) -> Motion:
    """The sensor is up a mast."""
    swell = np.sin(np.outer(random.uniform(0.8, 2.2, 3), time)) + 0.2 * sway(time, random, 0.7)
    roll, pitch, yaw = random.uniform(3.0, 15.0) * DEG * swell * between(time, REST_S, np.inf, 3.0)
    mast = [0.0, 0.0, random.uniform(0.0, 6.0)]
    story = Story(0.3 * yaw, roll, 0.4 * pitch)
    return story, lambda s: np.cross(np.gradient(s.truth, time, axis=0), mast)


ROBOTS = {motion.__name__: motion for motion in (hand, vehicle, multirotor, aeroplane, boat)}


def robot(name: str, random: Random) -> Situation:
    """Its rates are rounded, and its host stalls at times and then catches up."""
    time = np.arange(0.0, DURATION_S, 1.0 / random.choice([50.0, 100.0, 200.0, 500.0]))
    story, push = ROBOTS[name](time, random)
    bias, noise_std = random.normal(0.0, DEG, 3), random.uniform(0.04, 0.2) * DEG
    s = record(name, time, story, bias, noise_std, Rotation.identity(), random)
    turn = Rotation.from_quat(random.standard_normal(4) if random.random() < 0.3 else [0, 0, 0, 1])
    quantum = random.choice([250.0, 2000.0]) * DEG / 2**15
    gyro = quantum * np.round(turn.apply(s.gyro) / quantum)
    stalls = (random.random(len(time)) < 0.2 * time[1]) * random.uniform(0.0, 0.05, len(time))
    arrival, spacing = s.stamp + random.exponential(1e-4, len(time)) + stalls, 0.02 * time
    stamp = np.maximum.accumulate(arrival - spacing) + spacing
    return dataclasses.replace(
        s, gyro=gyro, accel=turn.apply(push(s) + np.asarray(s.accel)), stamp=stamp
    )
