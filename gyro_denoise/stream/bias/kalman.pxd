cimport cython

cdef extern from *:  # A length that C knows, so that it unrolls its loops.
    long _ROOM "(long){24}"

@cython.final
cdef class Kalman:
    cdef readonly long size
    cdef readonly double[24] x
    cdef double[24] h, ph, revocable
    cdef readonly double[24][24] p

    cdef void copy_from(self, Kalman other)
    cdef void reset(self, long state, double value, double variance)
    cdef void select(self, long state)
    cdef double project(self)
    cdef void replace(self, long state)
    cdef void correct(self, double innovation, double variance)
    cdef void take_back(self, long states, double innovation, double variance)
