cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.filters.fusion_kf.five_state cimport FiveState
from gyro_denoise.filters.guard cimport Guard
from gyro_denoise.filters.motion cimport MotionTerm
from gyro_denoise.filters.per_axis cimport AxisFilter
from gyro_denoise.sample cimport Cell, Tick

cdef double _AGILITY_GAIN, _AGILITY_DECAY, _LARGEST_AGILITY

cdef class FusionKf(AxisFilter):
    cdef FiveState _five_state
    cdef MotionTerm _motion
    cdef Guard _guard
    cdef bint _running
    cdef double _rest_bandwidth, _rate, _slope, _p_rate, _p_cross, _p_slope, _agility

    @cython.locals(measured=bint, paired=bint)
    cdef void update(self, Cell cell, Tick tick)
    cdef void _start(self, double rate)
    cdef inline void _track(self, Cell cell, double period)
