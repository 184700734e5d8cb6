cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.filters.per_axis cimport AxisFilter
from gyro_denoise.sample cimport Cell, Tick

cdef double NYQUIST, _DAMPING, _TINY

cdef class Lowpass(AxisFilter):
    cdef double _cutoff_hz, _cutoff, _gain, _band, _low
    cdef long _order

    cdef void update(self, Cell cell, Tick tick)
