cimport cython
from gyro_denoise cimport c_math as math

cdef double _SUM_S, _MEMORY, _PRIOR, _JUMP_SIGMAS

@cython.final
cdef class Variance:
    cdef double value
    cdef double _least, _information

    cdef void learn(self, double share, double surprise, double weight)

@cython.final
cdef class Errors:
    cdef Variance white, walk
    cdef Variance _jitter
    cdef double sum

    cdef double of_reading(self, double rate, double level)
    cdef bint is_jump(self, double innovation, double noise, double model, double t)
    cdef bint is_sliding(self, double sigmas, double noise, double t)
