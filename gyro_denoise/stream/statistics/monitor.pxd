cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream.statistics.drift cimport AxisDrift, Drift
from gyro_denoise.stream.statistics.gravity cimport GravityTurns
from gyro_denoise.stream.statistics.spikes cimport Spikes

cdef long HARMLESS_IF_RARE, LOST, REPEATS, _LOG_SAMPLES
cdef double _RARE_SHARE, _RARE_SAMPLES, _RARE_S, _LAG_BAND_RAD_S, _RETIMING, _TINY

@cython.final
cdef class Running:
    cdef readonly AxisDrift drift
    cdef readonly Spikes spikes
    cdef readonly long count, passed
    cdef readonly bint filtering
    cdef readonly double mean, square, nis, product, r, gain, behind_by_step, step_squared
    cdef readonly double guard_share, filtered_accel, accel_bias
    cdef double _normal, _output1, _output2, _behind1, _behind2

    cdef void watch_output(self, Cell cell, double weight, long readings)
    cdef void watch_innovation(self, Cell cell, double least_weight)
    cdef void watch_lag(self, Cell cell, double weight, double smoothing)

@cython.final
cdef class Tally:
    cdef readonly long bit, count, latest, serious
    cdef bint _harmless
    cdef double _bucket

    @cython.locals(room=double)
    cdef void add(self, Tick tick, long sample, double weight)

@cython.final
cdef class Log:
    cdef object table
    cdef double[:, ::1] _table
    cdef long rows

    @cython.locals(cell=Cell)
    cdef void add(self, Tick tick)

@cython.final
cdef class Monitor:
    cdef readonly list axes, tallies
    cdef readonly long samples
    cdef readonly bint seeks_spikes
    cdef readonly GravityTurns turns
    cdef double _period, _window_s
    cdef long _lost, _readings, _judged
    cdef Drift _drift
    cdef Log _log
    cdef object _quiet

    @cython.locals(tally=Tally)
    cdef void count(self, Tick tick, long lost)
    @cython.locals(cell=Cell, axis=Running)
    cdef observe(self, Tick tick)
