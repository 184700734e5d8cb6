"""The few figures that are needed from side topics, read from their bytes (plain CDR).

Each reader returns the header's stamp in seconds first, 0 if there is none. It raises ValueError
for bytes that are not a whole message of its type.
"""

import math
import struct

from gyro_denoise.messages.imu_cdr import BYTE_ORDERS

_POSE_DOUBLES, _TWIST_DOUBLES, _COVARIANCE_DOUBLES = 7, 6, 36
_ENCAPSULATION_BYTES = 4  # Alignment is counted from their end.


def _read(data: bytes, texts: int, doubles: int) -> tuple[float, tuple[float, ...]]:
    """A message of a stamp and `texts` strings, if there are any, and then only doubles."""
    order, stamp, at = BYTE_ORDERS.get(data[:2]), 0.0, 0
    if order is None:
        raise ValueError("not a message in plain CDR")
    body = memoryview(data)[_ENCAPSULATION_BYTES:]
    try:
        if texts:
            sec, nanosec = struct.unpack_from(order + "iI", body)
            stamp, at = sec + nanosec * 1e-9, 8
        for _ in range(texts):
            at += -at % 4
            at += 4 + struct.unpack_from(order + "I", body, at)[0]
    except struct.error:
        raise ValueError("not a whole message") from None
    at += -at % 8
    if not 0 <= len(body) - at - 8 * doubles < 8:
        raise ValueError("not the size of its type")
    return stamp, struct.unpack_from(f"{order}{doubles}d", body, at)


def _motion(stamp: float, twist: tuple[float, ...]) -> tuple[float, float, float]:
    """With the speed in m/s and the rate of turn in rad/s."""
    return stamp, math.hypot(*twist[:3]), math.hypot(*twist[3:_TWIST_DOUBLES])


def twist(data: bytes) -> tuple[float, float, float]:
    return _motion(*_read(data, 0, _TWIST_DOUBLES))


def twist_stamped(data: bytes) -> tuple[float, float, float]:
    return _motion(*_read(data, 1, _TWIST_DOUBLES))


def odometry(data: bytes) -> tuple[float, float, float]:
    pose = _POSE_DOUBLES + _COVARIANCE_DOUBLES
    stamp, doubles = _read(data, 2, pose + _TWIST_DOUBLES + _COVARIANCE_DOUBLES)
    return _motion(stamp, doubles[pose:])


def temperature(data: bytes) -> tuple[float, float]:
    """In °C."""
    stamp, (celsius, _variance) = _read(data, 1, 2)
    return stamp, celsius
