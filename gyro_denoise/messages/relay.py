"""Serialized Imu in, serialized Imu out.

Converting a message to a Python object and back costs more than any filter, so the rates are read
from the bytes and patched into them. Every other byte goes out as it came in.
"""

import collections
import math
import time

import numpy as np

from gyro_denoise.messages import imu_cdr
from gyro_denoise.messages.imu_cdr import ImuMessage
from gyro_denoise.messages.side_topics import Side
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.feed import Feed, Sink
from gyro_denoise.stream.inputs import NO_ROWS, Inputs
from gyro_denoise.stream.memory import Memory

_GYRO, _ACCEL, _ABSENT = imu_cdr.GYRO, imu_cdr.ACCEL, imu_cdr.ABSENT
# The row that is fed. The rates come first; each vector is followed by its mark for "absent".
_GYRO_MARK, _FORCE, _FORCE_MARK, _STAMP, _HINT, _TEMPERATURE, _HEADING = 3, 4, 7, 8, 9, 10, 11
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

        self._bytes = bytearray(8 * (_HEADING + 1))
        row = np.frombuffer(self._bytes)
        self._row = row
        self._gimbal_axis = denoiser.settings.gimbal_axis
        angle = NO_ROWS if self._gimbal_axis is None else np.full((1, 3), np.nan)
        gyro, accel = row[None, :_GYRO_MARK], row[None, _FORCE:_FORCE_MARK]
        stamp, *sides = row[_STAMP:, None]
        self._inputs = Inputs(gyro, stamp, accel, angle, angle.copy(), *sides)
        self._feed, self._sink = Feed(self._inputs), Sink(1 + denoiser.delay_samples, 3)
        self._output = self._sink.rates.data
        self._load_side(Side())

    def push(self, message: ImuMessage, side: Side | None = None) -> None:
        """Give a `side` with every message, or with none."""
        self.latest = message
        self.received += 1
        if not self._load(message) or (self._retry_at and not self._recovered()):
            self._held.append((message, False))
            self._release(b"")
            return
        if side is not None:
            self._load_side(side)
        try:
            self.denoiser.run_into(self._feed, self._sink)
        except Exception as error:  # A robot is better served by raw rates than by none.
            self._held.append((message, False))
            self._fail(error)
            return
        if self._sink.rows == len(self._output) and not self._held:
            self.outbox.append(message.with_rates(self._output.tobytes(), 0))
        else:
            self._held.append((message, True))
            self._release(self._output[: self._sink.rows].tobytes())

    def flush(self) -> None:
        """Finish the messages that a filter working in frames still holds."""
        try:
            if self._held:
                self._release(self.denoiser.flush().tobytes())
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

    def _load(self, message: ImuMessage) -> bool:
        """Returns whether the message has rates."""
        message.copy_vector(_GYRO, self._bytes, 0)
        message.copy_vector(_ACCEL, self._bytes, _FORCE)
        self._row[_STAMP] = message.stamp
        if self._row[_FORCE_MARK] == _ABSENT:
            for i in range(_FORCE, _FORCE_MARK):
                self._row[i] = math.nan
        if self._row[_GYRO_MARK] == _ABSENT:
            self.marked_invalid += 1
            return False
        return True

    def _load_side(self, side: Side) -> None:
        self._row[_HINT], self._row[_TEMPERATURE], self._row[_HEADING] = side[:3]
        if self._gimbal_axis is not None:
            at = (0, self._gimbal_axis)
            self._inputs.angle[at], self._inputs.angular_accel[at] = side.angle, side.angular_accel

    def _release(self, rates: bytes) -> None:
        """Match finished rates with the oldest messages. Those not filtered keep their place."""
        held, used = self._held, 0
        while held and (24 * used < len(rates) or not held[0][1]):
            message, filtered = held.popleft()
            self.outbox.append(message.with_rates(rates, used) if filtered else message.data)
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
