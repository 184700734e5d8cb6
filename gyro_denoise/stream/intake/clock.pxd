cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef long BAD, GAP, LATE, RATE_CHANGE, REPEATED_STAMP, RESENT, STAMP_OUTLIER, STEP_BACK, ZERO_STAMP
cdef long LOST, _CATCH_UP, _WINDOW_INTERVALS, _JITTER_MEMORY
cdef double _FIRST_WINDOW_S, _WINDOW_S, _SLOW_WINDOW_S, _RATE_TOLERANCE, _MEMORY_S, _GAP_SIGMAS
cdef double _LEAST_GAIN, _BREAK_PERIODS, _SLOWEST_S

@cython.final
cdef class PeriodMeter:
    cdef readonly double period, jitter_variance
    cdef readonly long lost
    cdef double _span, _count, _odd_period, _window_span, _behind, _least_behind
    cdef long _intervals, _window_count, _patience

    cdef void open_window(self)
    @cython.locals(slow=bint)
    cdef void add(self, double interval, Tick tick)
    @cython.locals(missing=long, gained=bint)
    cdef void _catch_up(self, double excess, Tick tick)
    cdef void _close_window(self, Tick tick)

@cython.final
cdef class Continuity:
    cdef bint restart
    cdef long bad

@cython.final
cdef class Clock:
    cdef readonly PeriodMeter meter
    cdef readonly double given_period
    cdef list _axes
    cdef bint _running, _has_stamp, _troubled, _jumped_back
    cdef double _last, _interval, _pace, _before_jump, _max_gap_s
    cdef long _jumps

    @cython.locals(troubled=bint)
    cdef void update(self, Tick tick)
    @cython.locals(period=double)
    cdef void _read_stamp(self, Tick tick)
    cdef void _jump(self, Tick tick, double interval, double limit)
    @cython.locals(cell=Cell, axis=Continuity)
    cdef void _mark_breaks(self, Tick tick)
