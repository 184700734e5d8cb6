cimport cython

cdef long ANGLE, RATE, GYRO_BIAS, ACCEL, ACCEL_BIAS, STATES

@cython.final
cdef class Model:
    cdef double[5] x, _ph
    cdef double[5][5] p

    cdef void predict(self, double t, double jerk_density, double bias_density)
    cdef void add_jerk(self, double variance, double t)
    cdef void doubt_bias(self, long sensor, double variance)
    cdef double expected(self, long sensor)
    cdef double correct(self, long sensor, double innovation, double r)
