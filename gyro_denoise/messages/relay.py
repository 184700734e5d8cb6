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

from gyro_denoise.messages.imu_cdr import ImuMessage
from gyro_denoise.messages.side_topics import Side
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.feed import Feed, Sink
from gyro_denoise.stream.inputs import NO_ROWS, Inputs
from gyro_denoise.stream.memory import Memory

_ROW = struct.Struct("=10d")
_NO_ACCEL, _NO_SIDE = (math.nan,) * 3, Side()
_RETRY_S = 1.0


class Relay:
    """Feeds a `Denoiser`. One output goes to `outbox` for each input, whatever happens."""

    def __init__(self, denoiser: Denoiser) -> None:
        self.denoiser = denoiser
        self._build()
        self.outbox: collections.deque[bytes] = collections.deque()
        self.latest: ImuMessage | None = None
        self.received = 0
        self.marked_invalid = 0
        self.unreadable = 0
        self.failures = 0
        self.failure = ""
        self._retry_at = 0.0
        self._held: collections.deque[tuple[ImuMessage, bool]] = collections.deque()

        # One row, written with a single call: rates, stamp, acceleration, and three of `Side`.
        row = np.zeros(10)
        self._row = row.data
        self._gimbal_axis = denoiser.settings.gimbal_axis
        angle = NO_ROWS if self._gimbal_axis is None else np.full((1, 3), np.nan)
        angular_accel = angle.copy()
        gyro, stamp, accel, sides = row[None, :3], row[3:4], row[None, 4:7], row[7:, None]
        self._inputs = Inputs(gyro, stamp, accel, angle, angular_accel, *sides)
        self._feed, self._sink = Feed(self._inputs), Sink(1 + denoiser.delay_samples, 3)

    def push(self, message: ImuMessage, side: Side = _NO_SIDE) -> None:
        self.latest = message
        self.received += 1
        gyro, accel = message.gyro, message.accel or _NO_ACCEL
        if gyro is None or (self._retry_at and not self._recovered()):
            self.marked_invalid += gyro is None
            self._held.append((message, False))
            self._release(())
            return
        _ROW.pack_into(self._row, 0, *gyro, message.stamp, *accel, *side[:3])
        if self._gimbal_axis is not None:
            at = (0, self._gimbal_axis)
            self._inputs.angle[at], self._inputs.angular_accel[at] = side.angle, side.angular_accel
        try:
            self.denoiser.run_into(self._feed, self._sink)
        except Exception as error:  # A robot is better served by raw rates than by none.
            self._held.append((message, False))
            self._fail(error)
            return
        rows = self._sink.tolist()
        if rows and not self._held:
            self.outbox.append(message.with_rates(rows[0]))
        else:
            self._held.append((message, True))
            self._release(rows)

    def flush(self) -> None:
        """Finish the messages that a filter working in frames still holds."""
        try:
            if self._held:
                self._release(self.denoiser.flush().tolist())
        except Exception as error:
            self._fail(error)

    def reset(self, memory: Memory | None = None) -> None:
        """Forget everything learnt, and start from `memory` if there is one."""
        self.flush()
        self.denoiser.recall(memory or Memory())
        self._build()

    def _build(self) -> None:
        """Make the stages for three axes now, so that they can refuse a setting at once."""
        self.denoiser.process(np.empty((0, 3)))

    def _release(self, rows: Sequence[Sequence[float]]) -> None:
        """Match finished rates with the oldest messages. Those not filtered keep their place."""
        held, used = self._held, 0
        while held and (used < len(rows) or not held[0][1]):
            message, filtered = held.popleft()
            self.outbox.append(message.with_rates(rows[used]) if filtered else message.data)
            used += filtered

    def _fail(self, error: Exception) -> None:
        self.failures += 1
        self.failure = f"{type(error).__name__}: {error}"
        self._retry_at = time.monotonic() + _RETRY_S
        self.outbox.extend(message.data for message, _ in self._held)
        self._held.clear()
        self.reset()

    def _recovered(self) -> bool:
        if time.monotonic() >= self._retry_at:
            self._retry_at = 0.0
        return not self._retry_at
