"""Many serialized Imu messages at once, viewed as one array. `imu_cdr` gives the layout."""

import itertools
import operator
import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.kernel import Floats
from gyro_denoise.messages import imu_cdr
from gyro_denoise.recordings.bag.storage import Message

GYRO = slice(imu_cdr.GYRO, imu_cdr.GYRO + 3)
ACCEL = slice(imu_cdr.ACCEL, imu_cdr.ACCEL + 3)
"""Columns of the bodies. Each vector is followed by its covariance."""

_HEAD_BYTES = 16
"""Encapsulation, sec, nanosec and the length of frame_id."""


class ImuBatch:
    """What `ImuMessage` is for one message. Raises ValueError for a message that is no Imu."""

    def __init__(self, payloads: Sequence[bytes], form: imu_cdr.Form = imu_cdr.AS_IT_CAME) -> None:
        self._runs = list(_views(payloads))
        views = [view for _, view in self._runs]
        self.stamp = np.concatenate([view["sec"] + view["nanosec"] * 1e-9 for view in views])
        self._bodies = bodies = np.concatenate([view["body"] for view in views], dtype=float)
        form.apply(bodies)
        self.no_gyro = bodies[:, imu_cdr.GYRO_COVARIANCE] == imu_cdr.ABSENT
        self.no_accel = bodies[:, imu_cdr.ACCEL_COVARIANCE] == imu_cdr.ABSENT
        self.gyro = bodies[:, GYRO].copy()
        self.accel = np.where(self.no_accel[:, None], np.nan, bodies[:, ACCEL])

    def with_rates(self, rates: Floats) -> list[bytes]:
        """The messages with these rates, unless marked absent. All else keeps its bytes."""
        np.copyto(self._bodies[:, GYRO], rates, where=~self.no_gyro[:, None])
        patched: list[bytes] = []
        for buffer, view in self._runs:
            view["body"] = self._bodies[len(patched) : len(patched) + len(view)]
            patched += _split(buffer, view.itemsize)
        return patched


def messages(
    topic: int, stamp: Floats, gyro: Floats, accel: Floats | None, is_frd: bool = False
) -> list[Message]:
    """New messages without an orientation, each received at its stamp.

    As REP 145 asks, the axes stay as the device has them, and the frame's name tells which.
    """
    frame_id = b"imu_link_ned\0" if is_frd else b"imu_link\0"
    head = struct.pack("<2s10xI", b"\x00\x01", len(frame_id)) + frame_id
    blank = head + bytes(-(len(head) - 4) % 8 + 8 * imu_cdr.BODY_DOUBLES)
    buffer = bytearray(blank * len(stamp))
    view = np.frombuffer(buffer, _layout(blank))
    # Whole seconds are split off first: a double cannot hold Unix time in ns.
    seconds, fraction = np.divmod(stamp, 1.0)
    times = seconds.astype(np.int64) * 10**9 + np.rint(fraction * 1e9).astype(np.int64)
    view["sec"], view["nanosec"] = np.divmod(times, 10**9)
    bodies = view["body"]
    bodies[:, 3:5] = 1.0, -1.0  # The quaternion's w, then the mark for "absent".
    bodies[:, GYRO] = gyro
    if accel is None:
        bodies[:, imu_cdr.ACCEL_COVARIANCE] = -1.0
    else:
        bodies[:, ACCEL] = accel
    return list(zip(itertools.repeat(topic), times.tolist(), _split(buffer, len(blank))))


def _layout(example: bytes) -> "np.dtype[Any]":
    order, _, _, body = imu_cdr.locate(example)
    formats = [f"{order}i4", f"{order}u4", f"{order}u4", (f"{order}f8", imu_cdr.BODY_DOUBLES)]
    names, offsets = ["sec", "nanosec", "frame_length", "body"], [4, 8, 12, body]
    return np.dtype(
        {"names": names, "formats": formats, "offsets": offsets, "itemsize": len(example)}
    )


def _views(payloads: Sequence[bytes]) -> Iterator[tuple[bytearray, NDArray[Any]]]:
    """Each run of messages of one size and byte order, copied end to end, and its fields."""
    for _, same_size in itertools.groupby(payloads, len):
        for _, same_order in itertools.groupby(same_size, operator.itemgetter(slice(2))):
            run = list(same_order)
            buffer = bytearray().join(run)
            view = np.frombuffer(buffer, _layout(run[0]))
            if np.ptp((view["frame_length"].astype(np.int64) + _HEAD_BYTES + 3) // 8):
                raise ValueError("not the size of a sensor_msgs/Imu")
            yield buffer, view


def _split(buffer: bytearray, size: int) -> list[bytes]:
    return list(np.frombuffer(buffer, f"V{size}").tolist())
