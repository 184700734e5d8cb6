"""Arrays, and the records in which a `block.Stage` keeps its state.

A *record* is a class that only lists typed fields. Functions on records run interpreted.
"""

import dataclasses
import operator
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

from gyro_denoise import sample

COMPILED = not str(sample.__file__).endswith(".py")
"""Whether the build compiled the per-sample code. It cannot without a C compiler."""
why_interpreted = (
    "running interpreted, which takes far more CPU, because the package was built with no C "
    "compiler; install a C compiler and Python's headers, and build again"
) * (not COMPILED)
INTERPRETED_BY_CHOICE: tuple[str, ...] = ()

Floats = NDArray[np.float64]
Records = NDArray[Any]
"""An array of objects."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


@overload
def zeros(size: int, /) -> list[float]: ...
@overload
def zeros(rows: int, columns: int, /) -> list[list[float]]: ...
@overload
def zeros(layers: int, rows: int, columns: int, /) -> list[list[list[float]]]: ...
def zeros(*shape: int) -> list[Any]:
    """Nested lists of 0.0, for an array in a compiled class. Its `.pxd` gives the same shape."""
    if len(shape) > 2:
        return [zeros(*shape[1:]) for _ in range(shape[0])]
    row = [0.0] * shape[-1]
    return [row.copy() for _ in range(shape[0])] if shape[1:] else row


def kernel(function: _Function) -> _Function:
    """Mark a function as per-sample code. This changes nothing, nor do its other three names."""
    return function


inline = seldom = vectorised = kernel


def interpret(why: str) -> None:
    """Have such functions run interpreted, which they always do."""


def vector(*shape: int, dtype: type = np.float64) -> Any:
    """Declare a record's field as an array of fixed shape: `history: Floats = vector(32)`."""
    return np.zeros(shape, dtype)


def allocate(record: type, *shape: int) -> Records:
    """An array of records with every field zero. A class that lists no fields builds itself."""
    hints = get_type_hints(record)

    def zero(name: str) -> Any:
        declared = getattr(record, name, None)
        return declared.copy() if isinstance(declared, np.ndarray) else hints[name]()

    records = np.empty(shape, object)
    for index in np.ndindex(*shape):
        records[index] = SimpleNamespace(**{n: zero(n) for n in hints}) if hints else record()
    return records


def pack(params: Any) -> Records:
    """A parameter dataclass, with its properties, as an array of one record."""
    names = [field.name for field in dataclasses.fields(params)]
    names += [n for n in dir(params) if isinstance(getattr(type(params), n, None), property)]
    return np.array([SimpleNamespace(**{name: getattr(params, name) for name in names})], object)


def column(records: Records, name: str) -> NDArray[Any]:
    """A copy of one field of every record."""
    values = np.array(list(map(operator.attrgetter(name), records.flat)))
    return values.reshape(records.shape + values.shape[1:])


def snapshot(records: Records) -> dict[str, NDArray[Any]]:
    """A copy of every field of the records, by name."""
    first = records.flat[0]
    names = (n for n in dir(first) if not n.startswith("__") and not callable(getattr(first, n)))
    return {name: column(records, name) for name in names}


def set_column(records: Records, name: str, values: Any) -> None:
    """Set one scalar field of every record; `values` is broadcast."""
    for record, value in zip(records.flat, np.broadcast_to(values, records.shape).ravel().tolist()):
        setattr(record, name, value)
