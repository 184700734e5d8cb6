"""Parameters, declared once with default, bounds and help.

A group of parameters is a frozen dataclass whose fields come from `param`. Validation, ROS
descriptors, command-line help and the manual all derive from that declaration. A parameter's
name ends in its unit.
"""

import dataclasses
import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from gyro_denoise.errors import InputError

_Group = TypeVar("_Group")


@dataclasses.dataclass(frozen=True)
class Spec:
    """One parameter. Its type is that of its default; a tuple means a list of floats."""

    default: Any
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    live: bool = True

    @property
    def allowed(self) -> str:
        """The accepted values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return "text"
        kind = {int: "a whole number", float: "a number", tuple: "a number or a list of numbers"}
        bounded = math.isfinite(self.low) or math.isfinite(self.high)
        return kind[type(self.default)] + (f" from {self.low:.10g} to {self.high:.10g}" * bounded)

    def convert(self, name: str, value: Any) -> Any:
        """`value` as this parameter's own type, or an `InputError` that names it."""
        try:
            return self._convert(value)
        except (TypeError, OverflowError):
            hint = nearest(value, self.choices) if isinstance(value, str) else ""
            raise InputError(f"{name} must be {self.allowed}, not {value!r}{hint}") from None

    def _convert(self, value: Any) -> Any:
        if isinstance(self.default, bool):
            _require(isinstance(value, bool | np.bool_))
            return bool(value)
        if isinstance(self.default, str):
            _require(isinstance(value, str) and (not self.choices or value in self.choices))
            return value
        if isinstance(self.default, tuple):
            listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
            return tuple(self._number(item) for item in (value if listed else [value]))
        number = self._number(value)
        if isinstance(self.default, int):
            _require(number.is_integer())
            return int(number)
        return number

    def _number(self, value: Any) -> float:
        _require(isinstance(value, numbers.Real) and not isinstance(value, bool))
        _require(math.isfinite(value) and self.low <= value <= self.high)
        return float(value)


def _require(condition: bool) -> None:
    if not condition:
        raise TypeError


def param(
    default: Any,
    help: str,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: Iterable[str] = (),
    live: bool = True,
) -> Any:
    """Declare a dataclass field as a parameter. Only `live` ones can change while running."""
    spec = Spec(default, help, low, high, tuple(choices), live)
    return dataclasses.field(default=default, metadata={"spec": spec})


def specs(*groups: Any) -> dict[str, Spec]:
    """Every parameter of these dataclasses, by name."""
    return {f.name: f.metadata["spec"] for group in groups for f in dataclasses.fields(group)}


def nearest(word: str, known: Iterable[str], cutoff: float = 0.0) -> str:
    """The tail of a message that offers the closest known word, or nothing if none is close."""
    match = difflib.get_close_matches(str(word), list(known), n=1, cutoff=cutoff)
    return f"; did you mean '{match[0]}'?" if match else ""


def validate(values: Mapping[str, Any], known: Mapping[str, Spec]) -> dict[str, Any]:
    """`values` converted to their declared types. Unknown keys and bad values are refused."""
    for name in values:
        if name not in known:
            raise InputError(f"unknown parameter '{name}'{nearest(name, known)}")
    return {name: known[name].convert(name, value) for name, value in values.items()}


def build(group: type[_Group], values: Mapping[str, Any]) -> _Group:
    """One group, from those of the validated `values` that belong to it."""
    return group(**{name: values[name] for name in specs(group) if name in values})


def per_axis(name: str, values: tuple[float, ...], axes: int) -> tuple[float, ...]:
    """A list parameter with one entry per axis; a single entry stands for all of them."""
    if len(values) not in (1, axes):
        raise InputError(f"{name} has {len(values)} entries for {axes} axes; give 1 or {axes}")
    return values * (axes // len(values))
