cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.stream.bias cimport batch
from gyro_denoise.stream.bias.batch cimport Batch, Moment
from gyro_denoise.stream.bias.kalman cimport Kalman

cdef long BIAS, SLOPE, COEFFICIENT, TURN, EARLIER, RAMP
cdef double EARTH_RATE, _ALIKE, _FLAT, _LONGEST_DRIFT_S, _ALIKE_WALK, _WALK_GAIN, _LARGEST_MISFIT
cdef double _ROUNDING, _NO_TURN

@cython.final
cdef class Hypothesis:
    cdef readonly Kalman kalman
    cdef Moment at
    cdef readonly long axes, motion
    cdef readonly double log_weight, evidence, rested, elapsed_s
    cdef readonly object rests
    cdef readonly double[3] walk
    cdef double[3] _drift

    cdef void begin(self, list means, list stds)
    cdef void copy_from(self, Hypothesis other)
    cdef long index(self, long state, long axis)
    cdef double mean(self, long state, long axis)
    cdef double variance(self, long state, long axis)
    cdef void reset(self, long state, long axis, double mean, double variance)
    cdef void clear(self, long state)
    cdef void widen(self, long state, long axis, double variance)
    @cython.locals(leaning=double, fastest2=double)
    cdef void widen_about(self, long state, Batch z, double std, double lean)
    cdef void swap_turns(self)
    cdef void begin_turn(self)
    @cython.locals(t=double, variance=double)
    cdef void begin_drifting(self, double size)
    cdef void begin_wandering(self)
    @cython.locals(t=double, turned=double, slope_s=double, change_s=double)
    cdef void predict(self, Moment to, double* drift)
    @cython.locals(is_first=bint, share=double)
    cdef void _warm(self, long axis, double heat_c, double typical)
    cdef void combine(self, long state, long axis, double own, long other, double factor)
    @cython.locals(at_best=double, steady=double, misfit=double, variance=double)
    cdef void observe(self, Batch z, double least)
    @cython.locals(turning=double, size=double, variance=double, worst=double)
    cdef double _least_misfit(self, Batch z)
    @cython.locals(size=double)
    cdef (double, double) update(self, double z, double r)
    cdef double turn_rate2(self)
    cdef double fastest_walk(self)
    @cython.locals(ratio=double)
    cdef bint is_like(self, Hypothesis other)
    cdef bint _differs(self, Hypothesis other, long state, long axis, double least)
    @cython.locals(heavier=double)
    cdef void absorb(self, Hypothesis other)
