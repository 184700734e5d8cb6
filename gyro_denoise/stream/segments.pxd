cimport cython
from gyro_denoise.sample cimport Cell

cdef double SEGMENT_S
cdef long HISTORY, RECENT, _ORDER

@cython.final
cdef class Summary:
    cdef long count, differences
    cdef double mean, net_mean, variance, energy1, energy2, energy4, noise_of_mean

@cython.final
cdef class Channel:
    cdef long row, seen, parts, _count, _differences
    cdef double _origin, _previous, _difference1, _difference2, _difference3
    cdef double _total, _total_squared, _sum1, _sum2, _sum4
    cdef list _summaries
    cdef double[128] _recent

    cdef Summary summary(self, long back)
    cdef double recent(self, long back)
    cdef void add_accel(self, double accel)
    cdef void add_rate(self, Cell cell)
    cdef double _add(self, double value)
    cdef void discard(self)
    cdef void close(self)
