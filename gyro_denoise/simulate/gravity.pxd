cimport cython
from gyro_denoise cimport c_math as math

@cython.locals(x=double, y=double, z=double, a=double, b=double, c=double)
cpdef carry_gravity(up, rates, double period)
