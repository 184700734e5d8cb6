"""Serialized Imu in, serialized Imu out.

Converting a message to a Python object and back costs more than any filter, so the rates are read
from the bytes and patched into them. Every other byte goes out as it came in.
"""

import collections
import math
import struct
import time
from collections.abc import Sequence

import numpy as np

from gyro_denoise.block import UNKNOWN
from gyro_denoise.messages import imu_cdr
from gyro_denoise.messages.node_params import NodeParams
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.inputs import NO_ROWS, Inputs
from gyro_denoise.units import ACCEL_UNITS, GYRO_UNITS

_READ = {order: struct.Struct(order + "4d64x4d") for order in "<>"}  # each vector, covariance[0]
_VECTOR = {order: struct.Struct(order + "3d") for order in "<>"}
_ROW = struct.Struct("=8d")
_NO_ACCEL = (math.nan,) * 3
_RETRY_S = 1.0


class Relay:
    """Feeds a `Denoiser`. One output goes to `outbox` for each input, whatever happens."""

    def __init__(self, denoiser: Denoiser, params: NodeParams) -> None:
        self.denoiser = denoiser
        self.outbox: collections.deque[bytes] = collections.deque()
        self.latest: bytes | None = None
        self.received = 0
        self.marked_invalid = 0
        self.unreadable = 0
        self.failures = 0
        self.failure = ""
        self._retry_at = 0.0
        self._held: collections.deque[tuple[bytes, str, int, bool]] = collections.deque()

        # One row, written with a single call: rates, stamp, acceleration, stillness hint.
        self._row = np.zeros(8)
        self._gimbal_axis = denoiser.settings.values.get("gimbal_axis")
        angle = NO_ROWS if self._gimbal_axis is None else np.full((1, 3), np.nan)
        angular_accel = angle.copy()
        row = self._row
        self._inputs = Inputs(
            row[None, :3], row[3:4], row[None, 4:7], angle, angular_accel, row[7:]
        )
        self.configure(params)

    def configure(self, params: NodeParams) -> None:
        self._form = (
            GYRO_UNITS[params.gyro_unit],
            ACCEL_UNITS[params.accel_unit],
            params.ignore_invalid_covariance,
            params.angular_velocity_stddev,
        )
        self._rates_only = self._form == (1.0, 1.0, False, 0.0)

    def push(
        self, data: bytes, hint: int = UNKNOWN, pair: tuple[float, float] | None = None
    ) -> None:
        """Take one message, with what odometry says and the measured angle and acceleration."""
        order, sec, nanosec, body = imu_cdr.locate(data)
        self.latest = data
        self.received += 1
        if not self._rates_only:
            data = self._in_si(data, order, body)
        gyro = body + 8 * imu_cdr.GYRO
        wx, wy, wz, gyro_mark, ax, ay, az, accel_mark = _READ[order].unpack_from(data, gyro)

        valid = gyro_mark != -1.0
        self.marked_invalid += not valid
        if not valid or (self._retry_at and not self._recovered()):
            self._held.append((data, order, gyro, False))
            self._release(())
            return
        if accel_mark == -1.0:
            ax, ay, az = _NO_ACCEL
        _ROW.pack_into(self._row.data, 0, wx, wy, wz, sec + nanosec * 1e-9, ax, ay, az, hint)
        if self._gimbal_axis is not None:
            at = (0, self._gimbal_axis)
            self._inputs.angle[at], self._inputs.angular_accel[at] = pair or _NO_ACCEL[:2]
        self._held.append((data, order, gyro, True))
        try:
            self._release(self.denoiser.run(self._inputs).tolist())
        except Exception as error:  # A robot is better served by raw rates than by none.
            self._fail(error)

    def flush(self) -> None:
        """Finish the messages that a filter working in frames still holds."""
        try:
            if self._held:
                self._release(self.denoiser.flush().tolist())
        except Exception as error:
            self._fail(error)

    def reset(self) -> None:
        self.flush()
        self.denoiser.reset()

    def _release(self, rows: Sequence[Sequence[float]]) -> None:
        """Match finished rates with the oldest messages. Those not filtered keep their place."""
        held, used = self._held, 0
        while held and (used < len(rows) or not held[0][3]):
            data, order, gyro, filtered = held.popleft()
            if filtered:
                data = data[:gyro] + _VECTOR[order].pack(*rows[used]) + data[gyro + 24 :]
                used += 1
            self.outbox.append(data)

    def _fail(self, error: Exception) -> None:
        self.failures += 1
        self.failure = f"{type(error).__name__}: {error}"
        self._retry_at = time.monotonic() + _RETRY_S
        self.outbox.extend(entry[0] for entry in self._held)
        self._held.clear()
        self.denoiser.reset()

    def _recovered(self) -> bool:
        if time.monotonic() >= self._retry_at:
            self._retry_at = 0.0
        return not self._retry_at

    def _in_si(self, data: bytes, order: str, body: int) -> bytes:
        """The message in rad/s and m/s², with the covariance that the parameters ask for."""
        message = bytearray(data)
        bodies = np.frombuffer(message, order + "f8", imu_cdr.BODY_DOUBLES, body)[None]
        imu_cdr.to_published_form(bodies, *self._form)
        return bytes(message)
