cimport cython

cdef double BLOCK_S

@cython.final
cdef class Differences:
    cdef long held, _fewest, _memory, _count
    cdef double newest, _older, _oldest, _variance

    cdef void add(self, double mean, long readings)
    cdef double variance(self)

@cython.final
cdef class NoiseMeter:
    cdef Differences readings, blocks
    cdef double _total, _block_s
    cdef long _count

    cdef void interrupt(self)
    cdef void measure(self, double reading, double interval_s)
