cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias cimport hypothesis, interval
from gyro_denoise.stream.bias.interval cimport Interval
from gyro_denoise.stream.bias.judge cimport Judge
from gyro_denoise.stream.bias.kalman cimport Kalman
from gyro_denoise.stream.bias.level cimport Level

cdef double _SUSPECTED, _PROVEN, _SHARPEST, _SIZE, _MOVING_WALK, _REVISED, _ROUGHNESS

@cython.final
cdef class Estimate:
    cdef Interval _now
    cdef list _levels
    cdef Kalman kalman, _room
    cdef readonly Judge judge
    cdef readonly long axes
    cdef readonly double[3] bias, std
    cdef double[3] _start, _blind, _forecast, _forecast_variance, _told
    cdef double _size, _unseen_s
    cdef readonly bint proven

    cdef void pass_time(self, double t, double heat_c, double turned)
    @cython.locals(is_sharper=bint, is_calm=bint, hidden=bint, blind=double)
    cdef void learn(self, double t, double wait_s)
    cdef Level _level(self, long axis)
    cdef void _note_forecast(self)
    @cython.locals(size=double)
    cdef void _publish(self)
    @cython.locals(size=double)
    cdef double _sure_size(self)
    cdef double _assume(self, double variance)
