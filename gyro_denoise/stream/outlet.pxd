cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef long FILTER_FAULT, REPEATS

@cython.final
cdef class Outlet:
    cdef readonly double rate, bias, bias_std
    cdef long held, hold_samples
    cdef bint _removes_bias

    cdef double update(self, Tick tick, Cell cell)

@cython.final
cdef class Matrix:
    cdef double[3][3] _rows
    cdef Outlet _x, _y, _z

    @cython.locals(own=Outlet)
    cdef double apply(self, long axis, double rate)
