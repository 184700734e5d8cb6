cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.segments cimport Channel

cdef long FIRST, GUARD, FEWEST_SAMPLES, _MEMORY, _LINE
cdef double SMALLEST, STEADY, _CREEP_ACCEL, _SLOPE_SIGMAS, _NOISIEST_MEAN, _SLOWEST_SWAY_S

@cython.final
cdef class Extent:
    cdef readonly long segments
    cdef double older, newer, age_s, segment_s, pooled

    cdef double lag_s(self)

@cython.final
cdef class Level:
    cdef Channel channel
    cdef Extent _extent
    cdef bint is_gyro, coarse
    cdef readonly bint constant
    cdef readonly double mean, variance
    cdef double older, newer, allan_variance, _line, slope, residual, within, noise, least
    cdef double quantum, creep, grade, known

    cdef double segment(self, long back)
    cdef (double, double, double) recent(self, long count)
    @cython.locals(ratio=double)
    cdef double correlation(self)
    cdef double sure_slope(self)
    cdef double widening(self)
    cdef double variance_over(self, double segments)
    cdef double variance_of_mean(self)
    cdef double rounding_variance(self, bint coarse)
    cdef void begin_with(self, long taken)
    cdef void extend(self)
    @cython.locals(least=double)
    cdef void _take(self, long back, double share)
    cdef void _fit_line(self, double mean, long n, double share)
