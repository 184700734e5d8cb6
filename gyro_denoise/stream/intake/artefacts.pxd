cimport cython
from gyro_denoise.sample cimport Cell, Tick

cdef long CLIPPED, HELD, RESENT
cdef long _QUANTUM_HITS, _QUANTUM_MEMORY, _LONGEST_HOLD, _HOLD_MEMORY, _RAIL_REPEATS
cdef double _QUANTUM_TOLERANCE, _BY_CHANCE, _FEWEST_HELD, _LEAST_HELD_SHARE, _COPIES_TOLERANCE
cdef double _LOWEST_RAIL, _HIGHEST_RAIL

@cython.final
cdef class Readings:
    cdef readonly double last, step, least_step, quantum, repeats
    cdef readonly long unchanged, alternating
    cdef long _hits, _patience
    cdef double _small_step
    cdef double[2] _extreme, _rail

    cdef double chance_of_repeat(self, double rate)
    cdef void update(self, Tick tick, Cell cell)
    cdef void _watch(self, Cell cell)
    cdef void _weigh_step(self, double step)
    @cython.locals(jumped=bint)
    cdef bint _is_saturated(self)

@cython.final
cdef class SampleAndHold:
    cdef readonly list axes
    cdef readonly double copies
    cdef long _repeats, _skipped, _readings
    cdef double _held_share, _mean_copies
    cdef bint _suspected

    cdef void update(self, Tick tick)
    @cython.locals(cell=Cell, axis=Readings, due=bint)
    cdef bint _is_held(self, Tick tick)
    @cython.locals(holds=bint)
    cdef void _count_copies(self)
