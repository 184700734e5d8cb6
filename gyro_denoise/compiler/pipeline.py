"""numba's compiler, less the work that kernels do not need.

Left alone, numba optimises every function, wraps it for Python and for C, and makes machine code
of it; then it does all that again inside each caller. Here a kernel that another kernel calls is
only translated. It is optimised once, inside the *entry point*: the kernel that Python calls.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, ir, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.types.containers import BaseTuple

from gyro_denoise.compiler.inference import with_memory
from gyro_denoise.compiler.lowering import Lowering
from gyro_denoise.compiler.shortcuts import with_shortcuts

_VIEWING = {"getattr", "cast", "phi", "build_tuple", "exhaust_iter"}
_VIEWING |= {"getiter", "iternext", "pair_first", "pair_second"}
_INDEXING = {"getitem", "static_getitem"}
# Unrolling loops can halve a small filter's time. An entry point that calls more kernels than this
# runs most of them rarely, and would only take much longer to compile.
_MOST_KERNELS_UNROLLED = 20


class _Library(JITCodeLibrary):
    vectorised = False
    _linking_libraries: list[Any]

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the entry point's whole module do the same."""
        module.data_layout = self._codegen._data_layout


class _InnerLibrary(_Library):
    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """An entry point links each of these once, so it needs no copy that may be repeated."""
        return self._final_module


class _InlinedLibrary(_InnerLibrary):
    attribute = "alwaysinline"

    def add_ir_module(self, module: Any) -> None:
        """numba's `forceinline` would spread to callees, and have each compiled a second time."""
        for function in module.functions:
            if not function.is_declaration and not function.linkage:
                function.attributes.add(self.attribute)
        super().add_ir_module(module)


class _SeldomLibrary(_InlinedLibrary):
    attribute = "noinline"


class _EntryLibrary(_Library):
    def finalize(self) -> None:
        module = self._final_module
        exported = {function.name for function in module.functions if not function.is_declaration}
        needed, self._linking_libraries = list(dict.fromkeys(self._linking_libraries)), []
        for library in needed:  # The list grows meanwhile.
            if isinstance(library, _InnerLibrary):
                called = dict.fromkeys(library._linking_libraries)
                needed += [one for one in called if one not in needed]
                self.vectorised |= library.vectorised
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in exported:
                function.linkage = llvm.Linkage.internal  # Dropped once it has been inlined.
        self._kernels = sum(isinstance(library, _InnerLibrary) for library in needed)
        super().finalize()

    def _optimize_final_module(self) -> None:
        """One round of passes, where numba runs two."""
        machine = self._codegen._tm
        if self.vectorised or not hasattr(llvm, "PipelineTuningOptions"):
            super()._optimize_final_module()
            return
        options = llvm.PipelineTuningOptions(speed_level=2)
        options.loop_vectorization, options.slp_vectorization = True, False
        options.loop_unrolling = self._kernels <= _MOST_KERNELS_UNROLLED
        builder = llvm.create_pass_builder(machine, options)
        builder.getModulePassManager().run(self._final_module, builder)


def _unless(skip: Callable[[Any], bool], usual: Any) -> Any:
    """One of numba's passes, left out where `skip(state)` says that it has nothing to do."""

    def run_pass(self: Any, state: Any) -> bool:
        return not skip(state) and bool(usual.run_pass(self, state))

    members = {"_name": f"gyro_denoise_{usual.name()}", "run_pass": run_pass}
    lazy = type(f"Lazy{usual.__name__}", (usual,), members)
    return register_pass(mutates_CFG=True, analysis_only=False)(lazy)


def _has_no_closure(state: Any) -> bool:
    """Comprehensions count as closures, and so does anything else that builds a list."""
    blocks = state.func_ir.blocks.values()
    found = (one.op for block in blocks for one in block.find_exprs())
    return {"make_function", "build_list"}.isdisjoint(found)


def _choose_context(state: Any) -> bool:
    """A kernel that only looks into its caller's arrays need not count references to them."""
    state.targetctx = with_shortcuts(
        state.targetctx, enable_nrt=not _only_borrows(state), typing_context=state.typingctx
    )
    return _counts_no_references(state)


def _counts_no_references(state: Any) -> bool:
    return not state.targetctx.enable_nrt


def _only_borrows(state: Any) -> bool:
    """Anything that is not known to be free of allocation counts as allocating."""
    models = state.targetctx.data_model_manager

    def counted(kind: Any) -> bool:
        return any(models[part].has_nrt_meminfo() for part in models[kind].traverse_types())

    owners = {kind for kind in set(state.typemap.values()) if counted(kind)}

    def owns(variable: Any) -> bool:
        return variable is not None and state.typemap[variable.name] in owners

    def borrows(statement: Any) -> bool:
        if isinstance(statement, ir.SetItem | ir.StaticSetItem | ir.SetAttr):
            return not any(owns(v) for v in statement.list_vars() if v is not statement.target)
        value = getattr(statement, "value", None)
        if not isinstance(statement, ir.Assign) or not isinstance(value, ir.Expr):
            return True
        if value.op in _VIEWING or not any(map(owns, statement.list_vars())):
            return True
        if value.op in _INDEXING:
            indexed = state.typemap[value.value.name]
            index = value.index if value.op == "getitem" else value.index_var
            return isinstance(indexed, types.Array | BaseTuple) and not owns(index)
        if value.op == "call" and not owns(statement.target):
            called = state.typemap[value.func.name]
            return isinstance(called, types.Dispatcher) or getattr(called, "typing_key", 0) is len
        return False

    statements = (one for block in state.func_ir.blocks.values() for one in block.body)
    return not counted(state.return_type) and all(map(borrows, statements))


_REPLACED = {
    usual: _unless(skip, usual)
    for usual, skip in (
        (untyped_passes.IRProcessing, lambda state: state.func_ir.variable_lifetime is not None),
        (untyped_passes.InlineClosureLikes, _has_no_closure),
        (typed_passes.InlineOverloads, lambda state: True),  # LLVM does that faster.
        (typed_passes.NopythonRewrites, _choose_context),  # Fuses array arithmetic.
        (typed_passes.IRLegalization, _counts_no_references),  # Marks where references end.
    )
} | {typed_passes.NativeLowering: Lowering}


class _Passes(PassManager):
    def _runPass(self, index: int, step: Any, state: Any) -> None:
        """numba would also time each pass, and describe all its arguments to any listener."""
        step.analysis = self._analysis
        step.run_pass(state)


class _Pipeline(compiler.CompilerBase):
    library_class: type

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.library.vectorised = bool(state.flags.fastmath)
        state.typingctx = with_memory(state.typingctx)
        usual, passes = (
            compiler.DefaultPassBuilder.define_nopython_pipeline(state),
            _Passes("kernel"),
        )
        passes.passes[:] = [(_REPLACED.get(one, one), text) for one, text in usual.passes]
        passes.finalize()
        return [passes]


class InnerPipeline(_Pipeline):
    """Ends with LLVM's intermediate code, not yet optimised."""

    library_class = _InnerLibrary

    def define_pipelines(self) -> list[Any]:
        self.state.flags.no_compile = True
        return super().define_pipelines()


class InlinedPipeline(InnerPipeline):
    """The same, marked to be copied into every caller."""

    library_class = _InlinedLibrary


class SeldomPipeline(InnerPipeline):
    """The same, marked to be copied into none."""

    library_class = _SeldomLibrary


class EntryPipeline(_Pipeline):
    """Ends with machine code that holds every kernel that it calls."""

    library_class = _EntryLibrary
