cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell

cdef double NYQUIST, _USUAL_QUALITY, _TINY

cdef double width_of(double centre, double given)

@cython.final
cdef class BandPass:
    cdef double x1, x2, y1, y2, _gain

    cdef void start(self, double steady)
    cdef void set_width(self, double width)
    cdef double update(self, double x, double cosine)

@cython.final
cdef class FixedNotch:
    cdef readonly double period, centre_hz
    cdef double _width_hz, _cosine
    cdef BandPass _band

    cdef void _tune(self, double period)
    cdef void update(self, Cell cell, double period)
