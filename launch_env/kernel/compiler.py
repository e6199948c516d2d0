"""A shorter way through numba's compiler, to cut the wait for the first step.

numba optimises each helper and makes machine code of it, then does both again for every function that calls it. Here
a helper stays as plain LLVM code until it is inlined. The passes for features that kernels never use are left out.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.lowering import Lower
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts. They are serial and release
# the GIL: numba's own threading layers mix badly with fork and with torch.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _MemoisedTyping:
    """numba's typing context, which would try every meaning of an operator anew at each use."""

    def __getattr__(self, name: str) -> Any:
        return getattr(cpu_target.typing_context, name)

    def resolve_function_type(self, function: Any, operands: Any, keywords: Any) -> Any:
        if keywords:
            return cpu_target.typing_context.resolve_function_type(function, operands, keywords)
        return _signature(function, tuple(operands))


@functools.cache
def _signature(function: Any, operands: tuple[Any, ...]) -> Any:
    return cpu_target.typing_context.resolve_function_type(function, operands, {})


@functools.cache
def _resolve(function: Any, operands: tuple[Any, ...]) -> tuple[Any, Any]:
    typing = cpu_target.typing_context
    kind = typing.resolve_value_type(function)
    return kind, kind.get_call_type(typing, operands, {})


class _Lower(Lower):
    def lower_binop(self, result: Any, expression: Any, function: Any) -> Any:
        """numba would try all that it knows of the operator, up to four times at each use."""
        signature, cast = self.fndesc.calltypes[expression], functools.partial(self.context.cast, self.builder)
        names = zip((expression.lhs.name, expression.rhs.name), signature.args, strict=True)
        values = [cast(self.loadvar(name), self.typeof(name), kind) for name, kind in names]
        emit = self.context.get_function(*_resolve(function, signature.args))
        return cast(emit(self.builder, values), signature.return_type, result)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name, lowering_class = "kernel_lowering", _Lower


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    typed_passes.NopythonTypeInference,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    _Lowering,
    typed_passes.NoPythonBackend,
)


class KernelCompiler(compiler.CompilerBase):
    """Takes no closures, `:=`, `with` blocks or array expressions. Each variable keeps one type."""

    def define_pipelines(self) -> list[Any]:
        pipeline = PassManager("kernel")
        for each in _PASSES:
            pipeline.add_pass(each, each.__name__)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        if self.state.library is None:
            self.state.library = _OptimisedWhole(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        self.state.typingctx = _MemoisedTyping()
        return super().compile_extra(function)


class _OptimisedWhole(JITCodeLibrary):
    """LLVM code that is optimised only once its helpers are linked in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Without numba's first pass, which is for reference counts."""
        if numba.version_info.short < (0, 68):  # its passes are set up otherwise
            return super()._optimize_final_module()
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Unoptimised(_OptimisedWhole):
    """LLVM code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def inlined(function: Function) -> Function:
    """A helper, which becomes part of each compiled function that calls it."""

    @functools.cache
    def lowered(arguments: tuple[Any, ...]) -> Any:
        flags, context = compiler.Flags(), cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, OPTIONS | {"nopython": True, "forceinline": True})
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Unoptimised(context.codegen(), function.__name__)
        typing = cpu_target.typing_context
        return compiler.compile_extra(typing, context, function, arguments, None, flags, {}, library, KernelCompiler)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            return lowered(tuple(map(types.unliteral, arguments))).signature

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        helper = lowered(signature.args)
        context.add_linking_libs([helper.library])
        return context.call_internal(builder, helper.fndesc, signature, values)

    return function
