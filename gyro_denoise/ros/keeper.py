"""When a node saves what it has learnt. Only a thread of its own ever waits for the disk."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Iterator
from typing import Any

from gyro_denoise.block import WARN, Condition
from gyro_denoise.errors import InputError
from gyro_denoise.messages.relay import Relay
from gyro_denoise.ros.state_file import StateFile, Unusable
from gyro_denoise.stream.memory import Memory

_LOOK_S = 1.0  # between two looks for something newly learnt
_RETRY_S = 3.0  # after a failure, so that a warning ends soon after its cause
_SETTLING_S = 3.0  # A bias that the user has vouched for is in use well within this.
_EXIT_S = 10.0  # for a disk that hangs. By then, `ros2 launch` would kill the node anyway.


class Keeper:
    """Saves as soon as a noise level or a bias is first known, then periodically, and at exit."""

    def __init__(self, file: StateFile, relay: Relay, period_s: float, logger: Any) -> None:
        self._file, self._relay, self._period_s, self._logger = file, relay, period_s, logger
        self._problem = ""  # why the file cannot be used now
        self._recall()
        self._known: set[str] = set()
        self._looked_at = self._saved_at = time.monotonic()
        self._due_at = math.inf
        self._orders: queue.SimpleQueue[Memory | None] = queue.SimpleQueue()
        self._orders.put(Memory())  # Takes the lock, and finds out now if saving will fail.
        self._writer = threading.Thread(target=self._write, name="state_file", daemon=True)
        self._writer.start()

    def tick(self) -> None:
        """Call between two samples."""
        now = time.monotonic()
        if now - self._looked_at < min(_LOOK_S, self._period_s) or not self._orders.empty():
            return
        self._looked_at, memory = now, self._learnt()
        known = {axis for axis, std in zip("xyz", memory.noise_std_rad_s) if std}
        known |= {"bias"} if memory.bias_rad_s else set()
        pause_s = min(self._period_s, _RETRY_S) if self._problem else self._period_s
        if known - self._known or now >= min(self._saved_at + pause_s, self._due_at):
            self._known, self._saved_at = self._known | known, now
            self._due_at = self._due_at if now < self._due_at else math.inf
            self._orders.put(memory)

    def save_soon(self) -> None:
        self._due_at = time.monotonic() + _SETTLING_S

    def start_again(self) -> None:
        """The node has forgotten everything. The file keeps its values until there are new ones."""
        self._known = set()

    def close(self) -> None:
        """Save for the last time."""
        self._orders.put(self._learnt())
        self._orders.put(None)
        self._writer.join(_EXIT_S)
        if self._writer.is_alive():
            self._note("cannot be written (the disk does not answer)")
        if self._problem:
            self._logger.warning(self._problem)

    def conditions(self) -> Iterator[Condition]:
        if problem := self._problem:
            yield Condition(WARN, "state_file", problem)
        elif why := self._file.why_unlocked:
            yield Condition(
                WARN,
                "state_file_unlocked",
                f"state_file {self._file.path} is saved but cannot be locked ({why}), so another "
                "node could overwrite it; keep it on a local disk",
            )

    def _recall(self) -> None:
        try:
            saved = self._file.load()
        except Unusable as error:
            self._note(error)
            return
        if saved != Memory():
            self._relay.reset(saved)
        if saved.axes:
            self._logger.info(f"starting from the values saved in {self._file.path}")
        else:
            self._logger.info(f"nothing is saved in {self._file.path} yet")

    def _learnt(self) -> Memory:
        with contextlib.suppress(InputError):  # Absurd values are not worth keeping.
            if self._relay.received:
                return self._relay.denoiser.memory
        return Memory()

    def _write(self) -> None:
        while (memory := self._orders.get()) is not None:
            try:
                self._file.save(memory)
                self._problem = ""
            except Unusable as error:
                self._note(error)
        self._file.close()

    def _note(self, problem: object) -> None:
        self._problem = f"not saving: state_file {self._file.path} {problem}"
