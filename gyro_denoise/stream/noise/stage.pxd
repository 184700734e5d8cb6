cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream cimport segments
from gyro_denoise.stream.noise cimport window
from gyro_denoise.stream.noise.variance cimport AxisNoise, Sensor
from gyro_denoise.stream.segments cimport Channel

cdef long MOVING, STILL, UNKNOWN, REPEATS
cdef double _RETIMING

@cython.final
cdef class Noise:
    cdef readonly list channels, axes
    cdef Channel _x, _y, _z
    cdef Sensor _sensor
    cdef double _period
    cdef long _length, _filled, _per_part, _pending
    cdef bint _with_accel

    @cython.locals(longer=double, shorter=double)
    cdef void begin(self, Tick tick)
    cdef void end(self, Tick tick)
    cdef AxisNoise _axis(self, long index)
    @cython.locals(axis=AxisNoise)
    cdef void _retime(self, double period)
    @cython.locals(channel=Channel)
    cdef void _break_off(self, Tick tick)
    @cython.locals(cell=Cell, channel=Channel)
    cdef void _close_segment(self, Tick tick)
    @cython.locals(cell=Cell, still=bint, moving=bint)
    cdef void _judge(self, Tick tick)
