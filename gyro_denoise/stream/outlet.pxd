cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef long FILTER_FAULT, REPEATS

@cython.final
cdef class LastOutput:
    cdef readonly double rate, bias, bias_std, filtered_accel, accel_bias
    cdef long held

@cython.final
cdef class Outlet:
    cdef readonly list axes
    cdef double[3][3] _matrix
    cdef bint _calibrates, _removes_bias
    cdef long _hold_samples

    @cython.locals(cell=Cell, last=LastOutput, failed=bint)
    cdef bint update(self, Tick tick)
    cdef void _bridge(self, LastOutput last, Tick tick, Cell cell)
    @cython.locals(cell=Cell, last=LastOutput, x=LastOutput, y=LastOutput, z=LastOutput)
    cdef void _calibrate(self, Tick tick)
