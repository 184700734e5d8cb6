cimport cython
from gyro_denoise.sample cimport Cell, Tick

cdef class AxisFilter:
    cdef void update(self, Cell cell, Tick tick)

cdef class PerAxis:
    cdef readonly list axes
    cdef bint shares

    cdef begin(self, Tick tick)
    @cython.locals(axis=AxisFilter, cell=Cell, tick=Tick)
    cpdef run(self, block)
