cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream.bias.axis cimport Axis, Segment
from gyro_denoise.stream.bias.estimate cimport Estimate
from gyro_denoise.stream.bias.gravity cimport Gravity
from gyro_denoise.stream.bias.heading.aiding cimport Heading
from gyro_denoise.stream.bias.interval cimport Interval
from gyro_denoise.stream.bias.level cimport Level
from gyro_denoise.stream.bias.temperature cimport Thermometer

cdef long CLIPPED, GAP, RESENT, _FROZEN
cdef double LARGEST_ACCEL, _LONGEST_BRIDGE_S, _LONGEST_MISSED_S

@cython.final
cdef class Bias:
    cdef readonly Thermometer thermometer
    cdef readonly Gravity gravity
    cdef readonly Heading heading
    cdef readonly Interval interval
    cdef readonly list estimates, axes, segment_ends
    cdef readonly object params
    cdef readonly bint recalled
    cdef public double temperature
    cdef list _prior
    cdef long _count, _samples
    cdef double _stamp, _drift, _wait_s
    cdef Segment _open
    cdef Axis _x, _y, _z
    cdef bint _felt, _learning

    @cython.locals(one=Estimate)
    cpdef finish(self)
    cdef void update(self, Tick tick)
    cdef inline Axis _axis(self, long index)
    cdef void _take_in(self, Tick tick)
    @cython.locals(cell=Cell, c=Level, one=Estimate, heat_c=double, alive=bint)
    cdef void _close_segment(self, Tick tick)
    @cython.locals(usable=bint)
    cdef void _learn_in_motion(self, bint feels_force)
    @cython.locals(cell=Cell, turned=double, stuck=long)
    cdef double _read_axes(self, Tick tick, bint zero_is_rest)
