"""Whole nodes on real DDS, beside an empty typed rclpy relay. Every run is bounded in time."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import psutil
import rclpy
from sensor_msgs.msg import Imu

from benchmarks.driver import BEST_EFFORT
from benchmarks.stream_through import Stream
from benchmarks.table import print_table
from gyro_denoise.messages import imu_cdr
from gyro_denoise.ros.node import INPUT, OUTPUT
from gyro_denoise.ros.processes import keep_on_loopback, node_command, running
from gyro_denoise.ros.spin import spin
from gyro_denoise.simulate import ImuSimulator, SimParams

RUN_S, HOLD_S, TRIAL_S = 20.0, 60.0, 6.0
RATES_HZ = (400, 700, 1000, 1500, 2000, 3000, 4000, 6000, 8000, 12_000, 16_000)
HELD_LATENCY_S = 0.1  # Beyond this at the 99th percentile, a queue is hiding an overload.
DRIVER = [sys.executable, "-m", "benchmarks.driver"]
RELAY = [sys.executable, "-m", "benchmarks.empty_relay"]
FILTERS = ("auto", "shakf", "irwe_akf", "ama_dwt_dmkf", "fusion_kf")
START_RATE_HZ = 400.0
LIVE_CHANGES = (
    {"remove_bias": True},
    {"notch_hz": [60.0], "tracking_notches": 2, "spike_guard": True},
    {"max_gap_s": 0.3},
)


class Result(NamedTuple):
    lost: int
    cpu_s: float  # per message, over all the node's threads
    median_s: float  # from the driver's publish to the consumer's callback
    p99_s: float
    memory_mb: float

    @property
    def held(self) -> bool:
        return self.lost == 0 and self.p99_s < HELD_LATENCY_S


def without_numba(name: str) -> list[str]:
    hide = "import sys; sys.modules['numba'] = None; from gyro_denoise.ros import main"
    return [sys.executable, "-c", f"{hide}; sys.exit(main.{name}())"]


def measure(command: list[str] | None, rate_hz: float, seconds: float) -> Result:
    """Drive one node; with no command, listen to the driver itself."""
    consumer, total = rclpy.create_node("consumer"), round(rate_hz * seconds)
    latencies: list[float] = []
    cpu: list[tuple[int, float]] = []
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

    def on_message(data: bytes, _info: object = None) -> None:
        latencies.append(time.monotonic() - imu_cdr.body_value(data, 0))
        if len(latencies) in (total // 10, total * 9 // 10):
            cpu.append((len(latencies), sum(usage.cpu_times()[:2])))

    topic, qos = (OUTPUT, 4000) if command else (INPUT, BEST_EFFORT)
    stream = consumer.create_subscription(Imu, topic, on_message, qos, raw=True)
    started = time.monotonic()
    with running(command or ["sleep", "600"], **quiet) as process:
        usage = psutil.Process(process.pid)
        while command and not consumer.count_subscribers(INPUT):
            if process.poll() is not None or time.monotonic() > started + 300.0:
                sys.exit(f"{command} did not start")
            time.sleep(0.01)
        with running([*DRIVER, str(rate_hz), str(seconds)]) as driver:
            spin(consumer, lambda: driver.poll() is None, [(stream, on_message)])
        memory_mb = usage.memory_info().rss / 1e6
    while (
        consumer.count_subscribers(INPUT) > (command is None) and time.monotonic() < started + 400
    ):
        time.sleep(0.05)  # Until the node has left the graph, the next would seem to be up.
    consumer.destroy_node()
    cpu_s = (cpu[1][1] - cpu[0][1]) / (cpu[1][0] - cpu[0][0]) if len(cpu) == 2 else np.nan
    median_s, p99_s = np.percentile(latencies or [np.inf], [50, 99])
    return Result(total - len(latencies), cpu_s, median_s, p99_s, memory_mb)


def highest_rate(command: list[str]) -> str:
    """Climb in short trials, then come down until a rate holds for a whole minute."""
    passed = []
    for rate_hz in RATES_HZ:
        if not measure(command, rate_hz, TRIAL_S).held:
            break
        passed.append(rate_hz)
    held = (rate for rate in reversed(passed) if measure(command, rate, HOLD_S).held)
    return str(next(held, "none"))


def cost_rows(rate_hz: float, nodes: dict[str, list[str]]) -> Iterator[list[str]]:
    wire, relay = measure(None, rate_hz, RUN_S), measure(RELAY, rate_hz, RUN_S)
    for name, command in {"empty typed relay": RELAY, **nodes}.items():
        result = relay if command is RELAY else measure(command, rate_hz, RUN_S)
        yield [
            name,
            f"{result.cpu_s * 1e6:.0f}",
            f"{result.cpu_s / relay.cpu_s:.2f}",
            *(f"{(s - wire.median_s) * 1e3:.2f}" for s in (result.median_s, result.p99_s)),
            str(result.lost),
            f"{result.memory_mb:.0f}",
        ]


def start_row(name: str, cache: str) -> list[str]:
    """Samples flow from the moment that the node is started, and then its parameters change."""
    imu = ImuSimulator(SimParams(rate_hz=START_RATE_HZ)).draw(round(60 * START_RATE_HZ))
    stream = Stream("/start", imu.gyro, START_RATE_HZ, imu.accel)
    command = node_command("denoise_node", {}, "-r", "__ns:=/start")
    env = os.environ | {"NUMBA_CACHE_DIR": cache}
    with (
        contextlib.closing(stream),
        running(command, env=env, stderr=subprocess.DEVNULL),
        stream.flowing(),
    ):
        stream.wait(lambda: stream.statuses and "compil" not in stream.statuses[-1].message)
        filtering_s = time.monotonic() - stream.started
        was_cold = "compil" in stream.statuses[0].message
        for change in LIVE_CHANGES:
            stream.set(change)
            stream.wait_until_compiled()
    first_s = stream.first_output_s
    times = f"{first_s:.1f}", f"{filtering_s if was_cold else first_s:.1f}"
    return [name, *times, f"{stream.longest_stall_s:.3f}", str(stream.lost)]


def print_starts() -> None:
    header = ["cache", "first output, s", "filter in charge, s", "longest stall, s", "lost"]
    with tempfile.TemporaryDirectory() as cache:
        rows = (start_row(name, cache) for name in ("empty", "filled"))
        print_table(
            f"Starting and changing `denoise_node`, at {START_RATE_HZ:.0f} Hz", header, rows
        )


def main() -> None:
    keep_on_loopback()
    rclpy.init(args=[])
    compiled = {f"`{name}_node`": node_command(f"{name}_node", {}) for name in FILTERS}
    print_starts()
    subprocess.run([sys.executable, "-m", "gyro_denoise", "compile"], stdout=sys.stderr, check=True)
    compiled["`auto_node`, public executor"] = node_command("auto_node", {"fast_executor": False})
    interpreted = {f"`{name}_node`": without_numba(f"{name}_node") for name in FILTERS}

    header = ["node", "CPU, µs per message", "over the relay", "added latency, ms: median"]
    header += ["99th percentile", "lost", "memory, MB"]
    print_table("Nodes at 1 kHz", header, cost_rows(1000.0, compiled))
    print_table("Nodes without numba, at 400 Hz", header, cost_rows(400.0, interpreted))
    contenders = {
        "empty typed relay": RELAY,
        "`auto_node`": compiled["`auto_node`"],
        "`auto_node` without numba": interpreted["`auto_node`"],
    }
    rows = ([name, highest_rate(command)] for name, command in contenders.items())
    print_table(f"Highest rate held for {HOLD_S:.0f} s without loss", ["node", "Hz"], rows)
    rclpy.try_shutdown()


if __name__ == "__main__":
    main()
