"""`gyro-denoise compile`: fill the cache, so that nodes and commands start at once."""

import argparse
import os
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from gyro_denoise import kernel
from gyro_denoise.cli import console
from gyro_denoise.compiler import cache
from gyro_denoise.errors import InputError
from gyro_denoise.filters import FILTERS
from gyro_denoise.stream.compile_job import CompileJob
from gyro_denoise.stream.settings import parameter_specs
from gyro_denoise.stream.warm_up import OPTIONAL_STAGES

_MOST_JOBS = 4  # Each takes about 300 MB, and the longest one sets the time anyway.
_SMALLEST_FILTER = "kf"
_POLL_S = 0.05
_Work = list[dict[str, Any]]


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--filter",
        action="append",
        choices=list(FILTERS),
        metavar="NAME",
        help="only this filter; may be repeated (default: all)",
    )
    parser.add_argument(
        "--any-cpu",
        action="store_true",
        help="for an image that is built on one computer and run on others; somewhat slower code",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def run(args: argparse.Namespace) -> None:
    if not kernel.COMPILED:
        raise InputError(f"nothing can be compiled: {kernel.why_interpreted}")
    folder = cache.writable_folder()
    if folder is None:
        tried = ", ".join(map(str, cache.candidate_folders()))
        raise InputError(f"none of {tried} is writable; set NUMBA_CACHE_DIR to a folder that is")
    environment = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""} if args.any_cpu else {}
    shared: _Work = [{"filter": _SMALLEST_FILTER}]
    others = [[shared[0] | stage] for stage in OPTIONAL_STAGES]
    others += [list(_modes(name)) for name in args.filter or FILTERS]
    with console.progress("compile", args.quiet) as progress:
        # The stages that all share go first, or every job would compile them.
        _run_jobs([shared], environment, lambda done: progress(0.25 * done))
        _run_jobs(others, environment, lambda done: progress(0.25 + 0.75 * done))
    if cache.unsaved:
        raise InputError(f"{folder} did not take every kernel; check the free space")
    console.say(f"The compiled kernels are in {folder}.")


def _modes(name: str) -> Iterator[dict[str, Any]]:
    mode = parameter_specs(name).get("mode")
    for values in [{"mode": choice} for choice in mode.choices] if mode else [{}]:
        yield {"filter": name, "remove_bias": False, **values}


def _run_jobs(
    works: list[_Work], environment: Mapping[str, str], progress: Callable[[float], None]
) -> None:
    waiting, most = list(works), min(os.cpu_count() or 1, _MOST_JOBS)
    running: list[CompileJob] = []
    try:
        while waiting or running:
            if waiting and len(running) < most:
                running.append(CompileJob(waiting.pop(0), environment=environment))
            time.sleep(_POLL_S)
            for job in [job for job in running if job.done]:
                running.remove(job)
                if job.failure.startswith(InputError.__name__):  # Such as a missing PyWavelets.
                    console.warn([f"a filter was left out: {job.failure.partition(': ')[2]}"])
                elif job.failure:
                    raise InputError(f"the compiler failed: {job.failure}")
            progress(1.0 - (len(waiting) + len(running) / 2) / len(works))
    finally:
        for job in running:
            job.cancel()
