cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream cimport segments
from gyro_denoise.stream.noise cimport window
from gyro_denoise.stream.noise.window cimport Window
from gyro_denoise.stream.segments cimport Channel

cdef long _FRAME, _BINS, _HOP, _RIM, _RARELY, _FIRST, _SECOND, _FOURTH, _TOP_QUARTER, _TOP_SIXTH
cdef double EARTH_RATE, _MEMORY, _SHARP, _FALLING, _VALLEY, _SHELF_CORRELATION, _SHELF_BEND
cdef double _SHELF_SLOPE, _SLOPE_SCATTER, _SLOWEST_NOISE, _FINE_ROUNDING
cdef double[2] _SHELF
cdef double[64][32] _COSINES, _SINES
cdef double[5][32] _BANDS

@cython.final
cdef class Spectrum:
    cdef bint undecided
    cdef double frames
    cdef long _parts
    cdef double[32] _power, _real, _imaginary

    cdef bint add_part(self, Channel channel, long new_samples)
    cdef void _add_frame(self, Channel channel, long back, double weight)
    cdef double _energy(self, long band)
    cdef bint _has_valley(self)
    cdef bint _is_shelf(self, double r1)
    @cython.locals(falling=bint, rounding=bint, slow=bint, tiny=bint, shelf=bint)
    cdef double white_floor(self, double variance, double energy1, Window w, double period)
