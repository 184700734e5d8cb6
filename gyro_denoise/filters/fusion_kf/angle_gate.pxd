cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.filters.fusion_kf cimport model, noise_meter
from gyro_denoise.filters.fusion_kf.model cimport Model

cdef double _PATIENCE_S

cdef double wrap(double angle)

@cython.final
cdef class AngleGate:
    cdef Model _model
    cdef bint bias_known
    cdef double agreed_s, _mean_error, _refused_s, _drift

    cdef void open(self)
    cdef void use(self, double angle, double r, double interval_s)
    cdef void _give_in(self, double error)
