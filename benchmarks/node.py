"""Whole nodes on real DDS, beside an empty typed rclpy relay. Every run is bounded in time."""

import argparse
import compileall
import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import rclpy
from rclpy.node import Node
from sensor_msgs.msg import Imu

import gyro_denoise
from benchmarks.driver import BEST_EFFORT
from benchmarks.stream_through import PATIENCE_S, Stream
from benchmarks.table import print_table
from gyro_denoise.messages import imu_cdr
from gyro_denoise.ros import INPUT, OUTPUT
from gyro_denoise.ros.processes import keep_on_loopback, node_command, running
from gyro_denoise.ros.spin import spin

RATE_HZ, RUN_S, RUNS = 1000.0, 10.0, 5
START_RATE_HZ, START_NOISE_RAD_S = 400.0, 0.005
HOLD_S, TRIAL_S = 60.0, 6.0
RATES_HZ = (400, 700, 1000, 1500, 2000, 3000, 4000, 6000, 8000, 12_000, 16_000)
HELD_LATENCY_S = 0.1  # Beyond this at the 99th percentile, a queue is hiding an overload.
DRIVER = [sys.executable, "-m", "benchmarks.driver"]
RELAY = [sys.executable, "-m", "benchmarks.empty_relay"]
AUTO = node_command("auto_node", {})
OTHERS = {
    f"`{name}_node`": node_command(f"{name}_node", {})
    for name in ("shakf", "irwe_akf", "ama_dwt_dmkf", "fusion_kf")
} | {
    "`auto_node`, public executor": node_command("auto_node", {"fast_executor": False}),
    "raw relay, with no filter": [sys.executable, "-m", "benchmarks.raw_relay"],
}


class Result(NamedTuple):
    lost: int
    cpu_s: float  # per message, over all the node's threads
    median_s: float  # from the driver's publish to the consumer's callback
    p99_s: float
    memory_mb: float

    @property
    def held(self) -> bool:
        return self.lost == 0 and self.p99_s < HELD_LATENCY_S


def wait_for_subscribers(node: Node, count: int) -> None:
    """Until a node has left the graph, the next would seem to be up."""
    end = time.monotonic() + PATIENCE_S
    while node.count_subscribers(INPUT) != count:
        if time.monotonic() > end:
            sys.exit("a node did not start, or did not end")
        time.sleep(0.01)


def start_s(filtered: bool) -> float:
    """From the start of a process to its first output, while samples flow all along.

    The node's output counts only once it differs from its input. It is told the sample rate and
    the noise level, as `state_file` would tell it, or this would time the learning of those.
    Now and then DDS takes 3 s longer to connect, for either process, which the median leaves out.
    """
    known = {"rate_hz": START_RATE_HZ, "noise_std_rad_s": START_NOISE_RAD_S}
    command = node_command("auto_node", known) if filtered else RELAY
    gyro, accel = np.random.default_rng(0).normal(0.0, START_NOISE_RAD_S, (2, 10_000, 3))
    stream = Stream(gyro, accel + np.array([0.0, 0.0, 9.81]), START_RATE_HZ)
    with contextlib.closing(stream), running(command, stderr=subprocess.DEVNULL), stream.flowing():
        stream.run_for(0.5)
    changed = (stream.rates() != stream.inputs()[1]).any(axis=1)
    _, came_at, _ = stream.outputs[int(np.flatnonzero(changed == filtered)[0])]
    return came_at - stream.started


def measure(command: list[str] | None, rate_hz: float, seconds: float) -> Result:
    """Drive one node; with no command, listen to the driver itself."""
    consumer, total = rclpy.create_node("consumer"), round(rate_hz * seconds)
    latencies: list[float] = []
    cpu: list[tuple[int, float]] = []

    def on_message(data: bytes, _info: object = None) -> None:
        latencies.append(time.monotonic() - imu_cdr.body_value(data, 0))
        if len(latencies) in (total // 10, total * 9 // 10):
            cpu.append((len(latencies), sum(usage.cpu_times()[:2])))

    topic, qos = (OUTPUT, 4000) if command else (INPUT, BEST_EFFORT)
    stream = consumer.create_subscription(Imu, topic, on_message, qos, raw=True)
    with running(command or ["sleep", "600"], stderr=subprocess.DEVNULL) as process:
        usage = psutil.Process(process.pid)
        wait_for_subscribers(consumer, 1)
        with running([*DRIVER, str(rate_hz), str(seconds)]) as driver:
            spin(consumer, lambda: driver.poll() is None, [(stream, on_message)])
        memory_mb = usage.memory_info().rss / 1e6
    wait_for_subscribers(consumer, int(command is None))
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


def spread(values: Sequence[float], digits: int) -> str:
    figures = statistics.median(values), min(values), max(values)
    return "{} ({} to {})".format(*(f"{value:.{digits}f}" for value in figures))


def target_row(
    name: str, pairs: Sequence[tuple[float, float]], digits: int, must: float, push: float
) -> list[str]:
    """Each pair is the node's figure and the relay's, taken one straight after the other."""
    ratios = [node / relay for node, relay in pairs]
    met = {goal: "met" if statistics.median(ratios) <= goal else "missed" for goal in (must, push)}
    sides = (spread(side, digits) for side in zip(*pairs))
    return [name, *sides, spread(ratios, 2), *(f"{goal:g}, {met[goal]}" for goal in met)]


def cost_row(name: str, results: Sequence[Result], relay_cpu_s: float, wire_s: float) -> list[str]:
    """The medians of the runs, and all their losses."""
    usual = Result(*np.median(results, axis=0))
    return [
        name,
        f"{usual.cpu_s * 1e6:.0f}",
        f"{usual.cpu_s / relay_cpu_s:.2f}",
        *(f"{(s - wire_s) * 1e3:.2f}" for s in (usual.median_s, usual.p99_s)),
        str(sum(result.lost for result in results)),
        f"{usual.memory_mb:.0f}",
    ]


def cost_rows(autos: Sequence[Result], relays: Sequence[Result]) -> Iterator[list[str]]:
    relay_cpu_s = statistics.median(relay.cpu_s for relay in relays)
    wire_s = measure(None, RATE_HZ, RUN_S).median_s
    yield cost_row("empty typed relay", relays, relay_cpu_s, wire_s)
    yield cost_row("`auto_node`", autos, relay_cpu_s, wire_s)
    for name, command in OTHERS.items():
        yield cost_row(name, [measure(command, RATE_HZ, RUN_S)], relay_cpu_s, wire_s)


def print_costs() -> None:
    starts = [(start_s(filtered=True), start_s(filtered=False)) for _ in range(RUNS)]
    runs = [(measure(AUTO, RATE_HZ, RUN_S), measure(RELAY, RATE_HZ, RUN_S)) for _ in range(RUNS)]
    memory = [(node.memory_mb, relay.memory_mb) for node, relay in runs]
    cpu = [(node.cpu_s * 1e6, relay.cpu_s * 1e6) for node, relay in runs]
    print_table(
        f"`auto_node` beside an empty typed relay: median and range of {RUNS} runs",
        ["figure", "node", "relay", "ratio", "must", "push"],
        [
            target_row("start to the first filtered output, s", starts, 2, must=2.0, push=1.3),
            target_row("memory, with statistics running, MB", memory, 0, must=1.8, push=1.4),
            target_row("CPU at 1 kHz, µs per message", cpu, 0, must=0.38, push=0.3),
        ],
    )
    header = ["node", "CPU, µs per message", "over the relay", "added latency, ms: median"]
    header += ["99th percentile", "lost", "memory, MB"]
    title = f"Nodes at 1 kHz: the first two rows are of those {RUNS} runs, and the others of one"
    print_table(title, header, cost_rows(*zip(*runs)))


def print_highest_rates() -> None:
    contenders = {"empty typed relay": RELAY, "`auto_node`": AUTO}
    rows = ([name, highest_rate(command)] for name, command in contenders.items())
    print_table(f"Highest rate held for {HOLD_S:.0f} s without loss", ["node", "Hz"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--highest-rate", action="store_true", help="find the highest rate that holds, instead"
    )
    args = parser.parse_args()
    # An installed package has its bytecode, as rclpy does. A checkout may not.
    compileall.compile_dir(Path(gyro_denoise.__file__).parent, quiet=1)
    keep_on_loopback()
    rclpy.init(args=[])
    (print_highest_rates if args.highest_rate else print_costs)()
    rclpy.try_shutdown()


if __name__ == "__main__":
    main()
