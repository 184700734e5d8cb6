cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream cimport segments
from gyro_denoise.stream.bias cimport belief, interval, rival
from gyro_denoise.stream.bias.belief cimport Axis, Belief
from gyro_denoise.stream.bias.rival cimport Rival

cdef double EARTH_RATE, LARGEST_BIAS, _TOLD_S, _SHARP, _STOPPING, _OPENING_S, _CRISP, _STRAYED
cdef double _CALM_WAIT, _SWAY_WAIT, _BLIND_WAIT, _ROUGH_WAIT

@cython.final
cdef class Judge:
    cdef Belief belief
    cdef readonly Rival rival

    @cython.locals(a=Axis)
    cdef void pass_time(self, double t)
    @cython.locals(a=Axis)
    cdef void learn(self, long outcome)
    @cython.locals(a=Axis, told=bint, possible=bint, is_stop=bint, is_sharp=bint, lasted=bint)
    cdef long _judge(self)
    @cython.locals(opening=bint)
    cdef double _needed_s(self, long felt)
    @cython.locals(a=Axis, crisp=bint)
    cdef bint _is_crisp(self)
    @cython.locals(a=Axis)
    cdef double _odds_of_rest(self)
    @cython.locals(a=Axis)
    cdef void _hand_on(self, long outcome)
    @cython.locals(lasted=bint)
    cdef void _challenge(self, double needed_s, bint told)
    @cython.locals(a=Axis)
    cdef void _leave(self, long outcome)
