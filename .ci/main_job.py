"""Run the installed scripts in FOLDER, from outside the checkout, and check that they denoise."""

import contextlib
import os
import subprocess
import sys
import tempfile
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
from benchmarks.stream_through import Stream

RATE_HZ = 100.0


def resting_imu() -> tuple[kernel.Floats, kernel.Floats]:
    """Rates and accelerations of a biased MEMS IMU: real ones if GYRO_DENOISE_DATA is set."""
    if os.environ.get("GYRO_DENOISE_DATA"):
        recording = data.load("adis16405_rest")
        return recording["gyro"], recording["accel"]
    noise = np.random.default_rng(0).normal(0.0, 0.006, (2, 100_000, 3))
    return noise[0] + [0.007, -0.008, -0.005], noise[1] + [0.0, 0.0, 9.81]


def from_a_cold_cache(node_command: list[str], env: dict[str, str]) -> None:
    """A recording flows from the node's start, and remove_bias is switched on midway."""
    gyro, accel = resting_imu()
    stream = Stream("/main_job", gyro, RATE_HZ, accel)
    command = [*node_command, "--ros-args", "-r", "__ns:=/main_job"]
    with contextlib.closing(stream), running(command, env=env) as node, stream.flowing():
        stream.wait(lambda: stream.outputs or node.poll() is not None)
        assert node.poll() is None, "the node ended"
        stream.wait_until_compiled()
        stream.run_for(6.0)
        midway = len(stream.outputs)
        stream.set({"remove_bias": True})
        stream.wait_until_compiled()
        stream.run_for(12.0)
    print(
        f"{len(stream.outputs)} samples, {stream.lost} lost; the first came after "
        f"{stream.first_output_s:.1f} s, and none took over {stream.longest_stall_s:.2f} s"
    )
    raw, out = stream.rates()
    bias, before, after = raw.mean(axis=0), out[midway - 200 : midway], out[-200:]
    assert stream.lost == 0 and node.returncode == 0
    assert np.array_equal(out[:10], raw[:10]), "the first samples pass through"
    assert not kernel.COMPILED or "while the filter is compiled" in stream.statuses[0].message
    assert not kernel.COMPILED or "interpreted" not in stream.statuses[-1].message
    assert (before.std(axis=0) < 0.5 * raw.std(axis=0)).all(), "the filter took over"
    assert (abs(before.mean(axis=0)) > 0.5 * abs(bias)).all(), "the bias was there"
    assert (abs(after.mean(axis=0)) < 0.4 * abs(bias)).all(), "the bias is removed"


def with_the_simulator(folder: Path, env: dict[str, str]) -> None:
    node, rates = rclpy.create_node("main_job"), []
    node.create_subscription(
        Imu, "imu/data_denoised", lambda message: rates.append(message.angular_velocity.x), 1000
    )
    resting = ["--ros-args", "-p", "motion:=rest", "-p", "wait_for_subscribers:=1"]
    with (
        running([str(folder / "denoise_node")], env=env) as denoiser,
        running([str(folder / "imu_sim_node"), *resting], env=env) as simulator,
    ):
        end = time.monotonic() + 300.0
        while len(rates) < 1200 and time.monotonic() < end and denoiser.poll() is None:
            rclpy.spin_once(node, timeout_sec=0.1)
    assert len(rates) >= 1200, f"only {len(rates)} samples came out"
    assert np.std(rates[-400:]) < 0.002, "the simulator's noise is 0.005 rad/s"
    assert (denoiser.returncode, simulator.returncode) == (0, 0)


def main(folder: Path) -> None:
    keep_on_loopback()
    rclpy.init()
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        from_a_cold_cache([str(folder / "denoise_node")], env)
        with_the_simulator(folder, env)
        commands = [["compile", "--filter", "lowpass"]] if kernel.COMPILED else []
        commands += [["simulate", "-o", "in.csv"], ["filter", "in.csv", "-o", "out.csv"]]
        for words in commands:
            subprocess.run([folder / "gyro-denoise", *words], env=env, check=True)
    print(f"main job passed, with {Path(gyro_denoise.__file__).parent}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
