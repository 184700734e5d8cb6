cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias.kalman cimport Kalman

cdef double _SUSPECTED, _PROVEN, _SHARPEST, _SIZE

@cython.final
cdef class AxisEstimate:
    cdef Kalman kalman, room
    cdef long state
    cdef public double bias, std, start, start_std
    cdef double known, rate, size, forecast, caution, blind
    cdef readonly bint constant, pinned

    cdef double mean(self)
    cdef double variance(self)
    cdef void move(self, double change, double variance)
    cdef void reset(self, double bias, double variance)

@cython.final
cdef class Estimate:
    cdef readonly list axes
    cdef readonly bint proven

    @cython.locals(a=AxisEstimate, size=double)
    cdef void publish(self)
    @cython.locals(a=AxisEstimate)
    cdef double _assume(self, double variance)
