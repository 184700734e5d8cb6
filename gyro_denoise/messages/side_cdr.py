"""The few figures that are needed from side topics, read from their bytes (plain CDR).

Each reader returns the header's stamp in seconds first, 0 if there is none. It raises ValueError
for bytes that are not a whole message of its type.
"""

import functools
import struct
from collections.abc import Callable

from gyro_denoise.messages import imu_cdr

Stamped = tuple[float, tuple[float, ...]]

_POSE, _TWIST, _COVARIANCE = 7, 6, 36  # doubles
_ODOMETRY = _POSE + _COVARIANCE + _TWIST + _COVARIANCE
_QUATERNION, _ODOMETRY_TWIST = slice(3, _POSE), slice(_POSE + _COVARIANCE, -_COVARIANCE)
_ENCAPSULATION_BYTES = 4  # Alignment is counted from their end.


def _read(data: bytes, texts: int, doubles: int, part: slice = slice(None)) -> Stamped:
    """A message of a stamp and `texts` strings, if there are any, and then only doubles."""
    order, stamp, at = imu_cdr.BYTE_ORDERS.get(data[:2]), 0.0, 0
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
    return stamp, struct.unpack_from(f"{order}{doubles}d", body, at)[part]


def _reader(texts: int, doubles: int, part: slice = slice(None)) -> Callable[[bytes], Stamped]:
    return functools.partial(_read, texts=texts, doubles=doubles, part=part)


def _imu_orientation(data: bytes) -> Stamped:
    """One that its covariance marks as absent reads as zeros."""
    stamp, doubles = _read(data, 1, imu_cdr.BODY_DOUBLES)
    return stamp, (0.0,) * 4 if doubles[4] == imu_cdr.ABSENT else doubles[:4]


TWISTS = {
    "odometry": ("nav_msgs/msg/Odometry", _reader(2, _ODOMETRY, _ODOMETRY_TWIST)),
    "twist": ("geometry_msgs/msg/Twist", _reader(0, _TWIST)),
    "twist_stamped": ("geometry_msgs/msg/TwistStamped", _reader(1, _TWIST)),
}
"""By `still_type`: the message type, and a reader of its linear and angular velocity."""

ORIENTATIONS = {
    "odometry": ("nav_msgs/msg/Odometry", _reader(2, _ODOMETRY, _QUATERNION)),
    "pose": ("geometry_msgs/msg/PoseStamped", _reader(1, _POSE, _QUATERNION)),
    "pose_with_covariance": (
        "geometry_msgs/msg/PoseWithCovarianceStamped",
        _reader(1, _POSE + _COVARIANCE, _QUATERNION),
    ),
    "imu": (imu_cdr.TYPE, _imu_orientation),
}
"""By `heading_type`: the message type, and a reader of its quaternion (x, y, z, w)."""


def temperature(data: bytes) -> tuple[float, float]:
    """In °C."""
    stamp, (celsius, _variance) = _read(data, 1, 2)
    return stamp, celsius
