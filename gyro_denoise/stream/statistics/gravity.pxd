cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream.statistics.drift cimport AxisDrift

cdef long BAD, CLIPPED, WRAPPED, _TURNS, _STEADY_SECONDS
cdef double GRAVITY, LARGEST_BIAS, _LEAST_TILT, _BLOCK_S, _SLOWEST_S, _SAME_SIZE, _STEADY

@cython.final
cdef class GravityTurns:
    cdef readonly double size
    cdef readonly long count
    cdef readonly double[16][3] seen, spin_up
    cdef readonly double[16][3][3] products
    cdef public tuple fitted
    cdef list _drift
    cdef double[3] _force, _mean, _last_mean
    cdef double[6] _block
    cdef double[2][3] _ends
    cdef double[3][3] _rising, _falling
    cdef long _samples, _length, _blocks, _per_second, _felt, _seconds, _steady

    @cython.locals(cell=Cell)
    cdef void watch(self, Tick tick)
    cdef void _close_block(self, double period)
    @cython.locals(axis=AxisDrift)
    cdef double _bias(self, long index)
    @cython.locals(usable=bint)
    cdef void _close_second(self, double period)
    @cython.locals(turning=bint, unseen=bint)
    cdef void _compare(self)

cdef double _norm(double x, double y, double z)
