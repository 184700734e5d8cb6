cimport cython
from gyro_denoise.filters.per_axis cimport AxisFilter, PerAxis
from gyro_denoise.filters.wiener.impact cimport Impact
from gyro_denoise.filters.wiener.learner cimport Learner, Solver
from gyro_denoise.sample cimport Cell, Tick

cdef extern from *:  # Lengths that C knows, so that it unrolls their loops.
    long TAPS "(long){12}"

cdef long _MULTIPLIER, _MODULUS
cdef double NYQUIST, PERIOD_TOLERANCE, _TINY, _NOTHING

@cython.final
cdef class Layout:
    cdef readonly Solver solver
    cdef long look_ahead
    cdef readonly double bandwidth
    cdef double bandwidth_hz, period, mean_wait
    cdef double[12] _share
    cdef double[64000] target

    cdef void advance(self, double* taps, double step)

cdef class AxisWiener(AxisFilter):
    cdef Layout _layout
    cdef Learner _learner
    cdef Impact _impact
    cdef bint _in_use, _started
    cdef long _oldest, _wait
    cdef long long _random
    cdef double _rate
    cdef double[12] _taps, _late_taps
    cdef double[128000] _steps

    cdef void stop(self)
    cdef void update(self, Cell cell, Tick tick)
    cdef void _clear_past(self)
    cdef inline void _remember(self, double step)
    cdef double _target(self)
    cdef inline double _correction(self, double step)

cdef class Wiener(PerAxis):
    cdef Layout _layout
    cdef double _bandwidth_hz

    @cython.locals(axis=AxisWiener)
    cdef begin(self, Tick tick)
