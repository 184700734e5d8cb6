cimport cython
from gyro_denoise cimport c_math as math

cdef double _CORNER, _SUDDEN, _RIDGE, _TINY

@cython.final
cdef class Impact:
    cdef double _weight, _kept, _scale, _learnt, _plain, _high, _high_learnt, _high_plain
    cdef double _learnt_power, _plain_power, _product, _learnt_target, _plain_target

    cdef void clear(self)
    cdef double correction(self, double step, double learnt, double usual_power)
    cdef double _best_mix(self)
