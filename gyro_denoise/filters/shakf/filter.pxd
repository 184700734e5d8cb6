cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.filters.motion cimport MotionTerm
from gyro_denoise.filters.per_axis cimport AxisFilter
from gyro_denoise.filters.shakf.ar_model cimport ArFit
from gyro_denoise.sample cimport Cell, Tick

cdef long MOVING, STILL, _SCALE_SAMPLES, _FEWEST_FIT_SAMPLES
cdef double _LEAST_RESIDUAL, _LEVEL_NOISE

cdef class SageHusa(AxisFilter):
    cdef ArFit fit
    cdef double calibration_s, drift_noise_scale, forgetting, restart_threshold, fixed_r_scale
    cdef double a1, a2, a3, residual, drift0, drift1, drift2, level, r, faded
    cdef double p00, p01, p02, p11, p12, p22, p0m, p1m, p2m, pmm

    @cython.final
    cdef void start(self, double drift, double level, double level_variance)
    @cython.final
    cdef void adopt(self, ArFit fit)
    @cython.final
    cdef inline void predict(self, double feed, double drift_noise)
    @cython.final
    cdef inline void correct(self, Cell cell, double sees_level, double largest_r)
    @cython.final
    cdef inline void _adapt_r(self, double v, double predicted, double largest_r)

cdef class TrackingShakf(SageHusa):
    cdef ArFit _sure
    cdef MotionTerm _motion
    cdef double _fitted_for
    cdef bint _fitting

    @cython.locals(renewed=bint)
    cpdef update(self, Cell cell, Tick tick)
    @cython.final
    cdef void _identify_at_rest(self, Cell cell)

cdef class PaperShakf(SageHusa):
    cdef long _seen
    cdef double _first, _total, _total_squared

    @cython.locals(calibrating=bint)
    cpdef update(self, Cell cell, Tick tick)
    @cython.final
    cdef void _calibrate(self, double rate, double period)
