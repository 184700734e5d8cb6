"""sensor_msgs/Imu as serialized bytes (plain CDR), so that rates can be patched in place.

    encapsulation (4) | sec (4) | nanosec (4) | frame_id: length (4), text, NUL | padding | body

The body is 37 doubles, aligned to 8 bytes counted from the end of the encapsulation.
"""

import struct

import numpy as np
from numpy.typing import NDArray

BODY_DOUBLES = 37
GYRO = 13
"""Index of angular_velocity.x in the body; the others below are counted the same way."""
GYRO_COVARIANCE = 16
ACCEL = 25
ACCEL_COVARIANCE = 28

_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}
_HEADS = {order: struct.Struct(order + "4xiII") for order in "<>"}


def locate(data: bytes) -> tuple[str, int, int, int]:
    """The byte order (`<` or `>`), stamp seconds, stamp nanoseconds, and offset of the body.

    Raises ValueError for anything but a whole Imu in plain CDR.
    """
    order = _BYTE_ORDERS.get(data[:2])
    if order is None or len(data) < _HEADS[order].size:
        raise ValueError("not a message in plain CDR")
    sec, nanosec, length = _HEADS[order].unpack_from(data)
    body = 4 + (12 + length + 7) // 8 * 8
    if not 0 <= len(data) - body - 8 * BODY_DOUBLES < 8:
        raise ValueError("not the size of a sensor_msgs/Imu")
    return order, sec, nanosec, body


def stamp_of(data: bytes) -> float:
    """The header's stamp in seconds."""
    _, sec, nanosec, _ = locate(data)
    return sec + nanosec * 1e-9


def body_value(data: bytes, index: int) -> float:
    """One of the body's doubles."""
    order, _, _, body = locate(data)
    return float(struct.unpack_from(order + "d", data, body + 8 * index)[0])


def to_published_form(
    bodies: NDArray[np.float64], gyro_scale: float, accel_scale: float, unmark: bool, stddev: float
) -> None:
    """Bring (n, 37) bodies to SI units, and state the rates' `stddev` if that is above 0.

    A covariance of -1 marks its vector as absent, and neither is touched, unless `unmark` first
    turns it into zeros, which mean unknown.
    """
    for vector, scale in ((GYRO, gyro_scale), (ACCEL, accel_scale)):
        values, covariance = bodies[:, vector : vector + 3], bodies[:, vector + 3 : vector + 12]
        if unmark:
            covariance[covariance[:, 0] == -1.0] = 0.0
        present = covariance[:, 0] != -1.0
        if scale != 1.0:
            with np.errstate(over="ignore"):
                values[present] *= scale
                covariance[present] *= scale * scale
        if vector == GYRO and stddev > 0.0:
            covariance[present] = stddev * stddev * np.eye(3).ravel()
