cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream cimport segments
from gyro_denoise.stream.segments cimport Channel

cdef long PARTS, PART_SAMPLES, _LAGS
cdef double SMALLEST_VARIANCE, SURE_SIGMAS, _STEADY_SIGMAS, _WANDER, _RAMP_SHARE, _ROUGHEST
cdef double _STRONGEST_COLOUR, _WHITE_SLOPE, _TONAL, _SHARED
cdef double[2] _WHITE_CORRELATIONS
cdef double[5] _FOURTH

cdef double margin(double samples, double r1, double sigmas)
cdef double correlation(double energy1, double variance)

@cython.final
cdef class Window:
    cdef readonly Channel channel
    cdef long parts, samples
    cdef double variance, wander, loudest, others, energy1, energy2, energy4, loudest4, latest1
    cdef double quantum, flicker

    cdef void advance(self, long per_part, long part_samples, double quantum)
    @cython.locals(loudest=double, loudest4=double)
    cdef void _pool(self, long parts, long per_part)
    cdef double r1(self)
    cdef double part_length(self)
    cdef bint is_steady(self)
    cdef bint is_white(self)
    @cython.locals(back=long)
    cdef bint shares_hiss(self, Channel other)
    @cython.locals(count=long)
    cdef bint is_tonal(self)
