cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias cimport level
from gyro_denoise.stream.bias.interval cimport Interval
from gyro_denoise.stream.bias.level cimport Level

cdef long REST, NEW_TURN, SAME_TURN, EARLIER_TURN, CHANGING_TURN
cdef double GRAVITY, _GRAVITY_TOLERANCE, _CANCELLING, _OVERLAP, _SCALE_ERROR, _FORBIDDEN

@cython.final
cdef class Moment:
    cdef double time_s, heat_c, turned

    cdef void copy_from(self, Moment other)

@cython.final
cdef class Batch:
    cdef Interval _now
    cdef list _levels
    cdef long _axes
    cdef Moment middle
    cdef double[3] mean, variance, known, vertical
    cdef double[5] evidence
    cdef double lean, astray, hidden, grade, length, stays, warms_up, outside, outside_variance
    cdef bint felt, rough, may_jump
    cdef object span

    @cython.locals(variance=double, spread=double, length_s=double)
    cdef void read(self, double wait_s, bint has_moved)
    cdef void hear(self, double rate, double gyro_rate, double variance)
    cdef Level _level(self, long axis)
    @cython.locals(x=Level, y=Level, z=Level, alive=bint)
    cdef void _read_force(self)
    @cython.locals(rest=double, turn=double, ends=double)
    cdef void _weigh_motions(self)
    cdef double _wait(self, bint has_moved)
