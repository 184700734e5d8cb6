cimport cython
from gyro_denoise cimport c_math as math

cdef long SHORTEST, LONGEST, MEMORY, _BINS, _FIRST_BIN
cdef double _PROMINENCE_DB, _WORTH_DB, _RANGE

@cython.final
cdef class Spectrum:
    cdef long length, _seen, _windows
    cdef double floor_db
    cdef double[512] _ring, _taper
    cdef double[258] _twice_cosine, _sum1, _sum2, newest_db, mean_db, valley_db

    cdef void start(self, long length)
    cdef bint push(self, double rate)
    cdef void analyse(self)
    cdef double _transform(self)
    @cython.locals(needed=double)
    cdef bint is_peak(self, long b)
    cdef double summit_of(self, long b)
