"""What the accelerometer says about a hold: how the robot stands, and what cannot be a turn."""

import math

from gyro_denoise.kernel import Records, kernel
from gyro_denoise.stream.bias.channel import SMALLEST, Hold, level_variance
from gyro_denoise.units import GRAVITY

NO_ACCEL, CALM, IN_PLACE, ROUGH = range(4)
"""What the accelerometer feels: nothing; noise; a machine that shakes where it stands; a road."""

_CALM_SAMPLE, _CALM_MEAN = 0.15, 0.01  # m/s², deviation of a sample or of a segment's mean
_CANCELLING = 0.5  # What stands cannot gain speed, so less than this of its shaking stays in a mean
_GRAVITY_TOLERANCE = 0.4  # of g². Beyond, the accelerometer is in another unit, or filtered.
_LEAST_LEAN = 0.1  # rad by which a cheap accelerometer, or a gentle curve, misplaces the vertical


@kernel
def footing(channels: Records) -> int:
    """What the accelerometer has felt during the hold."""
    within = steps = white = 0.0
    for i in range(len(channels) - 3, len(channels)):
        c = channels[i]
        within, steps, white = within + c.within / 3.0, steps + c.steps / 3.0, white + c.noise / 3.0
    if within < SMALLEST:  # A constant is a driver's filler.
        return NO_ACCEL
    if within < _CALM_SAMPLE**2 or steps < _CALM_MEAN**2:
        return CALM
    return IN_PLACE if steps < _CANCELLING * white else ROUGH


@kernel
def surely_bias(hold: Hold, channels: Records, axes: Records) -> float:
    """How much of a rate, the axes' `offset`, cannot be a turn, since gravity has stood still.

    That is its horizontal part, less what a turn would show there if the vertical were off.
    """
    if len(axes) != 3 or footing(channels) == NO_ACCEL:
        return 0.0
    force2 = along = length2 = wobble2 = 0.0
    for i in range(3):
        accel, offset = channels[3 + i], axes[i].offset
        force2, wobble2 = force2 + accel.level**2, wobble2 + level_variance(accel, hold)
        along, length2 = along + accel.level * offset, length2 + offset**2
    weight = force2 / GRAVITY**2
    if abs(weight - 1.0) > _GRAVITY_TOLERANCE:
        return 0.0
    vertical2 = along * along / force2
    lean = _LEAST_LEAN + math.sqrt(max(weight - 1.0, 0.0))  # In a curve, the force leans inwards.
    unseen = math.sqrt(12.0 * wobble2 / force2) / ((hold.older + hold.newer) * hold.segment_s)
    horizontal = math.sqrt(max(length2 - vertical2, 0.0))
    return max(horizontal - lean * math.sqrt(vertical2) - 2.0 * unseen, 0.0)
