cimport cython

@cython.final
cdef class Cell:
    cdef readonly long axis
    cdef public long verdict
    cdef public bint good, restart
    cdef public double raw, rate, quantum, angle, angular_accel, variance, bias, bias_std, output
    cdef public double innovation, innovation_variance, r, gain, filtered_accel, accel_bias

@cython.final
@cython.no_gc
cdef class Tick:
    cdef readonly tuple cells
    cdef public double stamp, temperature, period, interval
    cdef public double[3] accel
    cdef public bint stamped, has_accel, repeated, restart, rewound
    cdef public long hint, segment, verdict, events

    @cython.locals(cell=Cell)
    cpdef attach(self, cells)
