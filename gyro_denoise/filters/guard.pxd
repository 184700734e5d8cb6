cimport cython
from gyro_denoise.sample cimport Cell

cdef extern from *:  # A length that C knows, so that it need not divide.
    long _REVIEW "(long){16}"

cdef long STILL, UNKNOWN
cdef double _REPAID, _FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE
cdef double _MEMORY, _FADING, _REVIEW_WEIGHT, _LEAST_RESTING_LAG, _TINY

@cython.final
cdef class AngleKeeper:
    cdef double owed, patience, _first, _growth, _most

    cdef void start(self)
    cdef void age(self, long samples)
    cdef double keep(self, double taken, double repaid)

@cython.final
cdef class Guard:
    cdef AngleKeeper _keeper
    cdef bint _still
    cdef long _samples
    cdef double _power, _covariance, _allowed, _gains, _repaid, _whiteness

    cdef void start(self, Cell cell)
    cdef void apply(self, Cell cell)
    cdef void limit(self, Cell cell)
    cdef inline double _scale(self, Cell cell, double allowed)
    cdef inline void _listen(self, Cell cell)
    @cython.locals(debt=double)
    cdef void _review(self, double variance)
