cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef long CLIPPED, HELD, RESENT, WRAPPED
cdef long _QUANTUM_HITS, _QUANTUM_MEMORY, _LONGEST_HOLD, _HOLD_MEMORY, _WRAP_RISE
cdef double _QUANTUM_TOLERANCE, _BY_CHANCE, _FEWEST_HELD, _LEAST_HELD_SHARE, _COPIES_TOLERANCE
cdef double _LEAST_RANGE, _LARGEST_RANGE, _SURE_LOG_ODDS, _JUMP, _FINE_QUANTUM
cdef double _LEAST_WRAP, _WRAP_JUMP

@cython.final
cdef class Readings:
    cdef readonly double last, step, least_step, quantum, repeats, rested
    cdef readonly long unchanged, longest, alternating
    cdef readonly bint saturated
    cdef bint held, _wrapped, _has_wrapped
    cdef long _hits, _patience, _since_record
    cdef double _small_step, _approach
    cdef double[2] _extreme, _range

    cdef double chance_of_repeat(self, double rate)
    cdef void update(self, Tick tick, Cell cell)
    cdef void _watch_range(self, Tick tick, Cell cell)
    cdef inline void _watch(self, Cell cell)
    cdef void _weigh_step(self, double step)
    @cython.locals(quantum=double, quanta=double, odds=double)
    cdef void _watch_saturation(self, double step)
    @cython.locals(mirrored=bint)
    cdef void _watch_wrap(self, double before, double step)

@cython.final
cdef class SampleAndHold:
    cdef readonly list axes
    cdef readonly double copies
    cdef long _repeats, _skipped, _readings
    cdef double _held_share, _mean_copies
    cdef bint suspected

    cdef void update(self, Tick tick)
    @cython.locals(cell=Cell, axis=Readings, due=bint)
    cdef bint _is_held(self, Tick tick)
    @cython.locals(axis=Readings, stopped=long)
    cdef void _mark_held(self)
    @cython.locals(holds=bint)
    cdef void _count_copies(self)
