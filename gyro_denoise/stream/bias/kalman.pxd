cimport cython

cdef long _ROOM

@cython.final
cdef class Kalman:
    cdef long size
    cdef double[22] x, h, ph
    cdef readonly double[22][22] p

    cdef void copy_from(self, Kalman other)
    cdef void reset(self, long state, double value, double variance)
    cdef void select(self, long state)
    cdef double project(self)
    cdef void replace(self, long state)
    cdef void correct(self, double innovation, double variance)
