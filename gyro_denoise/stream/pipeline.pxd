cimport cython
from gyro_denoise.filters.per_axis cimport AxisFilter, PerAxis
from gyro_denoise.sample cimport Cell, Tick
from gyro_denoise.stream.bias.axis cimport Axis
from gyro_denoise.stream.bias.stage cimport Bias
from gyro_denoise.stream.feed cimport Feed, Sink
from gyro_denoise.stream.intake.artefacts cimport Readings, SampleAndHold
from gyro_denoise.stream.intake.check cimport AccelCheck, RateCheck
from gyro_denoise.stream.intake.clock cimport Clock
from gyro_denoise.stream.noise.stage cimport Noise
from gyro_denoise.stream.noise.variance cimport AxisNoise
from gyro_denoise.stream.outlet cimport Matrix, Outlet
from gyro_denoise.stream.segments cimport Channel
from gyro_denoise.stream.statistics.monitor cimport Monitor
from gyro_denoise.stream.vibration.stage cimport Vibration

cdef long FILTER_FAULT

@cython.final
cdef class Lane:
    cdef Cell cell
    cdef Lane next
    cdef Channel _channel
    cdef readonly RateCheck check
    cdef Readings _readings
    cdef readonly Vibration vibration
    cdef AxisNoise _noise
    cdef Axis _bias
    cdef AxisFilter _filter
    cdef readonly Outlet outlet

    cdef inline void take_in(self, Feed feed, long row, Tick tick)
    cdef inline void estimate(self, Tick tick)
    cdef inline void finish(self, Tick tick, Sink sink)
    cdef inline void _estimate(self, Tick tick, Cell cell)
    cdef inline double _finish(self, Tick tick, Cell cell)

@cython.final
cdef class Pipeline:
    cdef readonly long axes, delay_samples
    cdef readonly object settings, filter
    cdef readonly list lanes
    cdef readonly Clock clock
    cdef readonly SampleAndHold hold
    cdef readonly Noise noise
    cdef readonly Bias bias
    cdef readonly Monitor monitor
    cdef AccelCheck _accel_check
    cdef PerAxis _per_axis
    cdef Matrix _matrix
    cdef list _spare
    cdef Lane _first
    cdef Tick _tick
    cdef double _period
    cdef bint _paired, _removes_bias, _monitors

    cdef Lane _lane(self, long axis)
    @cython.locals(row=long)
    cpdef run(self, Feed feed, long start, long stop, Sink sink)
    cdef void _take_in(self, Feed feed, long row, Tick tick)
    cdef inline void _estimate(self, Tick tick)
    cdef inline int _finish(self, Tick tick, Sink sink) except -1
    @cython.locals(tick=Tick)
    cdef _finish_all(self, list ticks, Sink sink)
    @cython.locals(cell=Cell)
    cdef _use(self, Tick tick)
