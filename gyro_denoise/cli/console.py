"""What the commands print. Results go to stdout; progress, warnings and errors to stderr."""

import contextlib
import inspect
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from gyro_denoise import __version__

if TYPE_CHECKING:  # It would bring numpy in, which `--help` does not need.
    from gyro_denoise.report.tables import Table

JSON_FORMAT = 1
"""Raised only if a key is removed or changes its meaning."""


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
    text = json.dumps(document, default=lambda array: array.tolist())
    finite = json.loads(text, parse_constant=lambda _: None)  # JSON has no NaN or infinity.
    print(json.dumps(finite, indent=2))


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
