cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell
from gyro_denoise.stream.vibration cimport notch, peaks
from gyro_denoise.stream.vibration.notch cimport BandPass, FixedNotch
from gyro_denoise.stream.vibration.peaks cimport Spectrum

cdef double _LOWEST_BIN, _HIGHEST, _KEEP_DB, _BETTER_DB, _STEERING_WIDTH, _LOOP_SPEED

@cython.final
cdef class TrackingNotch:
    cdef readonly bint locked
    cdef readonly double centre
    cdef double depth, width, level_db, _sweep, _heard, _power
    cdef BandPass _band, _wide, _tone

    cdef void lock(self, double centre, double amplitude, double rate)
    cdef void shape(self, double given_width)
    cdef double remove(self, double rate)
    cdef void steer(self, double output, double lowest, double highest)

@cython.final
cdef class NotchTracker:
    cdef list notches, _fixed
    cdef Spectrum _spectrum
    cdef double _radians, _lowest, _highest, _lowest_hz, _highest_hz, _width_hz

    @cython.locals(n=TrackingNotch)
    cdef void update(self, Cell cell, double period)
    cdef long _bin_of(self, double frequency)
    @cython.locals(n=TrackingNotch, fixed=FixedNotch)
    cdef bint _is_taken(self, double frequency, double bins, long by_first)
    @cython.locals(n=TrackingNotch)
    cdef TrackingNotch _let_go(self)
    @cython.locals(wanted=bint)
    cdef void _take_best_peak(self, TrackingNotch n, double rate)
