"""What is believed about the bias: the state that `rest` and `rival` share."""

from gyro_denoise.stream.bias.drift import Drift
from gyro_denoise.stream.bias.interval import Interval
from gyro_denoise.stream.bias.level import Level

# Drift may have gone on unnoticed for the first, and keeps its pace no longer than the second.
DRIFT_UNNOTICED_S, DRIFT_LASTING_S = 20.0, 60.0


class Axis:
    def __init__(self, level: Level) -> None:
        self.level, self.drift = level, Drift()
        self.seed = self.seed_std = 0.0  # what the parameters say of the bias
        self.grade = 0.0  # its share of `bias_drift_rad_s2`
        self.pace = 0.0  # the same for how fast its bias is forecast to drift
        self.coarse = False  # its rates are rounded to steps that its noise does not smear
        self.expected = 0.0  # the bias as gravity or an earlier run has shown it, or else the seed
        self.expected_variance = 0.0
        self.limit = 0.0  # on the forecast's variance, set as an interval begins
        self.rested = 0.0  # the bias at the last rest
        self.bias = self.variance = 0.0  # the outcome of rest, up to the newest segment
        self.rival = 0.0  # less the bias, so that both drift together
        self.rival_variance = self.rival_slope = 0.0
        self.anchor = 0.0  # the mean rate of the last stop,
        self.strayed = 0.0  # and the angle by which the robot has left it


class Belief:
    def __init__(self, interval: Interval) -> None:
        self.interval, self.axes = interval, [Axis(level) for level in interval.gyro]
        self.wait_s = self.drift = 0.0  # `bias_wait_s` and `bias_drift_rad_s2`
        self.vouched = False  # the user says that the robot is still now
        self.resting = False  # the present interval is taken for rest
        self.counted = False  # it has lasted long enough to be a stop
        self.moved = False  # since the last stop
        self.unseen_s = 0.0  # since the last rest, or the start
        self.learnt = False  # an interval has been taken for rest
        self.confirmed = False  # by a second stop, or by being told
        self.jumped = False  # it replaced a bias far away, and may be a turn that comes back
        self.support = self.strangeness = 0.0  # log odds for the bias, and against it
