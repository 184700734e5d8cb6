cimport cython

@cython.locals(difference=double)
cpdef squared_second_differences(const double[::1] angles, long lag, long start, long stop)
