"""Time and memory of the command line: `python -m benchmarks.offline [speed|scale]`.

speed  Bag-to-bag `filter` against a plain rosbags loop that decodes and rewrites the same bag.
scale  `allan` and `filter` on a long 2 kHz recording, and on a tenth of it.

Every figure is of a whole process, start-up included. Time is CPU time. Needs a POSIX system.
"""

import argparse
import dataclasses
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

RATE_HZ = 2000
MEMORY_LIMIT_MB = 500
MEMORY_GROWTH = 1.1
TIME_GROWTH = 12.0

PLAIN_LOOP = """
import sys
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

source, target, storage, reencode = sys.argv[1:]
store = get_typestore(Stores.ROS2_HUMBLE)
plugin = StoragePlugin[storage.upper()]
with Reader(source) as reader, Writer(target, version=8, storage_plugin=plugin) as writer:
    copies = {
        c.id: writer.add_connection(c.topic, c.msgtype, typestore=store) for c in reader.connections
    }
    for connection, time, data in reader.messages():
        message = store.deserialize_cdr(data, connection.msgtype)
        if reencode:
            data = store.serialize_cdr(message, connection.msgtype)
        writer.write(copies[connection.id], time, data)
"""
IMU_ONLY = """
import sys
from pathlib import Path
from gyro_denoise.recordings.bag import imu_batch
from gyro_denoise.recordings.bag.storage import IMU, RAW_TOPIC, Topic
from gyro_denoise.recordings.bag.writer import BagWriter
from gyro_denoise.simulate import ImuSimulator, SimParams

target, storage, thousands = sys.argv[1:]
simulator = ImuSimulator(SimParams(rate_hz=1000.0))
with BagWriter(Path(target), {1: Topic(RAW_TOPIC, IMU)}, storage) as writer:
    for _ in range(int(thousands)):
        chunk = simulator.draw(1000)
        writer.add(imu_batch.messages(1, 1.0 + chunk.time, chunk.gyro, chunk.accel))
        writer.flush()
"""
"""A bag of nothing but Imu messages is the hardest case: `filter` writes each one twice."""


@dataclasses.dataclass(frozen=True)
class Cost:
    cpu_s: float
    peak_mb: float
    showed_progress: bool


def measure(*arguments: object) -> Cost:
    """Run Python with these arguments. This process stays small, as a child inherits its peak."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        errors = process.stderr.read().decode() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(errors)
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, "%|" in errors)


def tool(*arguments: object) -> Cost:
    return measure("-m", "gyro_denoise", *arguments)


def speed(folder: Path, thousands: int) -> bool:
    print(f"\nBag to bag, {thousands * 1000:,} Imu messages; CPU seconds, best of 3")
    print("| storage | filter | decode, write | ratio | decode, encode, write | ratio |")
    print("|---|---|---|---|---|---|")
    passed = True
    for storage in ("sqlite3", "mcap"):
        source, target = folder / storage, folder / "copy"
        measure("-c", IMU_ONLY, source, storage, thousands)
        runs = (
            ("-m", "gyro_denoise", "filter", source, "-o", target),
            ("-c", PLAIN_LOOP, source, target, storage, ""),
            ("-c", PLAIN_LOOP, source, target, storage, "reencode"),
        )
        best = [float("inf")] * len(runs)
        for _ in range(3):
            for index, arguments in enumerate(runs):
                best[index] = min(best[index], measure(*arguments).cpu_s)
                shutil.rmtree(target)
        ours, plain, full = best
        cells = (f"{x:.2f}" for x in (ours, plain, ours / plain, full, ours / full))
        print(f"| {storage} | {' | '.join(cells)} |", flush=True)
        passed &= ours <= plain
    return passed


def scale(folder: Path, hours: float, suffix: str) -> bool:
    print(f"\nA {suffix} recording at {RATE_HZ} Hz")
    print("| command | hours | CPU (s) | peak (MB) | progress bar |\n|---|---|---|---|---|")
    source, target = folder / f"in{suffix}", folder / f"out{suffix}"
    packing = ["--compress"] if suffix == ".mcap" else []
    commands: dict[str, list[object]] = {
        "allan": [source],
        "filter": [source, "-o", target, *packing],
    }
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for length in (hours / 10, hours):
        extent = ["--rate", RATE_HZ, "--duration", 3600 * length, "--motion", "rest"]
        tool("simulate", "-o", source, *extent, *packing)
        for name, arguments in commands.items():
            costs[name].append(cost := tool(name, *arguments))
            figures = f"{cost.cpu_s:.1f} | {cost.peak_mb:.0f} | {cost.showed_progress}"
            print(f"| {name} | {length:g} | {figures} |", flush=True)
        source.unlink()
        target.unlink()

    passed = True
    for name, (short, long) in costs.items():
        time, memory = long.cpu_s / short.cpu_s, long.peak_mb / short.peak_mb
        print(f"{name}: ten times the length costs {time:.1f}x the time, {memory:.2f}x the memory")
        passed &= time <= TIME_GROWTH and memory <= MEMORY_GROWTH
        passed &= long.peak_mb < MEMORY_LIMIT_MB and long.showed_progress
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", nargs="?", choices=("speed", "scale"), help="default: both")
    parser.add_argument("--thousands", type=int, default=300, help="of messages, for speed")
    parser.add_argument("--hours", type=float, default=4.0, help="for scale; 4 take about 10 GB")
    parser.add_argument(
        "--format", choices=("mcap", "db3", "csv"), default="mcap", help="for scale"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        fast = args.part == "scale" or speed(folder, args.thousands)
        bounded = args.part == "speed" or scale(folder, args.hours, f".{args.format}")
    print("\nTargets met." if fast and bounded else "\nA target was missed.")
    return int(not (fast and bounded))


if __name__ == "__main__":
    sys.exit(main())
