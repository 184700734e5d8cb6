cimport cython
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream.vibration.notch cimport FixedNotch
from gyro_denoise.stream.vibration.spikes cimport SpikeGuard
from gyro_denoise.stream.vibration.tracking_notch cimport NotchTracker

@cython.final
cdef class AxisVibration:
    cdef SpikeGuard guard
    cdef NotchTracker tracker
    cdef list fixed

@cython.final
cdef class Vibration:
    cdef list _axes
    cdef bint enabled, _has_notches

    @cython.locals(cell=Cell, axis=AxisVibration, notch=FixedNotch)
    cdef void update(self, Tick tick)
