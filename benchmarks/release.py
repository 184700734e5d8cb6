"""The library's speed and its build, beside the last release that numba compiled.

That release is installed from this repository's history, into an environment of its own.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gyro_denoise as gd
from benchmarks import timed_work
from benchmarks.table import print_table
from gyro_denoise.simulate import ImuSimulator, SimParams

RELEASE, ROOT = "8958648", Path(__file__).parent.parent
SAMPLES, ROUNDS = 200_000, 25
BATCH_TARGETS, STEP_TARGETS, BUILD_TARGETS_S = (1.3, 0.9), (0.4, 0.15), (120.0, 60.0)


def release_python() -> Path:
    home = ROOT / f".venv-{RELEASE}"
    if not (home / "bin/gyro-denoise").exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        install = ["install", "-q", f"numpy=={np.__version__}", f"git+file://{ROOT}@{RELEASE}"]
        subprocess.run([home / "bin/python", "-m", "pip", *install], check=True)
    return home / "bin/python"


def verdict(value: float, targets: tuple[float, float]) -> str:
    return ", ".join(f"{target:g} {'met' if value <= target else 'MISSED'}" for target in targets)


@contextlib.contextmanager
def worker(python: Path | str, path: str, recording: Path) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(
        [python, timed_work.__file__, recording],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": path},
    ) as process:
        yield process


def ask(process: "subprocess.Popen[str]", job: str) -> float:
    assert process.stdin and process.stdout
    print(job, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def speed_rows(folder: Path) -> Iterator[list[str]]:
    """The two take turns, so that a busy spell on the machine hits both alike."""
    imu, recording = ImuSimulator(SimParams()).draw(SAMPLES), folder / "imu.npy"
    np.save(recording, [imu.gyro, imu.accel])
    with (
        worker(sys.executable, str(ROOT), recording) as ours,
        worker(release_python(), "", recording) as theirs,
    ):
        for job in [*gd.FILTERS, "step", "step, stamp and accel"]:
            now, then = np.min([[ask(ours, job), ask(theirs, job)] for _ in range(ROUNDS)], axis=0)
            targets = BATCH_TARGETS if job in gd.FILTERS else STEP_TARGETS
            times = [f"{now * 1e9:.0f}", f"{then * 1e9:.0f}", f"{now / then:.2f}"]
            yield [f"`{job}`" if job in gd.FILTERS else job, *times, verdict(now / then, targets)]


def build_row(folder: Path) -> list[str]:
    command = [sys.executable, "setup.py", "-q", "build_ext", "-j2", f"-b{folder}", f"-t{folder}"]
    started = time.monotonic()
    subprocess.run(command, cwd=ROOT, check=True)
    seconds = time.monotonic() - started
    return [f"{seconds:.0f}", verdict(seconds, BUILD_TARGETS_S)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["work", "ns per three-axis sample", f"{RELEASE}, ns", "ratio", "targets"]
        print_table(f"Speed beside {RELEASE}", header, speed_rows(Path(scratch)))
        print_table("The build, on two cores", ["s", "targets"], [build_row(Path(scratch))])
