"""Compiled kernels on disk.

An entry is named by what went into it, never by a file's date, so a copied installation keeps its
cache. It may be read from a folder that cannot be written: in a container, one user fills the
cache and another runs on it.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = Path(__file__).absolute().parents[1]
_CHECK_BYTES = 4  # A CRC-32 opens each file: a power cut must not leave code that crashes.

unsaved: dict[str, bytes] = {}
"""Entries that no folder would take. Another process may hand them over through here."""


def digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def source_digest(function: Callable[..., Any]) -> str:
    """Changes with the function's code, and with every kernel and constant that it reaches."""
    return digest(_own_source(), *_ingredients(function, (), set()))


@functools.cache
def _own_source() -> list[bytes]:
    return [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]


def _ingredients(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
    """`names` are those that the code which refers to `value` uses."""
    if hasattr(value, "py_func"):
        yield getattr(value, "style", None)
        value = value.py_func
    if isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_argcount
        yield from _ingredients(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _ingredients(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.shape, str(value.dtype), value.tobytes()
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen and value is not np:
            seen.add((value, names))
            yield from _ingredients(tuple(map(vars(value).get, names)), names, seen)
    elif hasattr(value, "__code__") and hasattr(value, "__globals__"):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            names = _names(value.__code__)
            cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
            used = tuple(map(value.__globals__.get, names))
            yield from _ingredients((value.__code__, value.__defaults__, cells, used), names, seen)
    elif isinstance(value, int | float | complex | str | bytes | np.generic):
        yield value
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    else:  # Its repr may hold an address.
        yield getattr(value, "__name__", type(value).__name__), getattr(value, "_fields", None)


def _names(code: CodeType) -> tuple[str, ...]:
    nested = (_names(one) for one in code.co_consts if isinstance(one, CodeType))
    return sum(nested, code.co_names)


def entry_name(function: Callable[..., Any], source: str, variant: str) -> str:
    """A file name. `variant` tells apart the entries that one source has at the same time."""
    name = f"{function.__module__}.{function.__qualname__}".replace("<", "").replace(">", "")
    return f"{name}.{sys.implementation.cache_tag}.{source}.{variant}.nbc"


def candidate_folders() -> list[Path]:
    """The places that numba itself would use, in its order."""
    own = f"gyro_denoise_{digest(str(_PACKAGE))}"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = [Path(chosen, own)] if chosen else []
    folders += [_PACKAGE / "__pycache__"]
    return folders + ([Path(home, "numba", own)] if os.path.isabs(home) else [])


@functools.cache
def writable_folder() -> Path | None:
    for folder in candidate_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def read(name: str) -> bytes | None:
    """The entry, from the writable folder or one that comes before it. None if none is whole."""
    if name in unsaved:
        return unsaved[name]
    for folder in candidate_folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            data = stored[_CHECK_BYTES:]
            if data and stored[:_CHECK_BYTES] == _check(data):
                return data
        if folder == writable_folder():
            break
    return None


def write(name: str, data: bytes) -> None:
    """Store an entry, and remove those of the same kernel's older source."""
    folder = writable_folder()
    if folder is None:
        unsaved[name] = data
        return
    partial = folder / f"{name}.{os.urandom(4).hex()}.part"
    kernel, source, *_ = name.rsplit(".", 3)
    try:
        partial.write_bytes(_check(data) + data)
        partial.replace(folder / name)
    except OSError:  # The disk is full.
        unsaved[name] = data
    with contextlib.suppress(OSError):
        partial.unlink(missing_ok=True)
        for other in folder.glob(f"{kernel}.*.nbc"):
            if not other.name.startswith(f"{kernel}.{source}."):
                other.unlink()


def _check(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECK_BYTES, "little")
