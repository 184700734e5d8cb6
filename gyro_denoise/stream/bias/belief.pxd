cimport cython
from gyro_denoise.stream.bias.drift cimport Drift
from gyro_denoise.stream.bias.interval cimport Interval
from gyro_denoise.stream.bias.level cimport Level

cdef double DRIFT_UNNOTICED_S, DRIFT_LASTING_S

@cython.final
cdef class Axis:
    cdef Level level
    cdef readonly Drift drift
    cdef bint coarse
    cdef readonly double seed_std, rival
    cdef double seed, grade, pace, expected, expected_variance, limit, rested, bias, variance
    cdef double rival_variance, rival_slope, anchor, strayed

@cython.final
cdef class Belief:
    cdef readonly Interval interval
    cdef readonly list axes
    cdef public bint vouched
    cdef readonly bint resting, counted, moved, learnt, confirmed, jumped
    cdef readonly double wait_s, drift, unseen_s, support, strangeness
