cimport cython
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream.vibration.notch cimport FixedNotch
from gyro_denoise.stream.vibration.spikes cimport SpikeGuard
from gyro_denoise.stream.vibration.tracking_notch cimport NotchTracker

@cython.final
cdef class Vibration:
    cdef SpikeGuard guard
    cdef NotchTracker tracker
    cdef list fixed
    cdef bint enabled

    @cython.locals(notch=FixedNotch)
    cdef void update(self, Tick tick, Cell cell)
