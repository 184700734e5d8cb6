cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef double COLDEST_C, HOTTEST_C, _FASTEST_C_S, _COARSEST_C, _SMOOTHING_S

@cython.final
cdef class Thermometer:
    cdef readonly bint running
    cdef readonly double reading_c, silent_s, sane_s
    cdef readonly list curve
    cdef double _smooth_c

    @cython.locals(reachable=bint)
    cdef void update(self, Tick tick)
    @cython.locals(cell=Cell)
    cdef void _apply_curve(self, Tick tick)
    @cython.locals(entries=list)
    cdef double _entry(self, long row, long column)
