cimport cython
from gyro_denoise.filters.per_axis cimport PerAxis
from gyro_denoise.sample cimport Tick
from gyro_denoise.stream.bias.stage cimport Bias
from gyro_denoise.stream.feed cimport Feed, Sink
from gyro_denoise.stream.intake.artefacts cimport Artefacts
from gyro_denoise.stream.intake.check cimport Check
from gyro_denoise.stream.intake.clock cimport Clock
from gyro_denoise.stream.noise.stage cimport Noise
from gyro_denoise.stream.outlet cimport Outlet
from gyro_denoise.stream.statistics.monitor cimport Monitor
from gyro_denoise.stream.vibration.stage cimport Vibration

@cython.final
cdef class Pipeline:
    cdef readonly long axes, delay_samples
    cdef readonly object settings, filter
    cdef readonly Check check
    cdef readonly Clock clock
    cdef readonly Artefacts artefacts
    cdef readonly Vibration vibration
    cdef readonly Noise noise
    cdef readonly Bias bias
    cdef readonly Outlet outlet
    cdef readonly Monitor monitor
    cdef PerAxis _per_axis
    cdef Tick _tick
    cdef double _period
    cdef bint _removes_bias, _monitors

    @cython.locals(tick=Tick, row=long)
    cpdef run(self, Feed feed, long start, long stop, Sink sink)
    cdef _finish_block(self, block, Sink sink)
    @cython.locals(failed=bint)
    cdef _finish(self, Tick tick, Sink sink)
