"""What robots and their gyros' biases do. A `size` of 1 is typical of users' reports."""

import numpy as np
from scipy.interpolate import CubicSpline

from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.situations.recording import Story
from gyro_denoise.units import DEG

Random = np.random.Generator
_PARKED_S, _LAP_S, _DRIVING_S = 20.0, 30.0, 20.0


def between(time: Floats, start_s: float, stop_s: Floats | float, edge_s: float = 0.5) -> Floats:
    """1 between two times and 0 elsewhere, with smooth edges."""
    inside = np.clip(np.minimum(time - start_s, stop_s - time) / edge_s, 0.0, 1.0)
    return np.asarray(np.sin(0.5 * np.pi * inside) ** 2)


def tremble(time: Floats, random: Random, hz: float, count: int) -> Floats:
    """Smooth random signals, (count, n), of about unit deviation and up to that frequency."""
    knots = np.arange(0.0, time[-1] + 1.0 / hz, 0.5 / hz)
    return np.asarray(CubicSpline(knots, random.standard_normal((len(knots), count)))(time).T)


def weaving(time: Floats, random: Random, lap_s: float = _LAP_S, stop_s: float = 10.0) -> Floats:
    """The yaw rate of a robot that drives in curves, and stops at the end of every lap."""
    slow, fast = random.uniform(0.0, 2.0 * np.pi, 2)
    curves = 0.3 * np.sin(0.9 * time + slow) + 0.15 * np.sin(2.3 * time + fast)
    return np.asarray(curves * between(time % lap_s, 0.0, lap_s - stop_s))


def drive(time: Floats, random: Random, size: float) -> Story:
    """Parked at first, then laps with stops."""
    return Story(size * weaving(time - _PARKED_S, random) * (time > _PARKED_S))


def long_stops(time: Floats, random: Random, size: float) -> Story:
    return Story(size * weaving(time, random, 60.0, 30.0) * (time > 60.0))


def brief_stops(time: Floats, random: Random, size: float) -> Story:
    """Off at once, and never still for more than two or three seconds."""
    return Story(size * weaving(time - 2.0, random, 20.0, random.uniform(2.0, 3.0)))


def moving_start(time: Floats, random: Random, size: float) -> Story:
    return Story(size * weaving(time + 5.0, random))


def one_turn(time: Floats, random: Random, size: float) -> Story:
    return Story(3.0 * DEG * size * between(time, _PARKED_S, 50.0))


def slow_turn(time: Floats, random: Random, size: float) -> Story:
    return Story(-DEG * size * between(time, _PARKED_S, 120.0))


def turning_start(time: Floats, random: Random, size: float) -> Story:
    """Switched on in a slow turn, which nothing can tell from a bias until it ends."""
    turn = 2.0 * DEG * size * (time < _PARKED_S)
    return Story(turn + weaving(time, random) * (time > _LAP_S))


def panning(time: Floats, random: Random, size: float) -> Story:
    """The same slow rate again and again, with rests in between."""
    pans = between((time - _PARKED_S) % 40.0, 0.0, 25.0) * (time > _PARKED_S)
    return Story(0.6 * DEG * size * pans)


def filming(time: Floats, random: Random, size: float) -> Story:
    """A gimbal whose servos dither. No two of its slow pans have the same rate or length."""
    shot, since_s = np.divmod(time + 25.0, 45.0)
    count = int(shot[-1]) + 1
    rates = random.uniform(0.3, 2.0, count) * random.choice([-1.0, 1.0], count)
    rate, length_s = np.array([rates, random.uniform(8.0, 28.0, count)])[:, shot.astype(int)]
    pans = DEG * size * rate * between(since_s, 0.0, length_s, 1.5) * (shot > 0)
    roll, pitch, yaw = 0.003 * DEG * tremble(time, random, 10.0, 3)
    return Story(pans + np.gradient(yaw, time), roll, pitch)


def scanning(time: Floats, random: Random, size: float) -> Story:
    """Slowly to and fro, and never at rest again."""
    sweeps = np.clip(10.0 * np.sin((time - _PARKED_S) * np.pi / 15.0), -1.0, 1.0)
    return Story(DEG * size * sweeps * (time > _PARKED_S))


def tilting(time: Floats, random: Random, size: float) -> Story:
    """Switched on while it tilts slowly, and then at rest."""
    return Story(pitch=DEG * size * np.minimum(time, 30.0))


def turntable(time: Floats, random: Random, size: float) -> Story:
    return Story(200.0 * DEG * size * between(time, 15.0, 135.0, 2.0))


def shaken(time: Floats, random: Random, size: float) -> Story:
    """A moment's rest, shaking that fills the whole band, rest, and one quick turn."""
    shaking = random.normal(0.0, 1.5 * abs(size), len(time)) * between(time, 2.7, 13.3)
    return Story(shaking + 1.2 * between(time, 18.0, 19.0))


def warming(time: Floats, random: Random, size: float) -> Story:
    direction = random.uniform(0.4, 1.0, 3) * random.choice([-1.0, 1.0], 3)
    change = np.outer(-np.expm1(-time / 180.0), DEG * size * direction / abs(direction[2]))
    return Story(drive(time, random, 1.0).yaw_rate, bias_change=change)


def wandering(time: Floats, random: Random, size: float) -> Story:
    """The bias is a random walk, of about 0.03 deg/s in a minute, as on real MEMS gyros."""
    steps = random.normal(0.0, 0.03 * DEG * abs(size) * np.sqrt(time[1] / 60.0), (len(time), 3))
    return Story(drive(time, random, 1.0).yaw_rate, bias_change=np.cumsum(steps, axis=0))


def jumping(time: Floats, random: Random, size: float) -> Story:
    """The gyro recalibrates itself, wrongly, in the second lap."""
    change = np.outer(time >= 60.0, [0.0, 0.0, 0.5 * DEG * size])
    unseen = (time >= 60.0) & (time < 80.0)
    return Story(drive(time, random, 1.0).yaw_rate, bias_change=change, unknowable=unseen)


def balancing(time: Floats, random: Random, size: float) -> Story:
    """A legged robot that stands, and sways by a few hundredths of a degree at up to 4 Hz."""
    hz = np.fft.rfftfreq(len(time), time[1])[:, None]
    spectrum = random.standard_normal((len(hz), 6)).view(complex) / np.sqrt(1.0 + (hz / 4.0) ** 8)
    angles = np.fft.irfft(spectrum, len(time), axis=0)
    roll, pitch, yaw = (0.03 * DEG * size * angles / angles.std(axis=0)).T
    return Story(np.gradient(yaw, time), roll, pitch)


def moored(time: Floats, random: Random, size: float) -> Story:
    """A boat in a harbour's swell."""
    waves = np.sin(np.outer([1.6, 2.7, 1.1, 3.1, 0.5], time) + random.uniform(0.0, 6.3, (5, 1)))
    a, b, c, d, e = 0.3 * DEG * size * waves
    return Story(0.3 * e, a + 0.4 * b, 0.5 * c + 0.2 * d)
