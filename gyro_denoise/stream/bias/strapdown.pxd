cimport cython
from gyro_denoise cimport c_math as math

cdef double _LARGEST_HALF_TURN, _SETTLED_TURN, _LARGEST_JOLT, _SPIN_WALK, _ANGLE_JOLT

cdef void to_matrix(double w, double x, double y, double z, double[3]* c)

@cython.final
cdef class Strapdown:
    cdef double w, x, y, z, duration, spin, angle_jolt, speed_jolt, _settled_s, _settled_spin
    cdef double[2] travel
    cdef double[3] gyro_bias, accel_bias, turn, velocity, _rate, _force, _unsettled
    cdef double[3][3] gyro_scale, attitude, _before, _now
    cdef double[3][3][3] swept
    cdef bint lost, tracks_yaw

    cdef void begin(self)
    cdef void settle(self)
    cdef double slip(self)
    cdef void tilt(self, double about_x, double about_y)
    cdef void feel(self, double ax, double ay, double az, double period)
    cdef void integrate(self, double gx, double gy, double gz, double period, double gap_s)
    cdef double _rotate(self, double a, double b, double c, double scale, double speed2)
    cdef void _accelerate(self, double period, double norm2)
