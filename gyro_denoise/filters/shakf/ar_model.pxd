cimport cython

cdef double _PRIOR_VARIANCE

@cython.final
cdef class ArFit:
    cdef readonly double[4] theta
    cdef double[4] _h, _ph
    cdef double[4][4] _p
    cdef double origin, _scale, _squared_error
    cdef long lags, count

    cpdef void start(self, double origin, double scale)
    cdef void copy_from(self, ArFit other)
    cpdef void update(self, double rate)
    cpdef double residual_variance(self)
    cdef bint is_stable(self)
    cpdef double process_mean(self)
