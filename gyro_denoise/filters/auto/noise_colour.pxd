cimport cython

cdef extern from *:  # Lengths that C knows, so that it unrolls their loops.
    long _ORDER "(long){8}"

cdef long MOVING, STILL, _MEAN_SAMPLES, _FEWEST_SAMPLES
cdef double _MEMORY_SAMPLES, _RESTING_GAIN, _LEAST_TRUST, _LOUDEST, _PADDING

@cython.final
cdef class Colour:
    cdef double white_excess, padding, _mean, _gains, _samples
    cdef long _resting, _pending
    cdef double[8] _taps, _past
    cdef double[9] _deviations, _products, _covariance

    cdef double foretell(self)
    cdef void remember(self, double noise)
    cdef void forget(self)
    cdef void listen(self, double rate, double variance, double gain, long verdict)
    cdef void _close_segment(self, double variance)
    cdef void _fit(self)
