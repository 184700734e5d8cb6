"""What is believed about the bias: the state that `rest` and `rival` share."""

from gyro_denoise.stream.bias.drift import Drift

DRIFT_UNNOTICED_S, DRIFT_LASTING_S = 20.0, 60.0
"""Drift may have gone on unnoticed for the first, and keeps its pace no longer than the second."""


class Axis(Drift):
    seed: float  # what the parameters say of the bias
    seed_std: float
    start_std: float  # how unsure the bias is when the estimate starts anew
    grade: float  # its share of `bias_drift_rad_s2`
    pace: float  # the same for how fast its bias is forecast to drift
    coarse: bool  # its rates are rounded to steps that its noise does not smear
    expected: float  # the bias as gravity or an earlier run has shown it, or else the seed
    expected_variance: float
    limit: float  # on the forecast's variance, set as a hold begins: a turn is no excuse for drift
    rested: float  # the bias at the last rest
    bias: float  # the outcome of rest, up to the newest segment
    variance: float
    rival: float  # less the bias, so that both drift together
    rival_variance: float
    rival_slope: float
    offset: float  # room for a rate that is being weighed
    anchor: float  # the level of the last stop,
    strayed: float  # and the angle by which the robot has left it


class Belief:
    wait_s: float  # `bias_wait_s`
    drift: float  # `bias_drift_rad_s2`
    vouched: bool  # the user says that the robot is still now
    resting: bool  # the present hold is taken for rest
    counted: bool  # it has lasted long enough to be a stop
    moved: bool  # since the last stop
    unseen_s: float  # since the last rest, or the start
    # The bias. Support and strangeness are log odds for a level, and against it.
    learnt: bool  # a hold has been taken for rest
    confirmed: bool  # by a second stop, or by being told
    jumped: bool  # it replaced a bias far away, and may be a turn that comes back instead
    support: float
    strangeness: float
    # The rival.
    has_rival: bool
    rival_leads: bool  # the last stop was at its level
    rival_jumps: bool  # adopting it would be such a jump
    rival_stops: int
    rival_support: float  # from its returns alone
    rival_strangeness: float
    rival_s: float  # spent at its level
    rival_unseen_s: float
    rival_step: float  # its distance from the bias when first met, in units of likely drift
