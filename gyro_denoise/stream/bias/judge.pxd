cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias cimport batch, hypothesis, level
from gyro_denoise.stream.bias.batch cimport Batch, Moment
from gyro_denoise.stream.bias.hypothesis cimport Hypothesis
from gyro_denoise.stream.bias.interval cimport Interval
from gyro_denoise.stream.bias.level cimport Level
from gyro_denoise.stream.bias.mixture cimport Mixture

cdef double _SURE, _CREDIBLE, _CLOSE, _SIGMAS, _EARLY, _WARMING_S, _FASTEST_WARMING

@cython.final
cdef class Judge:
    cdef Interval _now
    cdef list _levels
    cdef long _axes, _segments, _batches
    cdef Batch z
    cdef readonly Mixture mixture
    cdef readonly Hypothesis followed
    cdef readonly bint learnt, resting
    cdef readonly double doubt, dispute, liveliest, revised
    cdef readonly long stops
    cdef Hypothesis _centre
    cdef Moment _clock
    cdef double _warming, _turned
    cdef bint _has_left, _weighed, _was_rough, _moved
    cdef double[3] _strayed, _anchor

    cpdef start(self, list means, list stds, list saved)
    cpdef list coefficients(self)
    @cython.locals(h=Hypothesis)
    cpdef recall_coefficient(self, long axis, double mean, double std)
    cpdef bint is_in_doubt(self)
    @cython.locals(gradual_c=double, strayed=double)
    cdef void pass_time(self, double t, double heat_c, double turned)
    @cython.locals(is_first=bint, is_urgent=bint, is_early=bint, is_due=bint)
    cdef void learn(self, double t, double wait_s)
    cdef Level _level(self, long axis)
    cdef void _weigh(self, double lag_s, double wait_s)
    @cython.locals(h=Hypothesis, support=double)
    cdef void _choose(self)
    @cython.locals(h=Hypothesis, heir=Hypothesis, heaviest=double)
    cdef Hypothesis _heir(self)
    @cython.locals(h=Hypothesis, agreeing=long, resting=double, disputed=double)
    cdef void _follow(self, Hypothesis centre)
    cdef double _distance2(self, Hypothesis h, Hypothesis centre, long axis)
    cdef bint _agrees(self, Hypothesis h, Hypothesis centre)
