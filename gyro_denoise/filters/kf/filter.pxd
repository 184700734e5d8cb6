cimport cython
from gyro_denoise.filters.per_axis cimport AxisFilter
from gyro_denoise.sample cimport Cell, Tick

@cython.final
cdef class Walk:
    cdef double level, variance

    cdef void update(self, Cell cell, double process_noise)

cdef class Kf(AxisFilter):
    cdef Walk _walk
    cdef double _process_noise

    cdef void update(self, Cell cell, Tick tick)
