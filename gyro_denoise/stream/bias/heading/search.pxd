cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias.heading.track cimport Track

cdef long _DELAYS, _AXES
cdef double _DELAY_STEP_S, _MEMORY, _FINE, _COARSE, _CLEARLY

cdef double _cost(double misfit, double fine)

@cython.final
cdef class Search:
    cdef double[13][3] _axes
    cdef double[11][13] _azimuths
    cdef double[11][13][2] _costs
    cdef double _heading, _own, delay_s, sign
    cdef double[3] forward

    cdef bint finds_better(self, Track track, double time, double heading, double innovation, double noise)
