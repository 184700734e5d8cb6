cimport cython
from gyro_denoise.sample cimport Cell

cdef long _AFTER, _BATCH_SAMPLES, _BATCHES
cdef double _ALONE, _ROUNDING, _BATCH_S

@cython.final
cdef class Spikes:
    cdef readonly long history
    cdef long _samples, _waiting
    cdef double _excess, _last, _step, _spike

    @cython.locals(alone=bint)
    cdef void watch(self, Cell cell, double period)
