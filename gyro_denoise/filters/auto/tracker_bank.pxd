cimport cython

cdef extern from *:  # Lengths that C knows, so that it unrolls their loops.
    long _SIZE "(long){16}", _PLAIN "(long){8}"

cdef double _WORST_MISS, _STIFFEST, _TINY
cdef double[16] _LEVEL_GAIN, _SLOPE_GAIN, _CURVE_GAIN, _SLOPE_KEPT, _CURVE_KEPT, _SWINGS, _FLOOR
cdef double[16] _LEAVE, _STAY, _SETTLE, _ARRIVE, _NOISE_SHARE, _PEAK, _SOFTEST, _FAINTEST
cdef double[16] _LOCK_GAIN

cdef double _bell(double miss)

@cython.final
cdef class Bank:
    cdef double[17] _level, _slope, _curve, _weight, _spring
    cdef double[16] _miss
    cdef double _scale, _pool, _pool_level, _pool_slope, _pool_curve, _pool_spring

    cpdef void start(self)
    @cython.locals(noise=double, share=double)
    cpdef (double, double, double) track(self, double step)
    cdef void _mix(self)
    cdef double _advance_plain(self, double step)
    cdef double _advance_swings(self, double step)
    cdef (double, double) _weigh(self)
