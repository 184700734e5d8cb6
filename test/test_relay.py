"""Patching rates inside serialized messages, checked against rclpy's own serializer."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import as_messages, noise, simulated

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.block import Stage
from gyro_denoise.kernel import kernel
from gyro_denoise.messages import imu_cdr
from gyro_denoise.messages import relay as relay_module
from gyro_denoise.messages.imu_cdr import ImuMessage
from gyro_denoise.messages.node_params import NodeParams, PairParams
from gyro_denoise.messages.pair import PairMatcher
from gyro_denoise.messages.relay import Relay
from gyro_denoise.ros.losses import Losses
from gyro_denoise.units import DEG, GRAVITY

numbers = st.floats(-100.0, 100.0)
letters = st.integers(1, 0x10FFFF).filter(lambda code: not 0xD800 <= code < 0xE000).map(chr)


def relayed(messages, denoiser=None, **params):
    relay = Relay(denoiser or gd.Denoiser())
    for message in messages:
        relay.push(ImuMessage(message, NodeParams(**params).form))
    relay.flush()
    return list(relay.outbox)


def big_endian(data):
    _, _, _, body = imu_cdr.locate(data)
    head = np.frombuffer(data, "<u4", 3, 4).astype(">u4").tobytes()
    return b"\0\0\0\0" + head + data[16:body] + wire.bodies([data]).astype(">f8").tobytes()


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    frame_id=st.lists(letters, max_size=300).map("".join),
    sec=st.integers(-(2**31), 2**31 - 1),
    nanosec=st.integers(0, 10**9 - 1),
    fields=st.lists(numbers.filter(lambda value: value != -1.0), min_size=37, max_size=37),
    swap=st.booleans(),
)
def test_patched_bytes_are_what_rclpy_would_have_written(frame_id, sec, nanosec, fields, swap):
    serialization = pytest.importorskip("rclpy.serialization")
    from sensor_msgs.msg import Imu

    message, values = Imu(), iter(fields)
    message.header.frame_id = frame_id
    message.header.stamp.sec, message.header.stamp.nanosec = sec, nanosec
    for name in ("orientation", "angular_velocity", "linear_acceleration"):
        for part in "xyzw" if name == "orientation" else "xyz":
            setattr(getattr(message, name), part, next(values))
        setattr(message, f"{name}_covariance", [next(values) for _ in range(9)])
    data = serialization.serialize_message(message)
    first = wire.encode(np.array([1]), np.zeros((1, 3)))

    def lowpass():
        return gd.Denoiser("lowpass", 100.0, max_gap_s=1e9, statistics=False)

    out = relayed([*first, big_endian(data) if swap else data], lowpass())[1]
    rate = message.angular_velocity
    stamps = [1e-9, sec + nanosec * 1e-9]
    expected = lowpass().process([[0.0] * 3, [rate.x, rate.y, rate.z]], stamp=stamps)[1]
    rate.x, rate.y, rate.z = expected.tolist()
    assert serialization.deserialize_message(out, Imu) == message


@pytest.mark.parametrize("cut", [0, 3, 15, 100, -8])
def test_a_truncated_message_is_refused(cut):
    with pytest.raises(ValueError, match="not"):
        imu_cdr.locate(as_messages(simulated(0.1))[0][0][:cut])


def test_input_units_scale_values_and_covariance():
    chunk = simulated(4.0)
    stamps = wire.stamps_ns(800, 200.0)
    messages = wire.encode(stamps, chunk.gyro / DEG, chunk.accel / GRAVITY, gyro_variance=4.0)
    out = wire.bodies(relayed(messages, gyro_unit="deg/s", accel_unit="g"))
    assert np.allclose(out[:, 13:16], gd.denoise(chunk.gyro, stamp=wire.seconds(stamps)), atol=1e-6)
    assert np.allclose(out[:, 16], 4.0 * DEG**2) and np.allclose(out[:, 25:28], chunk.accel)


def test_minus_one_is_never_scaled_or_replaced():
    messages = wire.encode(wire.stamps_ns(5, 100.0), noise(5), gyro_variance=-1.0)
    options = {"gyro_unit": "deg/s", "accel_unit": "g", "angular_velocity_stddev": 0.1}
    assert relayed(messages, **options) == messages


@pytest.mark.parametrize("variance", [0.0, 0.01, 1.0])
def test_covariance_is_kept_and_is_not_taken_for_the_noise(variance):
    messages, _ = as_messages(simulated(4.0), gyro_variance=variance)
    out = relayed(messages)
    assert (wire.bodies(out)[:, 16] == variance).all()
    assert np.array_equal(wire.rates(out), wire.rates(relayed(as_messages(simulated(4.0))[0])))
    stated = wire.bodies(relayed(messages, angular_velocity_stddev=0.5))
    assert (stated[:, 16:25] == 0.25 * np.eye(3).ravel()).all()


def test_messages_marked_invalid_keep_their_place_among_frames():
    stamps, gyro = wire.stamps_ns(50, 100.0), noise(50)
    messages = wire.encode(stamps, gyro)
    messages[20] = wire.encode(stamps, gyro, gyro_variance=-1.0)[20]
    out = relayed(messages, gd.Denoiser("dwt"))
    assert [m[:12] for m in out] == [m[:12] for m in messages] and out[20] == messages[20]


@kernel
def _crashing(params, ticks, cells):
    """A user's filter, with a bug."""
    for k in range(len(ticks)):
        for axis in range(3):
            if cells[k, axis].rate > 1.0:
                raise ZeroDivisionError("too fast")
            cells[k, axis].output = 0.0


def test_raw_samples_flow_while_a_filter_fails_and_it_is_tried_again(monkeypatch):
    spec = dataclasses.replace(
        gd.FILTERS["kf"], name="crashing", make=lambda params, _: Stage(_crashing, params)
    )
    monkeypatch.setitem(gd.FILTERS, "crashing", spec)
    monkeypatch.setattr(relay_module, "_RETRY_S", 0.0)
    gyro = np.full((3, 3), 0.5)
    gyro[1] = 2.0
    relay = Relay(gd.Denoiser("crashing", statistics=False))
    for message in wire.encode(wire.stamps_ns(3, 100.0), gyro):
        relay.push(ImuMessage(message))
    assert wire.rates(list(relay.outbox))[:, 0].tolist() == [0.0, 2.0, 0.0]
    assert (relay.failures, relay.failure) == (1, "ZeroDivisionError: too fast")


def test_a_rate_waits_only_for_a_pair_that_is_alive():
    matcher = PairMatcher(PairParams(lever_arm_m=0.5))
    stamps_ns = wire.stamps_ns(4, 100.0)
    stamps = wire.seconds(stamps_ns)
    first, second = (wire.encode(stamps_ns, noise(4), np.full((4, 3), a)) for a in (1.0, -1.0))

    def ready(now):
        return [(index, None if np.isnan(m[0]) else m) for index, _, m in matcher.ready(now)]

    matcher.add_gyro(0, stamps[0], 0.0)
    assert ready(0.0) == [(0, None)]  # never heard from

    matcher.hear(0, first[0], 0.01), matcher.hear(1, second[0], 0.01)
    matcher.add_gyro(1, stamps[1], 0.01), matcher.hear(0, first[1], 0.01)
    assert ready(0.02) == []
    matcher.hear(1, second[1], 0.02)
    assert ready(0.02) == [(1, (0.0, 2.0))]

    matcher.add_gyro(2, stamps[2], 0.03)
    assert ready(0.04) == []
    assert ready(0.09) == [(2, None)]
    matcher.add_gyro(3, stamps[3], 0.1)
    assert ready(0.1) == [(3, None)]  # gone quiet


@pytest.mark.parametrize(
    ("numbers", "dropped"),
    [([7, 8, 12, 13, 15], 4), ([900, 901, 1, 2], 0), ([900, 1, 901, 902], 0), ([None, None], 0)],
    ids=["gaps", "restarted driver", "passing publisher", "no numbers"],
)
def test_only_gaps_in_a_publishers_numbers_are_losses(numbers, dropped):
    losses = Losses(lambda: 1)
    for number in numbers:
        losses.see(number), losses.settle()
    assert losses.dropped == dropped
