cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream cimport segments
from gyro_denoise.stream.bias cimport level
from gyro_denoise.stream.bias.level cimport Extent, Level

cdef long MOVING, STILL, GOES_ON, FADED, BROKEN, NO_ACCEL, CALM, IN_PLACE, ROUGH
cdef double GRAVITY, SIGMAS, BATCH_S, _ABRUPT_SIGMAS, _CALMER, _WIDEST_RATE, _WIDEST_ACCEL
cdef double _CALM_SAMPLE, _CALM_MEAN, _CANCELLING, _GRAVITY_TOLERANCE, _LEAST_LEAN

@cython.final
cdef class Interval:
    cdef readonly Extent extent
    cdef readonly list gyro, accel
    cdef list _all
    cdef long unbroken
    cdef double hinted_s
    cdef bint swaying, sloping

    @cython.locals(c=Level)
    cdef long advance(self, long hint, double t)
    cdef void end(self)
    @cython.locals(c=Level)
    cdef void turn_over(self, bint keep_older)
    @cython.locals(c=Level)
    cdef long stationarity(self)
    @cython.locals(x=Level, y=Level, z=Level)
    cdef double surely_bias(self, double wx, double wy, double wz)
    @cython.locals(c=Level, mean=double, variance=double, _=double, noise=double)
    cdef bint _has_settled(self)
    @cython.locals(c=Level)
    cdef void _pool(self)
    @cython.locals(c=Level, _=double)
    cdef void _begin(self)
    @cython.locals(c=Level)
    cdef void _extend(self)
    @cython.locals(c=Level, stepped=bint)
    cdef long _test(self)
    @cython.locals(mean=double, variance=double, _=double)
    cdef double _departure(self, Level c)
    @cython.locals(chance=double)
    cdef bint _has_stepped(self, Level c)
    @cython.locals(c=Level, variance=double, _=double)
    cdef bint _has_calmed(self)
