cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.filters.fusion_kf cimport angle_gate, model
from gyro_denoise.filters.fusion_kf.angle_gate cimport AngleGate
from gyro_denoise.filters.fusion_kf.model cimport Model
from gyro_denoise.filters.fusion_kf.noise_meter cimport NoiseMeter
from gyro_denoise.filters.motion cimport MotionTerm
from gyro_denoise.sample cimport Cell

cdef double _SMALLEST_VARIANCE, _LARGEST_JUMP, _SILENCE_S, _JERK_GAIN, _BLIND_JERK, _LEAD_GAIN
cdef double _LEAD_MARGIN, _ACCEL_BIAS_DOUBT, _AGREEMENT_S
cdef double[5] _FIRST_VARIANCES

@cython.final
cdef class FiveState:
    cdef Model _model
    cdef MotionTerm _motion
    cdef AngleGate _gate
    cdef NoiseMeter _angle_meter, _accel_meter, _gyro_meter
    cdef bint started
    cdef double _jerk_density, _bias_density, _given_angle_r, _given_accel_r
    cdef double _since_angle_s, _since_accel_s, _turned, _last_rate, _more_jerk, _lead

    @cython.locals(leading=bint)
    cdef bint update(self, Cell cell, double period)
    @cython.locals(stays=bint)
    cdef void _start(self, Cell cell)
    cdef void _listen(self, NoiseMeter meter, double reading, double interval_s)
    cdef double _angle_noise(self, double angle)
    cdef double _accel_noise(self, double accel)
    cdef void _use_accel(self, double accel, double r)
    @cython.locals(blind=bint)
    cdef bint _use_gyro(self, Cell cell, double r, double period)
    @cython.locals(outdone=bint)
    cdef void _report_bias(self, Cell cell, double r)
