cimport cython
from gyro_denoise.filters.guard cimport Guard
from gyro_denoise.filters.motion cimport MotionTerm
from gyro_denoise.filters.per_axis cimport AxisFilter, PerAxis
from gyro_denoise.sample cimport Cell, Tick

cdef long _POOL, _LONGEST, _LEHMER_MULTIPLIER, _LEHMER_MODULUS

@cython.final
cdef class Draws:
    cdef long length, first
    cdef long long _lehmer
    cdef double[5096] pool
    cdef double[4096] totals

    cdef void advance(self)

cdef class AxisIrwe(AxisFilter):
    cdef Draws _draws
    cdef MotionTerm _motion
    cdef Guard _guard
    cdef bint _paper, _running
    cdef long _oldest
    cdef double _process_noise, _level, _variance
    cdef double[1000] _window

    cdef void update(self, Cell cell, Tick tick)
    cdef double _weigh(self, double innovation)

cdef class IrweAkf(PerAxis):
    cdef Draws _draws

    cdef begin(self, Tick tick)
