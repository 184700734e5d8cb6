"""A kernel as numba sees it: an entry point to Python, and an inner function to other kernels."""

import contextlib
import functools
import gc
import pickle
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from numba.core import compiler, serialize, targetconfig, types
from numba.core.caching import NullCache
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

from gyro_denoise.compiler import cache, control
from gyro_denoise.compiler.pipeline import (
    EntryPipeline,
    InlinedPipeline,
    InnerPipeline,
    SeldomPipeline,
)

ANY_CPU = ("generic", "")
"""The processor's name and features that numba compiles for under NUMBA_CPU_NAME=generic."""
_REORDERED = {"reassoc", "contract", "nsz"}


def _options(reordered: bool, **more: bool) -> dict[str, Any]:
    fastmath = set(_REORDERED) if reordered else False
    return dict(
        nopython=True, error_model="numpy", no_cfunc_wrapper=True, fastmath=fastmath, **more
    )


class _Inner(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], reordered: bool, style: str) -> None:
        options = _options(reordered, no_cpython_wrapper=True)
        pipeline = {"inline": InlinedPipeline, "seldom": SeldomPipeline}.get(style, InnerPipeline)
        super().__init__(function, targetoptions=options, pipeline_class=pipeline)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """One version serves every constant that callers pass."""
        plain = {name: unliteral(kind) for name, kind in kws.items()}
        template, *call = super().get_call_template(tuple(map(unliteral, args)), plain)
        exact = [case for case in template.cases if case.args == tuple(call[1])]
        template.cases = exact or template.cases  # Or numba warns of those for similar records.
        return template, *call

    def add_overload(self, result: Any) -> None:
        """There is no machine code to call, so the function's description stands in as its key."""
        description = result.fndesc
        self.targetctx.insert_user_function(description, description, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=description)
        _report(self.py_func)


class _Cache(NullCache):
    def __init__(self, kernel: "Kernel") -> None:
        self._kernel = kernel

    @functools.cached_property
    def _source(self) -> str:
        return cache.source_digest(self._kernel)

    def _name(self, signature: Any, machine: tuple[str, ...]) -> str:
        variant = cache.digest(str(signature), machine, numba.__version__, np.__version__)
        return cache.entry_name(self._kernel.py_func, self._source, variant)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike numba's own, this does not import the compiler's tables first."""
        rtsys.initialize(context)  # Slow once, so a node has it done by its first try.
        machine, limits = context.codegen().magic_tuple(), control.limits
        data = cache.read(self._name(signature, machine))
        data = data or cache.read(self._name(signature, (machine[0], *ANY_CPU)))
        if limits.loads is not None:
            if data is None:
                raise control.NotCompiled(self._kernel.py_func.__module__)
            if limits.loads < 1:
                raise control.LoadPaused
            limits.loads -= 1
        if data is None:
            _report(self._kernel.py_func)
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Any, result: Any) -> None:
        for listener in control.on_compiled:
            listener()
        for environment in result._find_referenced_environments():  # `print` needs them.
            result.library.codegen.set_env(environment.env_name, environment)
        if not result.library.has_dynamic_globals:  # Those are addresses in this process.
            data = serialize.dumps(result._replace(type_annotation="")._reduce())
            cache.write(self._name(signature, result.library.codegen.magic_tuple()), data)


class Kernel(CPUDispatcher):
    """`style` is the name of its decorator. `on_failure` must see that `interpret` is called."""

    def __init__(
        self, function: Callable[..., Any], style: str, on_failure: Callable[[Any, Exception], None]
    ) -> None:
        options = _options(style == "vectorised")
        super().__init__(function, targetoptions=options, pipeline_class=EntryPipeline)
        self.style, self._on_failure = style, on_failure
        self._cache = _Cache(self)
        self._inner = functools.cache(functools.partial(_Inner, function))

    def __reduce__(self) -> str:
        """Pickled by name, as a function is."""
        return str(self.py_func.__qualname__)

    def interpret(self) -> None:
        """From now on, run the source itself."""
        self.__class__ = _Interpreted

    @property
    def _numba_type_(self) -> Any:
        """What a kernel that calls this one gets. An inlined kernel rounds as its caller does."""
        stack = targetconfig.ConfigStack()
        if not stack:
            return types.Dispatcher(self)
        inlined = self.style == "inline"
        reordered = bool(stack.top().fastmath) if inlined else self.style == "vectorised"
        return types.Dispatcher(self._inner(reordered, self.style))

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        """numba calls this with arguments of new types, and then calls what it returns."""
        if control.limits.interpreting:
            return functools.partial(_Interpreted.__call__, self)
        try:
            with _without_collection():
                return super()._compile_for_args(*args, **kws)
        except (control.NotCompiled, control.LoadPaused):
            raise
        except Exception as error:
            self._on_failure(self, error)
            return self


class _Interpreted(Kernel):
    def __call__(self: Kernel, *args: Any, **kws: Any) -> Any:
        return self.py_func(*map(_with_attributes, args), **kws)


class _Record(np.void):  # type: ignore[misc]
    """numpy's own record would answer `state.std` with a method."""

    def __getattribute__(self, name: str) -> Any:
        own = super().__getattribute__
        return self[name] if name in own("dtype").names else own(name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def _with_attributes(value: Any) -> Any:
    """Records that were allocated for numba, viewed so that Python can read `state.level`."""
    if type(value) in (np.ndarray, np.void) and value.dtype.names:
        return value.view(np.dtype((_Record, value.dtype)))
    return value


def _report(function: Callable[..., Any]) -> None:
    for listener in control.on_compile:
        listener(f"{function.__module__}.{function.__name__}")


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes millions of small objects; looking for cycles among them is slow."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
