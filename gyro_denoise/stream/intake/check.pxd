cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef long ABSURD, IMPLAUSIBLE_ACCEL, IMPLAUSIBLE_RATE, NOT_FINITE, _SAMPLES_NEAR_ONE_G
cdef double _PLAUSIBLE_RATE, _ABSURD_MEASUREMENT
cdef double[2] _NEAR_ONE

@cython.final
cdef class AxisCheck:
    cdef double last
    cdef readonly long bad

    cdef void update(self, Tick tick, Cell cell, double max_rate)

@cython.final
cdef class Check:
    cdef readonly list axes
    cdef long _near_one
    cdef double _max_rate

    @cython.locals(cell=Cell, axis=AxisCheck)
    cdef void update(self, Tick tick)
    cdef void _check_accel(self, Tick tick)
