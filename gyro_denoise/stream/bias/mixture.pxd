cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias cimport batch, hypothesis, interval
from gyro_denoise.stream.bias.batch cimport Batch
from gyro_denoise.stream.bias.hypothesis cimport Hypothesis

cdef long _KEPT
cdef tuple _ROW_OF_NEXT
cdef double _HOPELESS

@cython.final
cdef class Mixture:
    cdef readonly list hypotheses
    cdef list _settled, _spare
    cdef Hypothesis _parent, _child
    cdef Batch _z
    cdef long _axes
    cdef double _best
    cdef double[3] drift

    @cython.locals(root=Hypothesis)
    cdef Hypothesis add(self, double weight, list means, list stds)
    @cython.locals(h=Hypothesis, best=Hypothesis)
    cpdef Hypothesis heaviest(self)
    @cython.locals(h=Hypothesis)
    cdef void observe_bias(self, long axis, double mean, double variance)
    cdef void settle(self)
    @cython.locals(h=Hypothesis, total=double)
    cdef void update(self)
    @cython.locals(rest=double, same=double, changing=double, earlier=double, new=double)
    @cython.locals(stays=double, crawls=double, rests_on=bint, turns_on=bint)
    cdef void _branch(self)
    @cython.locals(chance=double)
    cdef void _hold(self, double prior, long motion, bint goes_on)
    cdef void _rest(self, double prior, bint goes_on)
    cdef void _new_turn(self, double prior, double std)
    @cython.locals(t=double)
    cdef void _ramp(self, double prior, double std, bint goes_on)
    cdef bint _begin(self, double prior, long motion, bint goes_on)
    cdef bint _begin_jump(self, double prior, bint goes_on)
    @cython.locals(h=Hypothesis, lightest=Hypothesis)
    cdef void _finish(self)
