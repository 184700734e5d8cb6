cimport cython
from gyro_denoise cimport c_math as math
from gyro_denoise.messages.imu_cdr cimport ImuMessage
from gyro_denoise.stream.feed cimport Feed, Sink

cdef double _ABSENT
cdef long _GYRO, _ACCEL, _GYRO_MARK, _FORCE, _FORCE_MARK, _STAMP, _HINT, _TEMPERATURE, _HEADING

@cython.final
cdef class Relay:
    cdef readonly object denoiser, outbox, failure
    cdef readonly ImuMessage latest
    cdef public long long received, marked_invalid, unreadable, failures
    cdef double _retry_at
    cdef object _held, _gimbal_axis, _inputs, _output
    cdef bytearray _bytes
    cdef double[::1] _row
    cdef Feed _feed
    cdef Sink _sink

    cpdef push(self, ImuMessage message, side=*)
    @cython.locals(i=long)
    cdef bint _load(self, ImuMessage message)
    cdef _load_side(self, side)
    @cython.locals(message=ImuMessage, used=long)
    cdef _release(self, bytes rates)
