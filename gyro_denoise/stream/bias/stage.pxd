cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream.bias cimport belief, drift
from gyro_denoise.stream.bias.belief cimport Axis, Belief
from gyro_denoise.stream.bias.estimate cimport AxisEstimate, Estimate
from gyro_denoise.stream.bias.gravity cimport Gravity
from gyro_denoise.stream.bias.heading.aiding cimport Heading
from gyro_denoise.stream.bias.level cimport Level
from gyro_denoise.stream.bias.rest cimport Judge
from gyro_denoise.stream.bias.temperature cimport Thermometer

cdef long MOVING, STILL, CLIPPED, GAP, RESENT
cdef double EARTH_RATE, LARGEST_ACCEL, LARGEST_RATE, _LONGEST_BRIDGE_S, _MEMS_DENSITY, _CREEP_RATE
cdef double _CREEP_ACCEL, _FOG_GRADE, _MOVING_WALK_S, _CREDIBLE, _LIKELY, _FASTEST_WARMING
cdef double _WARMING_S, _COARSE, _DEAD_BAND

@cython.final
cdef class Bias:
    cdef readonly Thermometer thermometer
    cdef readonly Gravity gravity
    cdef readonly Heading heading
    cdef readonly Belief belief
    cdef readonly Judge judge
    cdef readonly Estimate estimate
    cdef readonly object params
    cdef public bint recalled
    cdef public double temperature
    cdef object _seeded
    cdef long _count, _hint
    cdef double _stamp, _duration, _missed_s
    cdef AxisEstimate _x, _y, _z
    cdef bint _felt, _broken, _reopen, _learning

    @cython.locals(cell=Cell, out=AxisEstimate, learning=bint)
    cdef void update(self, Tick tick)
    cdef Axis _axis(self, long index)
    cdef AxisEstimate _out(self, long index)
    cdef void _take_in(self, Tick tick)
    @cython.locals(cell=Cell, usable=bint)
    cdef void _close_segment(self, Tick tick)
    cdef void _start_anew(self)
    @cython.locals(cell=Cell, turned=double)
    cdef double _read_segment(self, Tick tick)
    @cython.locals(level=Level, alive=bint)
    cdef bint _feels_live_force(self)
    cdef void _let_drift(self, double heat_c, double turned)
    cdef double _cautious_variance(self, long axis)
    @cython.locals(hidden=bint)
    cdef void _reset_to_rest(self)
