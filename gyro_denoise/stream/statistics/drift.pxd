cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef long MOVING, STILL
cdef double LARGEST_BIAS, _BIAS_CHANGE, _WARMING, _SIGMAS

@cython.final
cdef class AxisDrift:
    cdef readonly double before, after, chance
    cdef long count
    cdef double sum_in, sum_out, part_in, part_out, bias

    @cython.locals(count=long, stepped=bint)
    cdef bint close(self, Cell cell)
    cdef bint could_rest(self, double since_s)
    cdef void adopt(self, double weight)

@cython.final
cdef class Drift:
    cdef readonly list axes
    cdef bint _resting
    cdef long _parts
    cdef double _since_s

    @cython.locals(cell=Cell, axis=AxisDrift, constant=bint, quiet=bint)
    cdef void judge(self, Tick tick, double part_s, double window_s)
