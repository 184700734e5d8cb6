cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias.kalman cimport Kalman
from gyro_denoise.stream.bias.strapdown cimport Strapdown

cdef long TILT, _VELOCITY, _CRUISE, _ACCEL_BIAS, SCALE, STATES
cdef double GRAVITY, _LEAST_SWAY, _SWAY_MEMORY, _TILT_WALK, _VELOCITY_WALK, _CRUISE_WALK
cdef double _ACCEL_BIAS_WALK, _SCALE_WALK, _FIRST_THRUST, _SPEED_JOLT
cdef double _LEVELLING_S, _LEVEL_TOLERANCE, _RUN_TOLERANCE, _SURPRISE_SIGMAS, _BRIEF_S, _LONG_S
cdef double _MANOEUVRE_S, _GROUND_ROCKING, _FASTEST
cdef double[19] _FIRST_STD

@cython.final
cdef class Gravity:
    cdef readonly Kalman kalman
    cdef Strapdown strapdown
    cdef bint running, teaches
    cdef double _age_s, _weight, _rocking, grounded, _thrust, _sway, _surprise
    cdef double[2] _innovation, _misfit
    cdef double[3] _pull, _up, _mean_rate, _push

    cdef void stop(self)
    cdef void learn(self)
    cdef void feed_back(self)
    cdef void _level(self)
    cdef void _watch(self)
    cdef void _predict(self)
    cdef void _add_process_noise(self)
    cdef void _update(self)
    cdef double _observe(self, long i)
    cdef double vertical_part(self, long i)
