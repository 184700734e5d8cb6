cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream cimport segments
from gyro_denoise.stream.bias cimport level
from gyro_denoise.stream.bias.level cimport Extent, Level

cdef double SIGMAS, BATCH_S, _ABRUPT_SIGMAS, _CALMER, _WIDEST_RATE, _WIDEST_ACCEL, _SPARSE_S

@cython.final
cdef class Interval:
    cdef readonly Extent extent
    cdef readonly list gyro, accel
    cdef list _all
    cdef long _unbroken, count
    cdef readonly double still
    cdef readonly bint ended, swaying
    cdef public bint ordered, lists_rests

    @cython.locals(c=Level, is_unsteady=bint)
    cdef void advance(self, bint broken, double t, double still)
    cdef bint is_said_still(self)
    cdef bint batch_is_whole(self)
    @cython.locals(c=Level)
    cdef bint is_established(self)
    @cython.locals(c=Level)
    cdef void move_on(self)
    cdef void end(self)
    @cython.locals(c=Level, mean=double, variance=double, _=double, noise=double)
    cdef bint _has_settled(self)
    @cython.locals(c=Level)
    cdef void _pool(self)
    @cython.locals(c=Level, _=double)
    cdef void _begin(self)
    @cython.locals(c=Level)
    cdef void _extend(self)
    @cython.locals(c=Level)
    cdef bint _has_changed(self)
    @cython.locals(mean=double, variance=double, _=double)
    cdef double _departure(self, Level c)
    @cython.locals(chance=double)
    cdef bint _has_stepped(self, Level c)
    @cython.locals(c=Level, variance=double, _=double)
    cdef bint _has_calmed(self)
