"""The gimbal's accelerometer pair, and odometry's word on stillness."""

import numpy as np
import pytest
from signals import noise

import gyro_denoise as gd
from benchmarks import wire
from gyro_denoise.analysis.scores import rms
from gyro_denoise.units import GRAVITY

RATE_HZ, ARM_M, BIAS = 500.0, 0.1, 0.01


def gimbal(samples):
    """A pitch axis on a 1 Hz sine: true rates, measured rates, and both accelerometers."""
    phase = 2.0 * np.pi * np.arange(samples) / RATE_HZ
    truth = np.zeros((samples, 3))
    truth[:, 1] = 0.2 * np.sin(phase)
    angle, alpha = -0.2 * np.cos(phase) / (2.0 * np.pi), 0.2 * 2.0 * np.pi * np.cos(phase)
    pair = [noise(samples, seed=seed, sigma=0.005) for seed in (1, 2)]
    for reading, sign in zip(pair, (1.0, -1.0)):
        reading[:, 0] += GRAVITY * np.sin(angle) + sign * ARM_M * alpha
    return truth, truth + noise(samples, sigma=0.015) + [0.0, BIAS, 0.0], pair


def test_the_pair_is_matched_by_stamp_and_the_node_outlives_it(start):
    truth, gyro, pair = gimbal(7000)
    stamps = wire.stamps_ns(7000, RATE_HZ)
    rig = start("fusion_kf_node", lever_arm_m=ARM_M, pair_wait_s=2.0)
    sides = [
        (rig.publisher(f"imu_accel_{side}/data_raw"), wire.encode(stamps + skew, gyro * 0, reading))
        for side, skew, reading in zip((1, 2), (200_000, -300_000), pair)
    ]
    rig.connect()

    def accelerometers(index):
        """The first runs 5 samples ahead of the gyro and the second 3 behind; then it stops."""
        for (publisher, messages), lead, last in zip(sides, (5, -3), (7000, 5000)):
            for at in range(max(index + lead, 0) + 1) if index == 0 else [index + lead]:
                if 0 <= at < last and (index == 0 or at > 0):
                    publisher.publish(messages[at])
        if index == 0:
            rig.idle(0.2)

    out = wire.rates(rig.send(wire.encode(stamps, gyro), before=accelerometers))
    assert "imu_accel_2/data_raw is quiet" in rig.log

    angle, alpha = gd.pair_geometry(pair[0][:, 0], pair[1][:, 0], ARM_M)
    angle[5000:] = alpha[5000:] = np.nan
    expected = gd.denoise(
        gyro, filter="fusion_kf", stamp=wire.seconds(stamps), angle=angle, angular_accel=alpha
    )
    assert np.allclose(out, expected, rtol=0, atol=1e-9)
    error = (out - truth)[:, 1]
    assert rms(error[3000:5000]) < 0.1 * 0.015
    assert rms(error[5500:]) < 0.6 * 0.015 and abs(error[5500:].mean()) < 0.2 * BIAS


@pytest.mark.parametrize("kind", ["odometry", "twist", "twist_stamped"])
def test_odometry_says_when_the_robot_is_still_and_its_word_expires(start, kind):
    from gyro_denoise.messages.node_params import NodeParams
    from gyro_denoise.ros.stillness import Stillness

    message_type = Stillness(NodeParams(still_type=kind)).message_type
    gyro = noise(3400) + np.array([0.0, 0.0, 0.02])
    gyro[450:, 2] += 0.05  # A steady turn begins after odometry has fallen silent.
    messages = wire.encode(wire.stamps_ns(len(gyro), 100.0), gyro)
    rig = start("denoise_node", remove_bias=True, still_topic="still", still_type=kind)
    odometry = rig.publisher("still", message_type)
    for first in range(0, 400, 20):
        odometry.publish(message_type())
        rig.idle(0.02)
        rig.send(messages[first : first + 20])
    assert float(rig.values()["z bias (rad/s)"]) == pytest.approx(0.02, abs=0.002)
    turning = wire.rates(rig.send(messages[400:]))
    assert turning[100:, 2].mean() == pytest.approx(0.05, rel=0.05)
