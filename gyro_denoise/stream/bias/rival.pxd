cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias cimport belief, drift, interval
from gyro_denoise.stream.bias.belief cimport Axis, Belief

cdef double TURN_SPREAD, PLAUSIBLE, PERSISTENCE, _FIRST_COME, _RETURN, _JUMP, _SLIP, _STRANGEST
cdef double _SWAY, _TURN_S, _LONGEST_TURN_S, _TYPICAL_BIAS, _LONGEST_DRIFT_S, _BENDING, _ROUGHNESS
cdef double _KIN, _STEEPEST, _PROVISIONAL

@cython.final
cdef class Rival:
    cdef Belief _belief
    cdef bint exists, leads, _jumps
    cdef long stops
    cdef double _support, strangeness, lasted_s, unseen_s, _step
    cdef double[3] _offset

    cdef double _own_support(self)
    @cython.locals(a=Axis)
    cdef double _surely_bias(self, bint from_seed)
    @cython.locals(a=Axis)
    cdef double strangeness_now(self)
    @cython.locals(a=Axis)
    cdef double _odds_of_return(self)
    cdef void set_back(self)
    @cython.locals(a=Axis, likely=double)
    cdef void meet(self)
    @cython.locals(a=Axis, doubt=double)
    cdef double follow(self)
    @cython.locals(a=Axis)
    cdef void adopt(self)
    cdef void yield_to_rest(self, double odds, bint new_stop, bint told)
