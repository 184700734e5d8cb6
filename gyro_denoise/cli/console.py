"""What the commands print. Results go to stdout; progress, warnings and errors to stderr."""

import contextlib
import inspect
import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from gyro_denoise import __version__
from gyro_denoise.compiler import control

if TYPE_CHECKING:  # It would bring numba in before `main` can report a failure of that.
    from gyro_denoise.report.tables import Table

JSON_FORMAT = 1
"""Raised only if a key is removed or changes its meaning."""
_COMPILING_DELAY_S = 2.0  # A shorter wait needs no explaining.
_COMPILING_LOG_S = 5.0  # A log file gets few lines.


def plain(text: str) -> str:
    """One line that no name from a recording can break up or use to steer the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)


def say(text: str = "") -> None:
    print(plain(text))


def tell(text: str) -> None:
    print(plain(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        tell(f"warning: {warning}")


def show(table: "Table") -> None:
    """Print a table in aligned columns."""
    rows = [table.header, *table.rows] if table.header else table.rows
    widths = [max(map(len, column)) for column in zip(*rows)]
    say(table.title)
    for row in rows:
        say("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())
    for note in table.notes:
        say(f"  {note}")
    say()


def show_json(content: Mapping[str, Any]) -> None:
    document = {"format": JSON_FORMAT, "version": __version__, **content}
    print(json.dumps(_finite(document), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextlib.contextmanager
def compiler_progress(hidden: bool) -> Iterator[None]:
    """Within this, a long compilation says that it is going on. It cannot know how far it is."""
    is_terminal = sys.stderr.isatty()
    kernels: set[str] = set()
    started = due = math.nan

    def show_kernel(name: str) -> None:
        nonlocal started, due
        now = time.monotonic()
        if not kernels:
            started, due = now, now + _COMPILING_DELAY_S
        kernels.add(name)
        if now >= due and not hidden:
            text = f"compiling, on first use only: {len(kernels)} kernels in {now - started:.0f} s"
            line = f"\r{text}\x1b[K\r" if is_terminal else f"{text}\n"
            print(line, end="", file=sys.stderr, flush=True)
            due = now if is_terminal else now + _COMPILING_LOG_S

    def clear() -> None:
        if is_terminal and not hidden and time.monotonic() >= due:
            print("\x1b[K", end="", file=sys.stderr, flush=True)

    control.on_compile.append(show_kernel)
    control.on_compiled.append(clear)
    try:
        yield
    finally:
        control.on_compile.remove(show_kernel)
        control.on_compiled.remove(clear)


@contextlib.contextmanager
def progress(label: str, hidden: bool) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. The bar appears only if the work is long."""
    from tqdm import tqdm

    is_terminal = sys.stderr.isatty()
    wait: dict[str, Any] = {"delay": 0.5 if is_terminal else 2.0}
    if "delay" not in inspect.signature(tqdm.__init__).parameters:  # Ubuntu 22.04's 4.57
        wait = {}
    with tqdm(
        desc=label,
        total=1.0,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
        **wait,
        mininterval=0.1 if is_terminal else 2.0,  # A log file gets few lines.
        miniters=0,
        leave=not is_terminal,
        disable=hidden,
    ) as bar:

        def advance(done: float) -> None:
            if bar.n < done < 1.0:
                bar.update(done - bar.n)

        yield advance
        bar.n = 1.0
