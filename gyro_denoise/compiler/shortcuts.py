"""Short LLVM code for what kernels mostly do: index arrays, use fields, and count through loops.

numba's general forms of these take thirty to fifty instructions each, which LLVM must then work
through to find the few that matter. Whatever has no shortcut here is left to numba.

Each access also says which field it touches. LLVM then knows that writing one field leaves every
other alone, and keeps values in registers instead of reading them again.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import unliteral

_Code = Callable[..., Any]
"""Takes the context, a builder, the signature and the arguments' values. Returns the result's."""

_INTEGER = ir.IntType(64)
_ZERO, _ONE = _INTEGER(0), _INTEGER(1)
_NUMBERS = (types.float64, types.int64)
_SCALARS = (*_NUMBERS, types.boolean)
_DATA, _SHAPE = 4, 5  # their places in numba's description of an array
_sizes: dict[str, int] = {}
_ANY_ARRAY = "array"  # A field that is an array may also be passed as one, so all count as one.


def _struct(builder: Any, kind: Any, *members: Any) -> Any:
    value = kind(ir.Undefined)
    for place, member in enumerate(members):
        value = builder.insert_value(value, member, place)
    return value


def _label(access: Any, builder: Any, name: str) -> None:
    """Tell LLVM that this load or store can only meet others of the same name."""
    labels = vars(builder.module).setdefault("labels", {})
    if name not in labels:
        node = builder.module.add_metadata
        kind = node([name, node(["gyro_denoise"]), _ZERO])
        labels[name] = node([kind, kind, _ZERO])
    access.set_metadata("tbaa", labels[name])


def _load(context: Any, builder: Any, kind: Any, address: Any, name: str) -> Any:
    stored = builder.load(address)
    _label(stored, builder, name)
    return context.data_model_manager[kind].from_data(builder, stored)


def _store(context: Any, builder: Any, kind: Any, address: Any, name: str, value: Any) -> None:
    stored = context.data_model_manager[kind].as_data(builder, value)
    _label(builder.store(stored, address), builder, name)


def _names_one_element(array: Any, index: Any) -> bool:
    indices = list(index) if isinstance(index, BaseTuple) else [index]
    plain = isinstance(array, types.Array) and array.layout == "C" and array.aligned
    return plain and [unliteral(one) for one in indices] == [types.int64] * array.ndim


def _element(builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """An element's address. As in Python, a negative index counts from the end."""
    offset = None
    for axis in range(kind.ndim):
        i = index if index.type == _INTEGER else builder.extract_value(index, axis)
        if isinstance(kind, types.NestedArray):
            size = _INTEGER(kind.shape[axis])
        else:
            size = builder.extract_value(array, [_SHAPE, axis])
        i = builder.select(builder.icmp_signed("<", i, _ZERO), builder.add(i, size), i)
        if offset is not None:
            i = builder.add(builder.mul(offset, size, flags=["nsw"]), i, flags=["nsw"])
        offset = i
    return builder.gep(builder.extract_value(array, _DATA), [offset], inbounds=True)


def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    address = _element(builder, kind, *args)
    if isinstance(kind.dtype, types.Record):
        return address
    return _load(context, builder, kind.dtype, address, _ANY_ARRAY)


def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> None:
    kind, _, given = signature.args
    value = context.cast(builder, args[2], given, kind.dtype)
    _store(context, builder, kind.dtype, _element(builder, kind, *args[:2]), _ANY_ARRAY, value)


def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], [_SHAPE, 0])


def _range(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start, stop = args if len(args) == 2 else (_ZERO, *args)
    return _struct(builder, context.get_value_type(signature.return_type), start, stop, _ONE)


def _start_loop(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start, stop, step = (builder.extract_value(args[0], place) for place in range(3))
    counter = cgutils.alloca_once(builder, _INTEGER)
    builder.store(start, counter)
    return _struct(builder, context.get_value_type(signature.return_type), counter, stop, step)


def _next_in_loop(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    counter, stop, step = (builder.extract_value(args[0], place) for place in range(3))
    i = builder.load(counter)
    builder.store(builder.add(i, step, flags=["nsw"]), counter)
    before, after = (builder.icmp_signed(side, i, stop) for side in "<>")
    inside = builder.select(builder.icmp_signed("<", step, _ZERO), after, before)
    return _struct(builder, context.get_value_type(signature.return_type), i, inside)


def _extreme(better: str, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """As in Python, the first value stays unless a later one is better, which NaN never is."""
    kind = signature.return_type
    compare = builder.fcmp_ordered if kind == types.float64 else builder.icmp_signed
    best, *others = (context.cast(builder, *one, kind) for one in zip(args, signature.args))
    for other in others:
        best = builder.select(compare(better, other, best), other, best)
    return best


def _square(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.fmul(args[0], args[0])


def is_extreme(function: Any, args: Any) -> bool:
    """Whether this is `min` or `max` of several plain numbers."""
    return function in (min, max) and len(args) > 1 and all(unliteral(a) in _NUMBERS for a in args)


def _shortcut(function: Any, args: Any, borrows: bool) -> _Code | None:
    if is_extreme(function, args):
        return functools.partial(_extreme, "<" if function is min else ">")
    if function is len and isinstance(args[0], types.Array):
        return _length
    if function is operator.pow and args == (types.float64, types.IntegerLiteral(2)):
        return _square
    if function is operator.getitem and _names_one_element(*args):
        dtype = args[0].dtype
        return _get_item if dtype in _SCALARS or isinstance(dtype, types.Record) else None
    if function is operator.setitem and _names_one_element(*args[:2]):
        return _set_item if args[0].dtype in _SCALARS else None
    if function is range and args in ((types.int64,), (types.int64,) * 2):
        return _range
    # A comprehension, which allocates, would ask numba's own iterator for its length.
    if function == "getiter" and borrows and args == (types.range_state64_type,):
        return _start_loop
    if function == "iternext" and borrows and args == (types.range_iter64_type,):
        return _next_in_loop
    return None


def _field(context: Any, builder: Any, record: Any, value: Any, name: str) -> Any:
    """The address of a field, or of its first element."""
    kind = record.typeof(name)
    start = builder.gep(value, [_ZERO, _INTEGER(record.offset(name))], inbounds=True)
    return builder.bitcast(start, context.get_data_type(getattr(kind, "dtype", kind)).as_pointer())


def _label_of(record: Any, name: str) -> str:
    """The same in records that begin alike, since numba lets one stand in for another."""
    return f"{name} at {record.offset(name)}"


def _get_field(context: Any, builder: Any, record: Any, value: Any, name: str) -> Any:
    kind, address = record.typeof(name), _field(context, builder, record, value, name)
    if kind in _SCALARS:
        return _load(context, builder, kind, address, _label_of(record, name))
    described = (None, None, kind.nitems, kind.strides[-1], None, kind.shape, kind.strides)
    return builder.insert_value(context.get_value_type(kind)(described), address, _DATA)


def _is_plain_field(record: Any, name: str) -> bool:
    if not (isinstance(record, types.Record) and record.aligned and name in record.fields):
        return False
    return getattr(record.typeof(name), "dtype", record.typeof(name)) in _SCALARS


class _Shortcuts:
    """Goes in front of numba's target context, which knows the code for each operation."""

    enable_nrt: bool

    def get_function(self, function: Any, signature: Any, _firstcall: bool = True) -> Any:
        key = getattr(function, "typing_key", function)
        if code := _shortcut(key, tuple(signature.args), not self.enable_nrt):
            return lambda builder, args, loc=None: code(self, builder, signature, args)
        return super().get_function(function, signature, _firstcall)  # type: ignore[misc]

    def get_getattr(self, kind: Any, name: str) -> Any:
        if _is_plain_field(kind, name):
            return _get_field
        return super().get_getattr(kind, name)  # type: ignore[misc]

    def get_setattr(self, name: str, signature: Any) -> Any:
        record, given = signature.args
        if not (_is_plain_field(record, name) and record.typeof(name) in _SCALARS):
            return super().get_setattr(name, signature)  # type: ignore[misc]

        def set_field(builder: Any, args: Any) -> None:
            kind, address = record.typeof(name), _field(self, builder, record, args[0], name)
            value = self.cast(builder, args[1], given, kind)  # type: ignore[attr-defined]
            _store(self, builder, kind, address, _label_of(record, name), value)

        return set_field

    def get_abi_sizeof(self, kind: Any) -> Any:
        """numba has LLVM read a whole module each time."""
        if str(kind) not in _sizes:
            _sizes[str(kind)] = super().get_abi_sizeof(kind)  # type: ignore[misc]
        return _sizes[str(kind)]

    def pair_first(self, builder: Any, value: Any, kind: Any) -> Any:
        return builder.extract_value(value, 0)

    def pair_second(self, builder: Any, value: Any, kind: Any) -> Any:
        return builder.extract_value(value, 1)


@functools.cache
def _with_shortcuts(usual: type) -> type:
    return type(f"Short{usual.__name__}", (_Shortcuts, usual), {})


def with_shortcuts(context: Any, **changes: Any) -> Any:
    """A copy of numba's target context, with these attributes changed."""
    context = context.subtarget(**changes)
    if not isinstance(context, _Shortcuts):
        context.__class__ = _with_shortcuts(context.__class__)
    return context
