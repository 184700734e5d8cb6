cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell
from gyro_denoise.stream.bias.estimate cimport Estimate
from gyro_denoise.stream.bias.level cimport Level

cdef double LARGEST_RATE, _CREEP_RATE, _FOG_GRADE, _COARSE

@cython.final
cdef class Segment:
    cdef double duration, still_s, missed_s
    cdef bint broken

    cdef void begin(self)

@cython.final
cdef class Axis:
    cdef Level level
    cdef Segment _segment
    cdef readonly Estimate estimate
    cdef readonly long index, stuck
    cdef readonly bint varied
    cdef double rate

    cdef void update(self, Cell cell)
    cdef void write(self, Cell cell)
    cdef void read_segment(self, Cell cell, double period, double drift, bint zero_is_rest)
