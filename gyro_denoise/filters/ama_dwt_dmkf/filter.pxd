cimport cython
from gyro_denoise.filters.guard cimport Guard
from gyro_denoise.filters.kf.filter cimport Walk
from gyro_denoise.filters.per_axis cimport AxisFilter
from gyro_denoise.sample cimport Cell, Tick

cdef extern from *:  # Lengths that C knows, so that it unrolls their loops.
    long _SCALES "(long){5}", _REACH "(long){16}", _ROW "(long){64}"

cdef long _LONG_AGO

cdef class Switch(AxisFilter):
    cdef long age, fast_samples, transition_samples
    cdef double fast_noise, slow_noise, slow_gain, change_sigmas

@cython.final
cdef class HaarCascade:
    cdef long _now
    cdef double[5][64] _sums
    cdef double[64] _levels, _variances

    cdef void start(self, double rate)
    @cython.locals(changed=bint)
    cdef bint detect(self, double z, double limit)
    cdef void advance(self, double level, double variance)
    cdef double shrink(self, double noise)

cdef class CausalAma(Switch):
    cdef bint _running
    cdef HaarCascade _cascade
    cdef Guard _guard
    cdef double _level, _variance

    @cython.locals(in_transition=bint)
    cdef void update(self, Cell cell, Tick tick)

cdef class FramedAma(Switch):
    cdef Walk walk

    @cython.locals(cell=Cell)
    cpdef finish(self, list cells, list changes, list shrunk, double leash)
