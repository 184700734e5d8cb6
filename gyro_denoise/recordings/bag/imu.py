"""Many serialized Imu messages at once, viewed as one array. `imu_cdr` gives the layout."""

import itertools
import operator
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.messages import imu_cdr
from gyro_denoise.recordings.bag.storage import Message
from gyro_denoise.recordings.recording import Floats

GYRO = slice(imu_cdr.GYRO, imu_cdr.GYRO + 3)
ACCEL = slice(imu_cdr.ACCEL, imu_cdr.ACCEL + 3)
"""Columns of the bodies. Each vector is followed by its covariance."""

_FRAME_ID = b"imu_link\0"
_HEAD_BYTES = 16
"""Encapsulation, sec, nanosec and the length of frame_id."""


def decode(payloads: Sequence[bytes]) -> tuple[Floats, Floats]:
    """The stamps in s, and the bodies. Raises ValueError for a message that is no Imu."""
    views = [view for _, view in _views(payloads)]
    stamps = [view["sec"] + view["nanosec"] * 1e-9 for view in views]
    return np.concatenate(stamps), np.concatenate([view["body"] for view in views], dtype=float)


def edited(payloads: Sequence[bytes], edit: Callable[[Floats], None]) -> list[bytes]:
    """The same messages, after `edit` has changed their bodies. All else keeps its bytes."""
    runs = list(_views(payloads))
    bodies = np.concatenate([view["body"] for _, view in runs], dtype=float)
    edit(bodies)
    patched: list[bytes] = []
    for buffer, view in runs:
        view["body"] = bodies[len(patched) : len(patched) + len(view)]
        patched += _split(buffer, view.itemsize)
    return patched


def messages(topic: int, stamp: Floats, gyro: Floats, accel: Floats | None) -> list[Message]:
    """New messages without an orientation, each received at its stamp."""
    head = struct.pack("<2s10xI", b"\x00\x01", len(_FRAME_ID)) + _FRAME_ID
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
