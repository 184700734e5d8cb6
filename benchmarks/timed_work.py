"""Times the jobs named on standard input, with whichever `gyro_denoise` this Python has."""

import functools
import sys
import time
from collections.abc import Callable

import numpy as np

import gyro_denoise as gd

RATE_HZ, STEPS = 200.0, 5000


def jobs(recording: str) -> dict[str, tuple[Callable[[], object], int]]:
    """Each with its number of samples."""
    gyro, accel = np.load(recording)
    samples = list(zip(gyro[:STEPS], accel))

    def step() -> None:
        denoiser = gd.Denoiser(rate_hz=RATE_HZ)
        for rates, _ in samples:
            denoiser.step(rates)

    def step_with_inputs() -> None:
        denoiser = gd.Denoiser()
        for k, (rates, force) in enumerate(samples):
            denoiser.step(rates, stamp=k / RATE_HZ, accel=force)

    found: dict[str, tuple[Callable[[], object], int]] = {
        name: (functools.partial(gd.denoise, gyro, RATE_HZ, name, accel=accel), len(gyro))
        for name in gd.FILTERS
    }
    return found | {"step": (step, STEPS), "step, stamp and accel": (step_with_inputs, STEPS)}


if __name__ == "__main__":
    known = jobs(sys.argv[1])
    for line in sys.stdin:
        job, count = known[line.strip()]
        started = time.thread_time()
        job()
        print((time.thread_time() - started) / count, flush=True)
