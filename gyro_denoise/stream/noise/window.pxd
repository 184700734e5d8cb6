cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream cimport segments
from gyro_denoise.stream.segments cimport Channel

cdef long PARTS, PART_SAMPLES, _LAGS
cdef double SMALLEST_VARIANCE, SURE_SIGMAS, _STEADY_SIGMAS, _BATCH_RATIO, _RAMP_SHARE, _ROUGHEST
cdef double _LARGEST_CORRELATION, _WHITE_SLOPE, _TONAL, _SHARED
cdef double[2] _WHITE_CORRELATIONS
cdef double[5] _FOURTH

cdef double margin(double samples, double r1, double sigmas)
cdef double correlation(double energy1, double variance)

@cython.final
cdef class Part:
    cdef long count, differences
    cdef double mean, squares, variance, sum1, sum2, sum4, energy4

    cdef void sum_up(self, Channel channel, long per_part)

@cython.final
cdef class Window:
    cdef readonly Channel channel
    cdef list _ring
    cdef long _newest, parts, samples
    cdef double variance, batch_variance, peak, others, energy1, energy2, energy4, peak4, latest1
    cdef double quantum, quantisation

    @cython.locals(parts=long)
    cdef void advance(self, long per_part, long part_samples, double quantum)
    cdef Part _part(self, long back)
    @cython.locals(peak=double, peak4=double, varies=bint)
    cdef void _pool(self, long parts)
    cdef double r1(self)
    cdef double part_length(self)
    cdef bint is_steady(self)
    cdef bint is_white(self)
    @cython.locals(back=long)
    cdef bint is_correlated_with(self, Channel other)
    @cython.locals(count=long)
    cdef bint is_tonal(self)
