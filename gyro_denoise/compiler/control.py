"""What a program may want to know of the compiler, or ask of it."""

import contextlib
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator

_LONGEST_ERROR = 300  # characters

on_compile: list[Callable[[str], None]] = []
"""Each is called with a kernel's name, as work on that kernel begins or goes on."""
on_compiled: list[Callable[[], None]] = []
"""Each is called when a kernel that Python called has been compiled."""


class NotCompiled(Exception):
    """Within `loading_only`, a kernel was called that is not in the cache."""


class LoadPaused(Exception):
    """Within `loading_only`, the allowed number of kernels has been loaded. Call again."""


class _Limits(threading.local):
    loads: float | None = None
    interpreting = False


limits = _Limits()


@contextlib.contextmanager
def loading_only(most: float = float("inf")) -> Iterator[None]:
    """Within this, kernels are never compiled, and at most this many are read from the cache."""
    before, limits.loads = limits.loads, most
    try:
        yield
    finally:
        limits.loads = before


@contextlib.contextmanager
def interpreting() -> Iterator[None]:
    """Within this, a kernel that is not loaded yet runs as it is written. For small jobs only."""
    before, limits.interpreting = limits.interpreting, True
    try:
        yield
    finally:
        limits.interpreting = before


class InterpretedWarning(UserWarning):
    """numba is there but does not work."""


def warn_of_interpreting(why: str) -> None:
    message = f"{why}, so filters run interpreted, which is many times slower"
    warnings.warn(message, InterpretedWarning, stacklevel=2)


def one_line(error: BaseException) -> str:
    """numba's errors can run to pages."""
    return textwrap.shorten(f"{type(error).__name__}: {error}", _LONGEST_ERROR)
