cimport cython
from gyro_denoise.filters.per_axis cimport AxisFilter
from gyro_denoise.sample cimport Cell, Tick

cdef long _LONGEST
cdef double _SMALLEST_ENERGY

cdef class Flp(AxisFilter):
    cdef long _order, _newest, _filled
    cdef double _step_size
    cdef double[10000] _weights
    cdef double[20000] _ring

    cdef void update(self, Cell cell, Tick tick)
    cdef void _predict(self, Cell cell)
