cdef class Probe:
    cdef double[::1] view
    cdef double[3][3] array  # Last, where a compiler is most lenient.

    cpdef in_array(self, long row, long column)
    cpdef in_view(self, long index)
