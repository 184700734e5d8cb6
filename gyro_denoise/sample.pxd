cimport cython
from gyro_denoise cimport c_math as math

@cython.final
cdef class Cell:
    cdef readonly long axis
    cdef public long verdict
    cdef public bint good, restart
    cdef public double raw, quantum, variance, noise_whiteness, rate, output
    cdef public double angle, angular_accel, filtered_accel, accel_bias
    cdef public double bias, bias_std, innovation, innovation_variance, r, gain, guard_share

@cython.final
@cython.no_gc
cdef class Tick:
    cdef readonly tuple cells
    cdef public double stamp, temperature, heading, period, interval
    cdef public double[3] force
    cdef public bint stamped, has_accel, repeated, restart, rewound
    cdef public long hint, segment, verdict, events

    @cython.locals(cell=Cell)
    cpdef attach(self, cells)
