"""Stories of things on wheels, whose accelerometers feel the ride and whose odometry may talk."""

from dataclasses import replace

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.situations.recording import Story
from gyro_denoise.simulate.situations.stories import Random, between, drive, tremble, weaving
from gyro_denoise.units import DEG

_ODOMETRY_HZ = 30.0


def _ride(time: Floats, random: Random, speed: Floats, yaw_rate: Floats, jolts: float) -> Story:
    """In m/s, rad/s and m/s². The ground rocks the body, and the steering is never quite steady."""
    rolling = np.minimum(3.0 * speed / speed.max(), 1.0)
    roll, pitch = 0.4 * DEG * jolts * rolling * tremble(time, random, 2.0, 2)
    yaw_rate = yaw_rate + 0.1 * DEG * rolling * tremble(time, random, 0.5, 1)[0]
    force = np.column_stack([np.gradient(speed, time), speed * yaw_rate, np.zeros(len(time))])
    force += jolts * rolling[:, None] * random.standard_normal(force.shape)
    return Story(yaw_rate, roll, pitch, force=force)


def roving(time: Floats, random: Random, size: float) -> Story:
    """Legs of 40 s with pauses between. Every 8 s it picks a straight, an arc or a corner."""
    leg, stretch = np.divmod(time + 35.0, 50.0)
    piece = (5.0 * leg + stretch // 8.0).astype(int)
    count = piece[-1] + 1
    rates = random.choice([0.0, 3.5, -3.5, 12.0, -12.0], count) * random.uniform(0.6, 1.4, count)
    going = between(stretch, 0.0, 40.0, 1.0) * (leg > 0)
    yaw_rate = DEG * size * rates[piece] * between(stretch % 8.0, 0.0, 8.0) * going
    return _ride(time, random, 0.5 * going, yaw_rate, 0.1)


def roving_with_odometry(time: Floats, random: Random, size: float) -> Story:
    story = roving(time, random, size)
    return replace(story, still=np.equal(story.yaw_rate, 0.0))


def long_bend(time: Floats, random: Random, size: float) -> Story:
    """A car winds up to a junction, waits for about five seconds, and takes a minute's bend."""
    off_s = 15.0 + random.uniform(4.0, 6.0)
    before, after = between(time, -5.0, 15.0, 4.0), between(time, off_s, np.inf, 6.0)
    bend = 1.5 * DEG * size * between(time, off_s, off_s + 60.0, 6.0)
    yaw_rate = 0.5 * weaving(time + 2.0, random) * before + bend
    return _ride(time, random, 6.0 * before + 14.0 * after, yaw_rate, 0.2)


def motorway(time: Floats, random: Random, size: float) -> Story:
    """Switched on in a wide curve at full speed. Others follow, and the car never stops."""
    curve, along_s = np.divmod(time + 10.0, 90.0)
    rates = np.append(1.0, random.uniform(-1.5, 1.5, int(curve[-1])))
    yaw_rate = DEG * size * rates[curve.astype(int)] * between(along_s, 0.0, 70.0, 5.0)
    return _ride(time, random, 28.0 + 0.4 * tremble(time, random, 0.05, 1)[0], yaw_rate, 0.12)


def carried_round(time: Floats, random: Random, size: float) -> Story:
    """After three laps a turntable turns the robot, whose wheels stand. Then it drives on."""
    driven = drive(time, random, 1.0).yaw_rate * ((time < 110.0) | (time > 170.0))
    return Story(driven + 6.0 * DEG * size * between(time, 120.0, 155.0, 2.0), still=driven == 0.0)


def flickering(time: Floats, random: Random, size: float) -> Story:
    """While the robot is parked, a share of the odometry's messages say that it moves."""
    story, message = drive(time, random, 1.0), (time * _ODOMETRY_HZ).astype(int)
    calm = random.random(message[-1] + 1) > 0.35 * abs(size)
    return replace(story, still=np.equal(story.yaw_rate, 0.0) & calm[message])
