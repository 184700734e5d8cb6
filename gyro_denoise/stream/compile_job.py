"""`warm_up` in another process, which leaves its kernels in the cache for this one."""

import contextlib
import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from typing import Any

from gyro_denoise.compiler import cache
from gyro_denoise.compiler.control import one_line

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    f"from {__name__} import _work; _work(json.loads(sys.argv[2]))"
)


class CompileJob:
    """Compiles for each of these `Denoiser` arguments. It never outlives this process.

    What the child cannot store comes back through a pipe, so no folder has to be writable.
    """

    def __init__(
        self, wanted: Sequence[Mapping[str, Any]], environment: Mapping[str, str] | None = None
    ) -> None:
        self.failure = "it gave no answer"
        """Once `done`: why it failed, or nothing."""
        order = json.dumps(wanted)
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, json.dumps(list(map(str, sys.path))), order],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **(environment or {})},
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )
        _schedule_as_batch(self._process.pid)
        self._reader = threading.Thread(target=self._collect, daemon=True)
        self._reader.start()

    @property
    def done(self) -> bool:
        return not self._reader.is_alive()

    def cancel(self) -> None:
        self._process.kill()
        self._reader.join()

    def _collect(self) -> None:
        with self._process as process:
            assert process.stdout
            answer, status = process.stdout.read(), process.wait()
        if status == 0 and answer:
            self.failure, unsaved = pickle.loads(answer)
            cache.unsaved.update(unsaved)
        elif status:
            ending = f"signal {-status}" if status < 0 else f"status {status}"
            self.failure = f"its process ended with {ending}"


def _schedule_as_batch(pid: int) -> None:
    """An ordinary share of the CPU, though never by interrupting another process.

    A lower priority would starve it on a busy robot, and a node's real-time one the robot.
    """
    with contextlib.suppress(AttributeError, OSError):  # Only Linux has this.
        os.sched_setscheduler(pid, os.SCHED_BATCH, os.sched_param(0))


def _end_with_parent() -> None:
    """However the parent ends, the system closes its end of this pipe."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _work(wanted: list[dict[str, Any]]) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Nothing printed may get into the answer.
    try:
        from gyro_denoise import kernel
        from gyro_denoise.stream.settings import Settings
        from gyro_denoise.stream.warm_up import warm_up

        for values in wanted:
            warm_up(Settings(values.pop("filter"), values))
        failure = kernel.why_interpreted
    except Exception as error:
        failure = one_line(error)
    with answer:
        pickle.dump((failure, cache.unsaved), answer)
    os._exit(0)
