cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream.bias cimport gravity
from gyro_denoise.stream.bias.gravity cimport Gravity
from gyro_denoise.stream.bias.heading.reference cimport Reference
from gyro_denoise.stream.bias.kalman cimport Kalman
from gyro_denoise.stream.bias.strapdown cimport Strapdown

cdef double DEG, _LARGEST_HEADING, _SCALE_STD, _SETTLING_S, _SURE_SIGMAS, _FROZEN_TURN, _FROZEN_S
cdef double _SWING_S, _UNKNOWN_YAW, _LAG_S, _BASELINE_S, _REVOKE_S, _PROBATION_S

@cython.final
cdef class Heading:
    cdef readonly Reference reference
    cdef Gravity _gravity
    cdef Strapdown _flat
    cdef long _axes, _yaw
    cdef readonly bint given, frozen, trusted
    cdef bint _yaw_only, _is_new
    cdef readonly double latest, silent_s, unchanged_s, blind_s
    cdef double _clock, _read_at, _tracked_s, _gyro_walk, _mean_rate, _swing, _turned
    cdef double _lag, _lag_variance, _lagged_at, _linked_s

    @cython.locals(cell=Cell)
    cdef void take_in(self, Tick tick, double last_rate, double lost_s)
    @cython.locals(tracking=bint, fresh=bint)
    cdef void learn(self, Kalman kalman, double t, bint broken)
    cdef Strapdown _strapdown(self)
    cdef double _select_vertical(self, Kalman kalman, double length)
    cdef void _predict(self, Kalman kalman)
    @cython.locals(ends_step=bint)
    cdef void _read(self, Kalman kalman)
    @cython.locals(sure=bint)
    cdef void _observe(self, Kalman kalman, double noise)
    cdef double _removed(self)
    cdef void _watch_lag(self, Kalman kalman, double change, double variance, double t)
    @cython.locals(turned=bint)
    cdef void _watch_repeats(self, Kalman kalman)
