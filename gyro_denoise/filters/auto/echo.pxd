cimport cython

cdef extern from *:  # Lengths that C knows, so that it unrolls their loops.
    long _TAPS "(long){8}"

cdef double _STEP, _LARGEST

@cython.final
cdef class Echo:
    cdef double[8] _taps, _past

    cdef double cancel(self, double innovation, double activity)
    cdef void silence(self)
