cimport cython
from gyro_denoise.sample cimport Cell, Tick

cdef long SPIKE, _FEWEST, _MEMORY
cdef double _STD_OVER_MEAN

@cython.final
cdef class SpikeGuard:
    cdef long _seen
    cdef double sigmas, _before, _step, _held, _last_bend, _usual_bend

    cdef void update(self, Tick tick, Cell cell)
    cdef bint _holds_spike(self, double after)
