cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef long ABSURD, IMPLAUSIBLE_ACCEL, IMPLAUSIBLE_RATE, NOT_FINITE, _SAMPLES_NEAR_ONE_G
cdef double _PLAUSIBLE_RATE, _ABSURD_ACCEL_SQUARED
cdef double[2] _NEAR_ONE

@cython.final
cdef class RateCheck:
    cdef double _last, _max_rate
    cdef readonly long bad

    cdef void update(self, Tick tick, Cell cell, double rate)

@cython.final
cdef class AccelCheck:
    cdef long _near_one

    cdef void update(self, Tick tick)
