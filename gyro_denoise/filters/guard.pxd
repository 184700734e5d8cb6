cimport cython
from gyro_denoise.sample cimport Cell

cdef extern from *:  # A length that C knows, so that it need not divide.
    long _REVIEW "(long){16}"

cdef long STILL, UNKNOWN, _FEWEST_STEPS, _MOST_STRETCHES
cdef double _FIRST_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE, _HASTE_IN_MOTION
cdef double _MEMORY, _FADING, _REVIEW_WEIGHT, _LEAST_RESTING_LAG, _TOO_QUIET, _TINY

@cython.final
cdef class AngleKeeper:
    cdef double _owed, _patience, _repaid

    cdef void start(self)
    cdef void pace(self, long samples, double haste)
    cdef double keep(self, double taken)

@cython.final
cdef class Guard:
    cdef AngleKeeper _keeper
    cdef bint _still
    cdef long long _samples, _first_step
    cdef long _stretches
    cdef double _power, _covariance, _allowed, _gains, _rate, _steps, _whiteness

    cdef void start(self, Cell cell)
    cdef void apply(self, Cell cell)
    cdef void limit(self, Cell cell)
    cdef inline double _scale(self, Cell cell, double allowed)
    cdef inline void _listen(self, Cell cell)
    cdef void _reconsider(self, Cell cell)
    cdef void _learn_colour(self, double variance)
    cdef void _review(self, double variance)
