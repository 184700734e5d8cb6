cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.filters.auto.echo cimport Echo
from gyro_denoise.filters.auto.noise_colour cimport Colour
from gyro_denoise.filters.auto.tracker_bank cimport Bank
from gyro_denoise.filters.guard cimport AngleKeeper
from gyro_denoise.filters.per_axis cimport AxisFilter
from gyro_denoise.sample cimport Cell, Tick

cdef double _LARGEST_NOISE, _LEAST_SHARE, _UNPADDED_GAIN, _HASTE_PER_GAIN, _MOST_HASTE
cdef double _FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE

cdef class Auto(AxisFilter):
    cdef Colour _colour
    cdef Bank _bank
    cdef Echo _echo
    cdef AngleKeeper _keeper
    cdef bint _running
    cdef double _rate, _foretold, _gain

    cdef void _start(self, double rate)
    @cython.locals(innovation=double, noise=double, share=double)
    cdef void update(self, Cell cell, Tick tick)
