"""Imu messages as bytes, built fast enough that a load generator does not become the limit."""

import struct

import numpy as np

from gyro_denoise.analysis.allan import Ints
from gyro_denoise.kernel import Floats
from gyro_denoise.messages import imu_cdr


def encode(
    stamps_ns: Ints,
    gyro: Floats,
    accel: Floats | None = None,
    frame_id: str = "imu_link",
    order: str = "<",
    gyro_variance: float = 0.0,
) -> list[bytes]:
    """One message per row. Without `accel`, it is marked as absent."""
    text = frame_id.encode() + b"\0"
    name = struct.pack(order + "I", len(text)) + text + b"\0" * (-(12 + len(text)) % 8)
    body = np.zeros((len(gyro), imu_cdr.BODY_DOUBLES), order + "f8")
    body[:, :4] = [0.1, 0.2, 0.3, 0.9]
    body[:, imu_cdr.GYRO : imu_cdr.GYRO + 3] = gyro
    body[:, imu_cdr.GYRO_COVARIANCE : imu_cdr.ACCEL : 4] = gyro_variance
    if accel is None:
        body[:, imu_cdr.ACCEL_COVARIANCE] = -1.0
    else:
        body[:, imu_cdr.ACCEL : imu_cdr.ACCEL + 3] = accel
    head = struct.Struct(order + "4siI")
    kind = b"\0\1\0\0" if order == "<" else b"\0\0\0\0"
    return [
        head.pack(kind, *divmod(stamp, 10**9)) + name + row.tobytes()
        for stamp, row in zip(stamps_ns.tolist(), body)
    ]


def bodies(messages: list[bytes]) -> Floats:
    """The 37 doubles of each message."""
    rows = []
    for message in messages:
        order, _, _, body = imu_cdr.locate(message)
        rows.append(np.frombuffer(message, order + "f8", imu_cdr.BODY_DOUBLES, body))
    return np.array(rows, float)


def rates(messages: list[bytes]) -> Floats:
    return bodies(messages)[:, imu_cdr.GYRO : imu_cdr.GYRO + 3]


def stamps_ns(samples: int, rate_hz: float) -> Ints:
    return 1_700_000_000 * 10**9 + np.round(np.arange(samples) * 1e9 / rate_hz).astype(np.int64)


def seconds(stamps_ns: Ints) -> Floats:
    """The stamps as a node reads them."""
    return np.asarray(stamps_ns // 10**9 + stamps_ns % 10**9 * 1e-9)
