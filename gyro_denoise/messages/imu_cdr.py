"""sensor_msgs/Imu as serialized bytes (plain CDR), so that rates can be patched in place.

    encapsulation (4) | sec (4) | nanosec (4) | frame_id: length (4), text, NUL | padding | body

The body is 37 doubles, aligned to 8 bytes counted from the end of the encapsulation.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TYPE = "sensor_msgs/msg/Imu"
BODY_DOUBLES = 37
GYRO = 13
"""Index of angular_velocity.x in the body; the others below are counted the same way."""
GYRO_COVARIANCE = 16
ACCEL = 25
ACCEL_COVARIANCE = 28
ABSENT = -1.0
"""A covariance that begins with this marks its vector as absent."""

BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}
_HEADS = {order: struct.Struct(order + "4xiII") for order in "<>"}
_READ = {order: struct.Struct(order + "4d64x4d") for order in "<>"}  # each vector, covariance[0]
_VECTOR = {order: struct.Struct(order + "3d") for order in "<>"}


def locate(data: bytes) -> tuple[str, int, int, int]:
    """The byte order (`<` or `>`), stamp seconds, stamp nanoseconds, and offset of the body.

    Raises ValueError for anything but a whole Imu in plain CDR.
    """
    order = BYTE_ORDERS.get(data[:2])
    if order is None or len(data) < _HEADS[order].size:
        raise ValueError("not a message in plain CDR")
    sec, nanosec, length = _HEADS[order].unpack_from(data)
    body = 4 + (12 + length + 7) // 8 * 8
    if not 0 <= len(data) - body - 8 * BODY_DOUBLES < 8:
        raise ValueError("not the size of a sensor_msgs/Imu")
    return order, sec, nanosec, body


def body_value(data: bytes, index: int) -> float:
    """One of the body's doubles."""
    order, _, _, body = locate(data)
    return float(struct.unpack_from(order + "d", data, body + 8 * index)[0])


class Form(NamedTuple):
    """How a driver's messages become those that are published: SI units, and the covariance."""

    gyro_scale: float = 1.0
    accel_scale: float = 1.0
    unmark: bool = False
    """Turn the mark for "absent" into zeros, which mean unknown. Else that vector is untouched."""
    stddev: float = 0.0
    """If above 0, the deviation to state for the rates."""

    def apply(self, bodies: NDArray[np.float64]) -> None:
        """Convert (n, 37) bodies in place."""
        for at, scale in ((GYRO, self.gyro_scale), (ACCEL, self.accel_scale)):
            values, covariance = bodies[:, at : at + 3], bodies[:, at + 3 : at + 12]
            if self.unmark:
                covariance[covariance[:, 0] == ABSENT] = 0.0
            present = covariance[:, 0] != ABSENT
            if scale != 1.0:
                with np.errstate(over="ignore"):
                    values[present] *= scale
                    covariance[present] *= scale * scale
            if at == GYRO and self.stddev > 0.0:
                covariance[present] = self.stddev * self.stddev * np.eye(3).ravel()


AS_IT_CAME = Form()


class ImuMessage:
    """One message in published form, parsed once. `imu_batch` does the same for many at a time.

    `gyro` and `accel` are None if marked absent. Raises ValueError as `locate` does.
    """

    __slots__ = ("_at", "_order", "accel", "data", "gyro", "stamp")

    def __init__(self, data: bytes, form: Form = AS_IT_CAME) -> None:
        order, sec, nanosec, body = locate(data)
        if form != AS_IT_CAME:
            edited = bytearray(data)
            form.apply(np.frombuffer(edited, order + "f8", BODY_DOUBLES, body)[None])
            data = bytes(edited)
        self.data, self.stamp = data, sec + nanosec * 1e-9
        self._order, self._at = order, body + 8 * GYRO
        values: tuple[float, ...] = _READ[order].unpack_from(data, self._at)
        self.gyro = None if values[3] == ABSENT else values[:3]
        self.accel = None if values[7] == ABSENT else values[4:7]

    def with_rates(self, rates: Sequence[float]) -> bytes:
        """Every other byte goes out as it came in."""
        data, at, vector = self.data, self._at, _VECTOR[self._order]
        return data[:at] + vector.pack(*rates) + data[at + vector.size :]
