cimport cython

cdef long _NATIVE, _HEAD_BYTES, _BODY_BYTES, _RATES_AT

@cython.final
cdef class ImuMessage:
    cdef readonly bytes data
    cdef readonly str order
    cdef readonly long long sec, nanosec, body
    cdef readonly double stamp
    cdef long _flip

    @cython.locals(i=long)
    cdef void copy_vector(self, long index, bytearray target, long at)
    @cython.locals(i=long, patched=bytearray)
    cdef bytes with_rates(self, bytes rates, long row)
    @cython.locals(i=long, value=cython.longlong)
    cdef long long _integer(self, long at)
