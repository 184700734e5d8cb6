cimport cython

cdef double _MEAN_GAIN

@cython.final
cdef class MotionTerm:
    cdef double mean

    cdef double variance(self, double innovation, double noise_variance)
