"""sensor_msgs/Imu as serialized bytes (plain CDR), so that rates can be patched in place.

    encapsulation (4) | sec (4) | nanosec (4) | frame_id: length (4), text, NUL | padding | body

The body is 37 doubles, aligned to 8 bytes counted from the end of the encapsulation.
"""

import struct
import sys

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
_NATIVE = int(sys.byteorder == "little")  # as the encapsulation's second byte says it
_HEAD_BYTES, _BODY_BYTES, _RATES_AT = 16, 8 * BODY_DOUBLES, 8 * GYRO


def locate(data: bytes) -> tuple[str, int, int, int]:
    """The byte order (`<` or `>`), stamp seconds, stamp nanoseconds, and offset of the body."""
    message = ImuMessage(data)
    return message.order, message.sec, message.nanosec, message.body


def body_value(data: bytes, index: int) -> float:
    """One of the body's doubles."""
    order, _, _, body = locate(data)
    return float(struct.unpack_from(order + "d", data, body + 8 * index)[0])


class Form:
    """How a driver's messages become those that are published: SI units, and the covariance.

    `unmark` turns the mark for "absent" into zeros, which mean unknown; else such a vector is
    untouched. `stddev`, if above 0, is the deviation to state for the rates.
    """

    def __init__(
        self,
        gyro_scale: float = 1.0,
        accel_scale: float = 1.0,
        unmark: bool = False,
        stddev: float = 0.0,
    ) -> None:
        self.gyro_scale, self.accel_scale = gyro_scale, accel_scale
        self.unmark, self.stddev = unmark, stddev
        self.edits = gyro_scale != 1.0 or accel_scale != 1.0 or unmark or stddev > 0.0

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
    """One message in published form. `imu_batch` does the same for many at a time.

    Raises ValueError for anything but a whole Imu in plain CDR. Numbers are moved as bytes, which
    makes no Python objects. Cython 0.29 reads a byte with a sign, hence each `& 0xFF`.
    """

    def __init__(self, data: bytes, form: Form = AS_IT_CAME) -> None:
        self.data = bytes(data)
        if len(self.data) < _HEAD_BYTES or self.data[0] != 0 or self.data[1] & 0xFF > 1:
            raise ValueError("not a message in plain CDR")
        self.order = "<" if self.data[1] else ">"
        self._flip = 0 if self.data[1] == _NATIVE else 7  # Byte i of a double is at i ^ _flip.
        self.sec, self.nanosec = self._integer(4), self._integer(8)
        self.sec -= (self.sec >> 31) << 32  # It has a sign.
        self.stamp = self.sec + self.nanosec * 1e-9
        self.body = 4 + (12 + self._integer(12) + 7) // 8 * 8
        if not 0 <= len(self.data) - self.body - _BODY_BYTES < 8:
            raise ValueError("not the size of a sensor_msgs/Imu")
        if form.edits:
            edited = bytearray(data)
            form.apply(
                np.frombuffer(edited, self.order + "f8", BODY_DOUBLES, self.body).reshape(1, -1)
            )
            self.data = bytes(edited)

    def vector(self, index: int) -> tuple[float, ...] | None:
        """The one that begins at `GYRO` or `ACCEL`, or None if it is marked absent."""
        values = struct.unpack_from(self.order + "4d", self.data, self.body + 8 * index)
        return None if values[3] == ABSENT else values[:3]

    def copy_vector(self, index: int, target: bytearray, at: int) -> None:
        """That vector and the first entry of its covariance, to `target`'s double number `at`."""
        for i in range(32):
            target[8 * at + i] = self.data[self.body + 8 * index + (i ^ self._flip)] & 0xFF

    def with_rates(self, rates: bytes, row: int) -> bytes:
        """`rates` is a table of doubles, three to a row. Every other byte stays as it came in."""
        patched = bytearray(self.data)
        for i in range(24):
            patched[self.body + _RATES_AT + (i ^ self._flip)] = rates[24 * row + i] & 0xFF
        return bytes(patched)

    def _integer(self, at: int) -> int:
        value = 0
        for i in range(4):
            value = value << 8 | self.data[at + (3 - i if self.data[1] else i)] & 0xFF
        return value
