cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.filters.guard cimport Guard
from gyro_denoise.filters.motion cimport MotionTerm
from gyro_denoise.filters.per_axis cimport AxisFilter
from gyro_denoise.filters.shakf.ar_model cimport ArFit
from gyro_denoise.sample cimport Cell, Tick

cdef long MOVING, STILL, _SCALE_SAMPLES, _FEWEST_FIT_SAMPLES
cdef double _LEAST_RESIDUAL, _LEVEL_NOISE

@cython.final
cdef class SageHusa:
    cdef double forgetting, restart_threshold, fixed_r_scale
    cdef double a1, a2, a3, residual, drift0, drift1, drift2, level, r, terms
    cdef double _least_r, _largest_r
    cdef double p00, p01, p02, p11, p12, p22, p0m, p1m, p2m, pmm

    cdef void start(self, double drift, double level, double level_variance)
    cdef void adopt(self, ArFit fit)
    cdef void bound_r(self, double largest)
    cdef void predict(self, bint fed, double drift_noise)
    cdef void correct(self, Cell cell, double sees_level)
    cdef void _adapt_r(self, double v, double predicted)

cdef class TrackingShakf(AxisFilter):
    cdef SageHusa _kf
    cdef ArFit _fit, _sure
    cdef MotionTerm _motion
    cdef Guard _guard
    cdef double _calibration_s, _drift_noise_scale, _fitted_for, _settled_for
    cdef bint _fitting

    cdef void update(self, Cell cell, Tick tick)
    @cython.locals(renewed=bint, calibrating=bint)
    cdef void _model(self, Cell cell, double period)
    cdef void _identify_at_rest(self, Cell cell)

cdef class PaperShakf(AxisFilter):
    cdef SageHusa _kf
    cdef ArFit _fit
    cdef long _seen
    cdef double _calibration_s, _first, _total, _total_squared

    @cython.locals(calibrating=bint)
    cdef void update(self, Cell cell, Tick tick)
    cdef void _calibrate(self, double rate, double period)
