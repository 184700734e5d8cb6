"""Samples as serialized Imu messages, many at once."""

import itertools
import struct

import numpy as np

from gyro_denoise.kernel import Floats
from gyro_denoise.messages import imu_cdr
from gyro_denoise.messages.imu_batch import ACCEL, GYRO, layout, split
from gyro_denoise.recordings.bag.storage import Message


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
    view = np.frombuffer(buffer, layout(blank))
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
    return list(zip(itertools.repeat(topic), times.tolist(), split(buffer, len(blank))))
