cimport cython
from gyro_denoise.sample cimport Cell, Tick

cdef class AxisFilter:
    cdef bint _running

    cpdef update(self, Cell cell, Tick tick)
    cpdef bint continues(self, Cell cell)

cdef class PerAxis:
    cdef list axes

    @cython.locals(cell=Cell, axis=AxisFilter)
    cdef update(self, Tick tick)
