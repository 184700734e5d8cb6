"""Per-sample code, written once in plain Python and compiled when numba is there.

A kernel keeps its state in *records*: classes that only list typed fields. `allocate` makes an
array of them, which is a structured array for numba and an array of plain objects without it.
Either way the kernel reads `state.level`, and the same source runs.
"""

import dataclasses
import functools
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np
from numpy.typing import NDArray

from gyro_denoise.compiler.control import one_line, warn_of_interpreting

INTERPRETED_BY_CHOICE = _ABSENT, _DISABLED = "numba is absent", "NUMBA_DISABLE_JIT is set"
COMPILED = False
why_interpreted = ""
"""In words for the user; empty while kernels are compiled."""
try:
    import numba

    if numba.config.DISABLE_JIT:
        why_interpreted = _DISABLED
    else:
        from gyro_denoise.compiler.dispatcher import Kernel

        COMPILED = True
except Exception as error:  # A numba that does not suit its neighbours can raise anything.
    why_interpreted = _ABSENT
    if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
        why_interpreted = f"numba is installed but fails to load ({one_line(error)})"
        warn_of_interpreting(why_interpreted)

Floats = NDArray[np.float64]
Records = NDArray[Any]
"""An array made by `allocate` or `pack`."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_kernels: list[Any] = []
_SCALARS = {float: np.float64, int: np.int64, bool: np.bool_}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python or another kernel calls."""
    return _compile(function, "kernel")


def inline(function: _Function) -> _Function:
    """Compile a small per-sample function into the kernels that call it."""
    return _compile(function, "inline")


def seldom(function: _Function) -> _Function:
    """Compile a large function that few samples need, apart from the loop that calls it."""
    return _compile(function, "seldom")


def vectorised(function: _Function) -> _Function:
    """Compile a kernel whose loops are unrolled and run as SIMD, for which sums may be reordered.

    Its `inline` functions are treated in the same way.
    """
    return _compile(function, "vectorised")


def _compile(function: _Function, style: str) -> _Function:
    if not COMPILED:
        return function
    _kernels.append(Kernel(function, style, _on_failure))
    return cast(_Function, _kernels[-1])


def _on_failure(failed: Any, error: Exception) -> None:
    if failed is not _probe and isinstance(error, numba.core.errors.TypingError):
        _try_compiler()
        if COMPILED:  # The fault is the kernel's or its caller's.
            raise error
    interpret(f"numba is installed but cannot compile ({one_line(error)})")


def interpret(why: str) -> None:
    """Give up on the compiler, for the rest of this process."""
    global why_interpreted
    if not COMPILED:
        return
    why_interpreted = why
    for one in _kernels:
        one.interpret()
    for name, module in list(sys.modules.items()):  # This module, and those that took its flag.
        if name.startswith(f"{__package__}.") and "COMPILED" in vars(module):
            vars(module)["COMPILED"] = False
    warn_of_interpreting(why)


@kernel
def _probe() -> int:
    return 0


def _try_compiler() -> None:
    """Records for a compiler that then fails would be far slower to interpret than objects."""
    _probe()


@dataclasses.dataclass(frozen=True)
class _Vector:
    shape: tuple[int, ...]
    dtype: type


def vector(*shape: int, dtype: type = np.float64) -> Any:
    """Declare a record's field as an array of fixed shape: `history: Floats = vector(32)`."""
    return _Vector(shape, dtype)


@functools.cache
def _aligned(*fields: tuple[Any, ...]) -> "np.dtype[Any]":
    """Always the same object, which numba recognises much faster than an equal one."""
    return np.dtype(list(fields), align=True)


@functools.cache
def _dtype(record: type) -> "np.dtype[Any]":
    fields: list[tuple[Any, ...]] = []
    for name, hint in get_type_hints(record).items():
        declared = getattr(record, name, None)
        if isinstance(declared, _Vector):
            fields.append((name, declared.dtype, declared.shape))
        else:
            fields.append((name, _SCALARS[hint]))
    return _aligned(*fields)


def allocate(record: type, *shape: int) -> Records:
    """An array of records with every field zero."""
    dtype = _dtype(record)
    _try_compiler()
    if COMPILED:
        return np.zeros(shape, dtype)
    records = np.empty(shape, object)
    for index in np.ndindex(*shape):
        records[index] = SimpleNamespace(
            **{
                name: np.zeros(field.shape, field.base) if field.shape else field.type(0).item()
                for name, (field, *_) in (dtype.fields or {}).items()
            }
        )
    return records


def pack(params: Any) -> Records:
    """A parameter dataclass as an array of one record, for a kernel to read.

    Its numbers and booleans are kept, and so are its properties: the derived coefficients.
    """
    names = [field.name for field in dataclasses.fields(params)]
    names += [n for n in dir(params) if isinstance(getattr(type(params), n, None), property)]
    values = {name: getattr(params, name) for name in names}
    values = {name: value for name, value in values.items() if type(value) in _SCALARS}
    _try_compiler()
    if not COMPILED:
        return np.array([SimpleNamespace(**values)], object)
    dtype = _aligned(*((name, _SCALARS[type(value)]) for name, value in values.items()))
    return np.array([tuple(values.values())], dtype)


def column(records: Records, name: str) -> NDArray[Any]:
    """A copy of one field of every record."""
    if records.dtype.names:
        return np.array(records[name])
    values = np.array([getattr(record, name) for record in records.flat])
    return values.reshape(records.shape + values.shape[1:])


def snapshot(records: Records) -> Any:
    """A copy of the records, from which `["name"]` reads one field of them all."""
    if records.dtype.names:
        return records.copy()
    return {name: column(records, name) for name in vars(records.flat[0])}


def set_column(records: Records, name: str, values: Any) -> None:
    """Set one scalar field of every record; `values` is broadcast."""
    if records.dtype.names:
        records[name] = values
        return
    for record, value in zip(records.flat, np.broadcast_to(values, records.shape).flat):
        setattr(record, name, value.item())
