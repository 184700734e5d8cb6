cimport cython
from gyro_denoise cimport c_math as math

cdef long _BIAS, _SLOPE, _COEFFICIENT, MODELS
cdef double _SLOPE_S, _CHANGE_S, _MIXING_S, _COEFFICIENT_S_C, _BEND_C
cdef double[5] _ODDS, _SLOPE_STD, _WALK_S

cdef double bell(double v, double variance)

@cython.final
cdef class Drift:
    cdef double warming, posterior, posterior_variance, _unmixed_s, _unit
    cdef double[3] _gain
    cdef double[5] weight, _share
    cdef double[5][3] _x
    cdef double[5][3][3] _p

    cdef double _mean_of(self, long state)
    cdef double _variance_of(self, long state)
    cdef double bias(self)
    cdef double variance(self)
    cdef double error_under(self, long model, double bias)
    cdef double widest(self)
    cdef void start(self, double bias, double variance, double unit, double steepest)
    cdef void _mix(self, double t)
    cdef void advance(self, double t, double heat_c, double unit, double kick)
    cdef double weigh(self, double level, double r, double lag_s, double limit, bint learn)
