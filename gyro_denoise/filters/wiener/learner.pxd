cimport cython
from gyro_denoise cimport c_math as math

cdef extern from *:  # Lengths that C knows, so that it unrolls their loops.
    long FREQUENCIES "(long){64}", TAPS "(long){12}", _BATCH "(long){32}"

cdef long _TRIES
cdef double _MOST_GAIN, _PRIOR_EXAMPLES, _MEMORY, _LOUDEST_PAST, _STIFFER, _LOOSER, _RIDGE

cdef class Learner

@cython.final
cdef class Solver:
    cdef double[12] weights, _targets
    cdef double[12][12] _products, _factor
    cdef double[768] _real, _imaginary
    cdef double[64] _gain_real, _gain_imaginary

    cdef void fit(self, Learner data, double strength)
    cdef bint gain_is_bounded(self)

@cython.final
cdef class Learner:
    cdef Solver _solver
    cdef double[12] weights, targets
    cdef double[12][12] products
    cdef double[384] _fresh_taps
    cdef double[32] _fresh_targets
    cdef double usual_power, _examples, _power, _error, _stiffness
    cdef long _fresh

    cdef void learn(self, double* taps, double target)
    cdef double _add_batch(self)
    cdef void _solve(self)
    cdef void _fade(self, double fresh_power)
