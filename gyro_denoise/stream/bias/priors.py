"""Every belief about robots and gyros by which rest is judged. Units are SI.

docs/methods/bias.md gives the model. test/test_priors.py fails if any of these is changed a
hundredfold, except for a few that matter in one direction only.
"""

# The bias at switch-on lies about its prior mean, with a deviation of `initial_bias_std_rad_s`,
SMALL_BIAS, SMALL_BIAS_SCALE = 0.6, 0.3  # or, this often, of so many times that,
LARGE_BIAS, LARGE_BIAS_SCALE = 0.003, 4.0  # or this often, of so many times.
STALE_MEMORY = 0.1  # A saved bias says nothing this often,
TURN_ON_STD = 0.005  # and is otherwise off by this much.
DEAD_BAND_STD = 0.002  # The bias that hides behind a constant reading.

# How the bias drifts. Slopes and walks are in units of `bias_drift_rad_s2`.
MEMS_DENSITY = 5e-5  # rad/√s, the noise of the best MEMS gyros. A quieter gyro drifts less.
STEADY_WALK = 0.04  # the variance that it gains in a second, at the least
SLOPE_S = 1200.0  # A slope fades as the board warms,
SLOPE_CHANGE_S = 150.0  # and changes by its own size in this time.
COEFFICIENT_S_C = 10.0  # The change per °C is the unit of slope times this: 0.03 deg/s.
COEFFICIENT_CHANGE_C = 30.0  # It changes by as much over so many °C.

# What else happens to the bias: how often in a second, and by how much.
DRIFT_HZ, LIVELY_WALK = 3e-4, 4.0  # A faster walk sets in,
WARM_UP = 0.1  # as it does from the start this often,
DRIFT_SLOPE = 1.0  # and as often the slope changes by this much,
STEEP_SHARE, STEEP_SLOPE = 0.2, 4.0  # or at times by this.
JUMP_HZ, JUMP_STD = 3e-6, 0.03  # It jumps on every axis, by this or by CRAWL_STD.
RECALIBRATION_HZ = 6e-6  # The chip takes one of the slowest turns for its bias.
ZEROING_HZ, ZEROING_STD = 3e-5, 5e-4  # The chip removes its bias, but for this much.

# What the robot does.
STARTS_TURNING = 0.01  # It is in a steady turn when it is switched on.
CHANGE = 0.005  # It does something else from one batch of an interval to the next,
CHANGE_AT_BREAK = 0.5  # or from one interval to the next, if it has not moved between them.
MOVED = 0.05  # It has moved if it has turned by this angle.
RAMP_BEGINS = 0.01  # It begins a turn, or to change one, too gently to end the interval.
SETTLES, RAMP_HOLDS = 0.15, 0.7  # Such a turn then holds its rate, or else its ramp.
CRAWL_STD, CRAWL_ENDS = 0.0015, 0.1  # A turn as slow as this ends more readily, at each batch.
FIRST_TURN_ENDS = 0.02  # So does the turn of a robot that has never rested.
NEXT = (
    # What it does after a change, or after motion:
    # rest; the same turn; a changing turn; the turn before the last; a new turn
    (0.6, 0.1, 0.05, 0.02, 0.23),  # after rest
    (0.6, 0.002, 0.05, 0.1, 0.248),  # after a steady turn
    (0.55, 0.002, 0.02, 0.31, 0.118),  # after it has gone back to the turn before
    (0.06, 0.002, 0.18, 0.003, 0.055),  # after a changing turn; RAMP_HOLDS is the remainder
    # To and fro between two turns must be about as likely as between a turn and rest. Either can
    # mimic the other with another bias, and the likelier one would win in the end.
)
RAMP_STD = 4e-4  # rad/s², by which the ramp of a changing turn begins or changes
TURN_STDS = (0.015, 0.05, 0.2, 1.5)  # of the rates of new turns, which are equally common
SWAY_SPREADS = 0.05  # This share of a sway's variance may be on any axis, too slow to have shown.
LEAN = 0.03  # The axis of a steady turn misses the vertical by this angle.
OTHER_AXIS = 0.3  # With no accelerometer, this share of turns is not about the gyro's last axis.

# How likely the rest of the evidence is. Each counts once, until the robot does something else.
SWAYS_AT_REST = 0.3
ROUGH_AT_REST, ROUGH_STD = 0.002, 0.03  # It sways, and the vertical force's means scatter by more.
ODOMETRY_MOVES_AT_REST = 1e-4
ODOMETRY_STILL_IN_TURN = 0.03
NEW_TURN_IS_SMOOTH = 0.25
NEW_TURN_S, ENDLESS_TURN = 10.0, 0.1  # Half of new turns outlast this time, and some never end.

# How long a rest must last to set a new bias, in units of `bias_wait_s`.
CALM_WAIT = 0.4  # if an accelerometer or odometry agrees
SWAY_WAIT = 2.0  # if the robot sways
LONE_AXIS_WAIT = 4.0  # if it has moved before, and a single axis is all there is to go by
VAGUE_STD = 0.005  # A batch whose mean is this unsure counts half.
