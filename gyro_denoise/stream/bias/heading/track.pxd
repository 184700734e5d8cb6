cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias cimport strapdown
from gyro_denoise.stream.bias.strapdown cimport Strapdown

cdef long _SLOTS
cdef double _SPACING_S, _LEAST_LEVEL

@cython.final
cdef class Track:
    cdef double[128] _times
    cdef double[128][4] _quaternions
    cdef long _newest
    cdef double[3][3] c
    cdef double[3] v
    cdef double level

    cdef void add(self, double time, Strapdown s)
    @cython.locals(j=long, k=long)
    cdef void look_back(self, double time)
    cdef double azimuth(self, double x, double y, double z)
