cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.sample cimport Cell, Tick

cdef long MOVING, STILL, UNKNOWN
cdef double _ABSURD_MEASUREMENT

cdef bint _given(str name, values, tuple shape) except -1

@cython.final
cdef class Feed:
    cdef readonly long rows, axes
    cdef const double[:, :] gyro, accel, angle, angular_accel
    cdef const double[:] stamp, hint, temperature, heading
    cdef bint has_stamp, has_accel, has_angle, has_angular_accel, has_pair
    cdef bint has_hint, has_temperature, has_heading

    cdef void load_tick(self, long row, Tick tick)
    @cython.locals(cell=Cell)
    cdef void load_pair(self, long row, Tick tick)

@cython.final
cdef class Sink:
    cdef public long rows
    cdef readonly object rates, traced, verdicts
    cdef bint traces
    cdef tuple _fields
    cdef double[:, ::1] table
    cdef double[:, :, ::1] _traced
    cdef double[::1] _verdicts

    @cython.locals(cell=Cell)
    cdef trace(self, Tick tick)
