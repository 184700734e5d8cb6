cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell
from gyro_denoise.stream.bias.estimate cimport Estimate
from gyro_denoise.stream.bias.level cimport Level

cdef double _CREEP_RATE, _FOG_GRADE, _COARSE

@cython.final
cdef class Axis:
    cdef Level level
    cdef readonly Estimate estimate
    cdef readonly long index, stuck
    cdef readonly bint varied
    cdef double rate

    cdef void write(self, Cell cell)
    cdef void read_segment(self, Cell cell, double period, double drift, bint zero_is_rest)
