"""Run the installed scripts in FOLDER, from outside the checkout, and check that they denoise."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from sensor_msgs.msg import Imu

import gyro_denoise
from gyro_denoise import kernel
from gyro_denoise.ros.processes import keep_on_loopback, running

sys.path.append(str(Path(__file__).parents[1]))  # Last, so that the installed package is tested.
from benchmarks import data
from benchmarks.stream_through import PATIENCE_S, Stream

RATE_HZ = 100.0
SPEED = 5.0 if kernel.COMPILED else 2.0  # times real time. A node goes by the stamps.


def resting_imu() -> tuple[kernel.Floats, kernel.Floats]:
    """Rates and accelerations of a biased MEMS IMU: real ones if GYRO_DENOISE_DATA is set."""
    if os.environ.get("GYRO_DENOISE_DATA"):
        recording = data.load("adis16405_rest")
        return recording["gyro"], recording["accel"]
    noise = np.random.default_rng(0).normal(0.0, 0.006, (2, 100_000, 3))
    return noise[0] + [0.007, -0.008, -0.005], noise[1] + [0.0, 0.0, 9.81]


def on_the_first_start(folder: Path) -> None:
    """A recording flows from the node's start, and remove_bias is switched on midway."""
    stream = Stream(*resting_imu(), RATE_HZ, SPEED)
    command = [str(folder / "denoise_node")]
    with contextlib.closing(stream), running(command) as node:
        with stream.flowing():
            stream.wait(lambda: stream.outputs or node.poll() is not None)
            assert node.poll() is None, "the node ended"
            stream.run_for(15.0)  # Wherever the recording is joined, that shows its noise.
            midway = len(stream.outputs)
            stream.set({"remove_bias": True})
            stream.run_for(12.0)
        unheard = stream.unheard()
    first_s = stream.outputs[0][1] - stream.started
    print(f"{len(stream.outputs)} samples, {stream.lost} lost; the first after {first_s:.1f} s")
    assert stream.lost == 0 and node.returncode == 0
    for status in stream.statuses:
        assert ("interpreted" in status.message) != kernel.COMPILED, status.message
        assert "compil" not in status.message or not kernel.COMPILED, status.message

    (stamp, raw, accel), out = stream.inputs(unheard), stream.rates()
    expected = gyro_denoise.denoise(raw, stamp=stamp, accel=accel)[unheard : unheard + midway]
    assert np.array_equal(out[:midway], expected), "every sample went through the Denoiser"
    bias, before, after = raw.mean(axis=0), out[midway - 200 : midway], out[-200:]
    assert (before.std(axis=0) < 0.5 * raw.std(axis=0)).all(), "the noise is filtered"
    assert (abs(before.mean(axis=0)) > 0.5 * abs(bias)).all(), "the bias was there"
    assert (abs(after.mean(axis=0)) < 0.4 * abs(bias)).all(), "the bias is removed"


def with_the_simulator(folder: Path) -> None:
    node, rates = rclpy.create_node("main_job"), []
    node.create_subscription(
        Imu, "imu/data_denoised", lambda message: rates.append(message.angular_velocity.x), 1000
    )
    known = ["--ros-args", "-p", "rate_hz:=200", "-p", "noise_std_rad_s:=0.005"]
    resting = ["--ros-args", "-p", "motion:=rest", "-p", "wait_for_subscribers:=1"]
    with (
        running([str(folder / "auto_node"), *known]) as denoiser,
        running([str(folder / "imu_sim_node"), *resting]) as simulator,
    ):
        end = time.monotonic() + PATIENCE_S
        while len(rates) < 200 and time.monotonic() < end and denoiser.poll() is None:
            rclpy.spin_once(node, timeout_sec=0.1)
        node.destroy_node()  # Or the filter would wait for it to acknowledge the last samples.
    assert len(rates) >= 200, f"only {len(rates)} samples came out"
    assert np.std(rates[-100:]) < 0.002, "the simulator's noise is 0.005 rad/s"
    assert (denoiser.returncode, simulator.returncode) == (0, 0)


def main(folder: Path) -> None:
    keep_on_loopback()
    rclpy.init()
    on_the_first_start(folder)
    with_the_simulator(folder)
    for words in ("compile", "simulate -o in.csv --duration 10", "filter in.csv -o out.csv"):
        subprocess.run([folder / "gyro-denoise", *words.split()], check=True)
    print(f"main job passed, with {Path(gyro_denoise.__file__).parent}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
