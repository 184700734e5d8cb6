"""numba's step from its own code to LLVM's, less what it prepares for cases that kernels lack."""

import operator
from typing import Any

from numba.core import callconv, cgutils, lowering, typed_passes, types
from numba.core.compiler_machinery import register_pass
from numba.core.types.misc import Optional

_EXCEPTION = 1  # its place among the arguments of every compiled function


class _Lower(lowering.Lower):
    def lower_binop(self, result: Any, expression: Any, function: Any) -> Any:
        """numba first tries each operand as a constant, which only a power can profit from."""
        if function is operator.pow:
            return super().lower_binop(result, expression, function)
        signature = self.fndesc.calltypes[expression]
        operands = zip((expression.lhs, expression.rhs), signature.args)
        args = [self._cast_var(variable, kind) for variable, kind in operands]
        typing = self.context.typing_context
        callee = typing.resolve_value_type(function)
        code = self.context.get_function(callee, callee.get_call_type(typing, signature.args, {}))
        value = code(self.builder, args)
        return self.context.cast(self.builder, value, signature.return_type, result)

    def _lower_call_normal(self, callee: Any, expression: Any, signature: Any) -> Any:
        """numba first spells out every record's type, for a log that is switched off."""
        if not isinstance(callee, types.Dispatcher | types.Function):
            return super()._lower_call_normal(callee, expression, signature)
        passed = expression.args, expression.vararg, expression.kws
        args = self.fold_call_args(callee, signature, *passed)
        compiled = None
        if isinstance(callee, types.Dispatcher) and not self.context.enable_nrt:
            compiled = callee.dispatcher.overloads.get(tuple(signature.args))
        catches = hasattr(self.builder, "_in_try_block")
        if compiled is None or catches or isinstance(signature.return_type, Optional):
            return self.context.get_function(callee, signature)(self.builder, args, self.loc)
        return self._call_kernel(compiled, args)

    def _call_kernel(self, compiled: Any, args: Any) -> Any:
        """The callee gets our own slot for an exception, so passing one on is a plain return."""
        context, builder, described = self.context, self.builder, compiled.fndesc
        context.add_linking_libs([compiled.library])
        callee = context.declare_function(builder.module, described)
        result = cgutils.alloca_once(builder, callee.args[0].type.pointee)
        packed = context.get_arg_packer(described.argtypes).as_arguments(builder, args)
        status = builder.call(callee, [result, builder.function.args[_EXCEPTION], *packed])
        failed, going_on = builder.append_basic_block(), builder.append_basic_block()
        switch = builder.switch(status, failed)
        for success in (callconv.RETCODE_OK, callconv.RETCODE_NONE):
            switch.add_case(success, going_on)
        builder.position_at_end(failed)
        builder.ret(status)
        builder.position_at_end(going_on)
        return context.get_returned_value(builder, described.restype, builder.load(result))

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        """Where no references are counted, a variable's old value need not be looked at."""
        if self.context.enable_nrt or name in self._singly_assigned_vars:
            super().storevar(value, name, argidx)
        else:
            self._alloca_var(name, self.typeof(name))
            self.builder.store(value, self.getvar(name))


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.NativeLowering):
    """numba before 0.57 does not ask for `lowering_class`, and is only slower for it."""

    _name = "gyro_denoise_lowering"
    lowering_class = _Lower
