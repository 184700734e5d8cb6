# What the compiled modules use of Python's `math`, under the same names, from the C library.
cdef extern from "<math.h>" nogil:
    const double inf "((double)INFINITY)"
    const double nan "((double)NAN)"
    const double pi "M_PI"
    const double tau "(2.0 * M_PI)"
    bint isfinite "!!isfinite"(double)
    bint isnan "!!isnan"(double)
    double atan2(double, double)
    double copysign(double, double)
    double cos(double)
    double exp(double)
    double expm1(double)
    double floor(double)
    double hypot(double, double)
    double log(double)
    double log10(double)
    double log1p(double)
    double remainder(double, double)
    double sin(double)
    double sqrt(double)
    double tan(double)
