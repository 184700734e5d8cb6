cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias.heading.errors cimport Errors
from gyro_denoise.stream.bias.heading.search cimport Search
from gyro_denoise.stream.bias.heading.track cimport Track
from gyro_denoise.stream.bias.kalman cimport Kalman

cdef long _GAIN, _DELAY, _FORWARD, _STATES, _ERROR, _NEW_ERROR, _STEPS
cdef double[8] _FIRST_STD, _WALK
cdef double _EARLIEST_S, _LATEST_S, _SLOPE_S, _PLAY, _LONGEST_JUMP_S, _TOLERANCE, _DOUBT_SIGMAS
cdef double _PROVEN, _ROUGHLY, _STRAIGHT, _NOISIEST, _WINDOW_S, _SHORTEST_WINDOW_S

@cython.final
cdef class Step:
    cdef double duration, turn, misfit, removed, noise, walk

@cython.final
cdef class Reference:
    cdef Track track
    cdef Errors errors
    cdef Search _search
    cdef Kalman kalman
    cdef list _steps
    cdef long _newest
    cdef double _time, _heading, _noise, _azimuth, removed, _gyro_rate, _jumping_s, _misfit_rate
    cdef double[8] _slopes
    cdef double[3] up
    cdef readonly double doubted_s, wrong_gain, rate, rate_variance, gyro_rate, window_s
    cdef readonly bint trusted, proven

    cdef Step step(self, long back)
    cdef double delay_s(self)
    cdef void loosen(self, double variance)
    cdef void lose_track(self)
    @cython.locals(ends_step=bint)
    cdef bint read(self, double time, double heading, double gyro_walk)
    cdef void _forget(self)
    cdef Step _next_step(self)
    cdef double _predict(self, double time)
    @cython.locals(jumped=bint)
    cdef double _explain(self, double turned, double misfit, double t, double gyro_walk)
    @cython.locals(in_run=bint)
    cdef void _average(self)
    @cython.locals(noisy=bint, agrees=bint, straight=bint)
    cdef void _judge(self, double t)
