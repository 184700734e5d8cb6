from gyro_denoise.sample cimport Cell, Tick

cdef class AxisFilter:
    cpdef update(self, Cell cell, Tick tick)

cdef class PerAxis:
    cdef readonly list axes
    cdef bint shares

    cpdef begin(self, Tick tick)
