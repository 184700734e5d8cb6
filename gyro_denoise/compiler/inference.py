"""numba's type inference, with a memory.

Left alone, it searches all its tables again for every `a + b` and every `state.level`, in each of
several rounds over a function, and once more when it writes the code.
"""

import functools
from types import BuiltinFunctionType
from typing import Any

from numba.core import types, typing
from numba.core.types.misc import unliteral

from gyro_denoise.compiler.shortcuts import is_extreme


@functools.cache
def _remembering(function: Any) -> Any:
    """A private copy of a built-in function's type, which works out each signature only once."""

    @functools.cache
    def resolve(context: Any, args: tuple[Any, ...]) -> Any:
        if is_extreme(function.typing_key, args):  # numba would compile a version for these types.
            plain = tuple(map(unliteral, args))
            return typing.signature(context.unify_types(*plain), *plain)
        return function.get_call_type(context, args, {})

    def get_call_type(context: Any, args: Any, kws: Any) -> Any:
        return function.get_call_type(context, args, kws) if kws else resolve(context, tuple(args))

    copy = object.__new__(type(function))
    vars(copy).update(vars(function), get_call_type=get_call_type)
    return copy


class _Typing:
    """Stands in for numba's typing context."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._resolve = functools.cache(lambda *call: context.resolve_function_type(*call, {}))
        self._field = functools.cache(context.resolve_getattr)
        self._built_in = functools.cache(self._type_of)
        self.resolve_setitem = functools.cache(context.resolve_setitem)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_getattr(self, kind: Any, name: str) -> Any:
        if isinstance(kind, types.Record):
            return self._field(kind, name)
        return self._context.resolve_getattr(kind, name)

    def resolve_value_type(self, value: Any) -> Any:
        if type(value) is float:
            return types.float64
        is_built_in = isinstance(value, BuiltinFunctionType | type)
        return self._built_in(value) if is_built_in else self._type_of(value)

    def _type_of(self, value: Any) -> Any:
        kind = self._context.resolve_value_type(value)
        return _remembering(kind) if type(kind) is types.Function else kind

    def resolve_function_type(self, function: Any, args: Any, kws: Any) -> Any:
        if type(function) is types.Function:
            return _remembering(function).get_call_type(self._context, args, kws)
        if isinstance(function, types.Type) or kws:
            return self._context.resolve_function_type(function, args, kws)
        return self._resolve(function, tuple(args))


with_memory = functools.cache(_Typing)
