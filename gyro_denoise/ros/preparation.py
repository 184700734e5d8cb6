"""Gets a node's kernels ready without holding its samples up."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gyro_denoise import kernel
from gyro_denoise.compiler import cache, control
from gyro_denoise.stream.compile_job import CompileJob
from gyro_denoise.stream.conditions import Condition
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.events import ERROR, WARN
from gyro_denoise.stream.settings import Settings
from gyro_denoise.stream.warm_up import warm_up, warm_up_allan

_LOADS_PER_STEP = 3  # Enough for any one stage, and a few hundredths of a second.
_ATTEMPTS = 2  # A compiler that was killed, as for want of memory, gets another chance.


class Preparation:
    """Settings go in through `want`, and come out of `step` once their kernels are loaded."""

    def __init__(self, filter: str, values: Mapping[str, Any]) -> None:
        self._trial = Denoiser(filter, **values)
        with control.interpreting():
            self._trial.process(np.empty((0, 3)))  # Builds the stages, which check the settings.
            self.delay_samples = self._trial.delay_samples
            if self._trial.settings.monitor.statistics:
                warm_up_allan()  # Its imports would hold samples up later.
        self.running: Settings | None = None
        """The last settings that came out."""
        self._waiting = [self._trial.settings]  # Those being prepared, then the newest.
        self._job: CompileJob | None = None
        self._attempts, self._failure = 0, ""
        if not self._trial.settings.entry.params.__module__.startswith("gyro_denoise."):
            warm_up(self._trial.settings)  # Another process would not know this filter.
        with contextlib.suppress(control.NotCompiled):
            self._load(float("inf"))  # No sample is waiting yet.

    def check(self, values: Mapping[str, Any]) -> None:
        """Raises `InputError` if a running `Denoiser` would refuse these values."""
        with control.interpreting():
            self._trial.configure(**values)

    def want(self, values: Mapping[str, Any]) -> None:
        settings = Settings(self._trial.settings.entry.name, values)
        if self.running:  # What was asked for before is no longer worth waiting for.
            self._waiting, self._attempts = [settings], 0
        else:
            self._waiting[1:] = [settings]

    def step(self) -> Settings | None:
        """Do a short piece of work. Returns settings that have just become ready to run."""
        if not self._waiting:
            return None
        if self._job and self._job.done:
            self._failure = self._job.failure or "what it made cannot be loaded"
            self._job = None
        elif self._job and self._attempts:
            return None
        try:
            self._load(_LOADS_PER_STEP)
        except control.LoadPaused:
            return None
        except control.NotCompiled:
            self._compile()
            return None
        self.running, self._attempts, self._failure = self._waiting.pop(0), 0, ""
        return self.running

    def close(self) -> None:
        if self._job:
            self._job.cancel()

    def _load(self, most: float) -> None:
        if kernel.COMPILED:
            with control.loading_only(most):
                warm_up(self._waiting[0])

    def _compile(self) -> None:
        if self._job:  # It began on earlier settings, and most of its work will serve.
            self._attempts = 1
        elif self._attempts < _ATTEMPTS:
            settings = self._waiting[0]
            self._attempts += 1
            try:
                wanted = {"filter": settings.entry.name, **settings.values}
                self._job = CompileJob([wanted])
            except OSError as error:
                self._failure = control.one_line(error)
        elif self.running:
            self._waiting, self._attempts = [], 0
        else:
            kernel.interpret(f"the compiler failed ({self._failure})")

    def conditions(self) -> Iterator[Condition]:
        if kernel.why_interpreted not in ("", *kernel.INTERPRETED_BY_CHOICE):
            message = f"running interpreted, which takes more CPU: {kernel.why_interpreted}"
            yield Condition(WARN, "interpreted", message)
        if not self.running:
            yield Condition(WARN, "compiling", self.why_passing_through())
        elif self._waiting and self._attempts:
            message = f"compiling for {self._changes()}; the earlier settings apply until then"
            yield Condition(WARN, "compiling_change", message)
        elif self._failure and not self._waiting:
            message = f"the compiler failed ({self._failure}), so the earlier settings still apply"
            yield Condition(
                ERROR, "compiler_failed", f"{message}; set the parameter again to retry"
            )

    def why_passing_through(self) -> str:
        remedy = "run 'gyro-denoise compile' after installing to avoid this"
        if cache.writable_folder() is None:
            remedy = "no cache folder is writable, so every start does this; set NUMBA_CACHE_DIR"
        again = f" again (before, {self._failure})" if self._attempts > 1 else ""
        return f"passing samples through while the filter is compiled{again}; {remedy}"

    def _changes(self) -> str:
        assert self.running
        old, new = self.running.values, self._waiting[-1].values
        return ", ".join(f"{name}={value}" for name, value in new.items() if value != old[name])
