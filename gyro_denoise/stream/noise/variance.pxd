cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.noise cimport window
from gyro_denoise.stream.noise.colour cimport Spectrum
from gyro_denoise.stream.noise.window cimport Window
from gyro_denoise.stream.segments cimport Channel

cdef long MOVING, STILL, UNLEARNT, SIBLING, RECALLED, FLOOR, REST
cdef long _FEWEST_SAMPLES, _RISE_SETBACK, _FLOOR_SAMPLES, _BELIEVED_PARTS, _MEMORY_PARTS
cdef double _WAIT_S, _RISE_S, _FLOOR_S, _LARGEST_RISE, _USUAL_RATIO, _WIDEST_RATIO, _FALL
cdef double _FLAT_MEAN, _FLOOR_CHANGE, _FLOOR_CREEP, _MOTOR_CORRELATION, _CORRELATION_CHANGE
cdef double _SAME_SIGMAS, _QUIET_SIGMAS, _QUIET_BATCH_RATIO, _FOURTH_CORRELATION
cdef double[2] _FLAT

cdef double _at_most(double energy1, double samples)

cdef class AxisNoise

@cython.final
cdef class Sensor:
    cdef list gyro
    cdef double small, part_s, least_ever, least_now, least_variance
    cdef long part_samples, resting
    cdef bint alike

    @cython.locals(axis=AxisNoise, resting=bint, plain=bint, least4=double, most4=double)
    cdef void survey(self, list axes)
    cdef bint could_be_noise(self, Window w)
    @cython.locals(other=Channel)
    cdef bint is_sensor_noise(self, Window w)

@cython.final
cdef class AxisNoise:
    cdef readonly Window window
    cdef Spectrum _spectrum
    cdef Sensor _sensor
    cdef long source, steady, _weight, _louder, _flat
    cdef readonly double variance, least_energy1
    cdef double given, learnt, energy1, _ceiling, _least_energy4
    cdef double _rest_variance, _batch_variance, _white_floor, _flat4, _flat_slope

    cdef void settle(self)
    cdef void retime(self, bint had_period)
    cdef double slow_variance(self)
    cdef double whiteness(self)
    cdef void lower_ceiling(self)
    cdef long judge(self)
    cdef bint _is_long(self)
    @cython.locals(known=double)
    cdef bint _is_quiet(self)
    @cython.locals(alike=bint, borrowed=double)
    cdef void _borrow(self)
    @cython.locals(slope=double, flat=bint, same=bint, lasted=bint)
    cdef void _look_for_floor(self)
    @cython.locals(small=bint, wait=double)
    cdef void _look_for_rest(self)
    @cython.locals(louder=bint, possible=bint, risen=bint)
    cdef void _follow(self)
    @cython.locals(sampling=bint, changed=bint)
    cdef void _refine(self)
    cdef void _split_colour(self)
    cdef void _adopt(self, long weight)
