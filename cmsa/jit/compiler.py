"""Compiles a kernel with numba into object code that can later be loaded without numba.

Left to itself, numba optimises each helper and makes machine code of it, and does so again for
every caller, which takes over a third of the time. Here its passes only infer types and write
LLVM's IR, and LLVM optimises the whole kernel once.
"""

import inspect
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba.core import bytecode, cgutils, compiler, errors, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typing import templates
from numba.extending import lower_builtin

import cmsa.jit.lowering  # noqa: F401  (registers the vector operations)
from cmsa.jit.llvm import target_machine
from cmsa.jit.signature import FAILED

_C_LIBRARY = frozenset(["exp", "exp2", "ldexp", "log", "pow", "memcpy", "memmove", "memset"])
_READING = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
)
_LOWERING = (
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
)
_untyped: dict[Callable[..., Any], Any] = {}
"""numba's IR of each function, which is the same for all types of arguments."""


class _Unlinked(JITCodeLibrary):
    """Keeps a function's IR as text, and notes which libraries it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.texts: list[str] = []
        self.callees: dict[Any, None] = {}

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(cgutils.normalize_ir_text(str(module)))

    def add_linking_library(self, library: Any) -> None:
        self.callees[library] = None

    def all_texts(self) -> list[str]:
        """With those of all that it calls, each once. numba's own functions come last, because
        LLVM links only those of them that are called by then."""
        libraries: list[Any] = [self]
        for library in libraries:  # which grows
            libraries += [each for each in getattr(library, "callees", ()) if each not in libraries]
        ours = [text for each in libraries if isinstance(each, _Unlinked) for text in each.texts]
        builtins = (each for each in libraries if not isinstance(each, _Unlinked))
        return ours + [str(each._get_module_for_linking()) for each in builtins]


class _Function:
    """A Python function at some types of arguments. Without a `result` type, that is inferred."""

    def __init__(self, function: Callable[..., Any], arguments: Any, result: Any = None) -> None:
        flags: Any = compiler.Flags()
        flags.error_model, flags.forceinline = "numpy", True
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = _Unlinked(function.__name__)
        self.state = compiler.Compiler(*contexts, library, arguments, result, flags, {}).state
        self.state.func_id = bytecode.FunctionIdentity.from_function(function)
        if function not in _untyped:
            self.state.bc = bytecode.ByteCode(self.state.func_id)
            self._run(_READING)
            _untyped[function] = self.state.func_ir
        self.state.func_ir, self.state.nargs = _untyped[function].copy(), len(arguments)
        self._run([typed_passes.NopythonTypeInference])

    @cached_property
    def lowered(self) -> Any:
        """numba's description of it, once its IR is in `state.library`."""
        self._run(_LOWERING)
        self.state.func_ir = self.state.typemap = self.state.calltypes = None  # megabytes of them
        return self.state.cr.fndesc

    def _run(self, passes: Iterable[Any]) -> None:
        manager = PassManager("kernel")
        for each in passes:
            manager.add_pass(each)
        manager.finalize()
        with ConfigStack().enter(self.state.flags.copy()):
            manager.run(self.state)


@cache
def _register(helper: Callable[..., Any]) -> None:
    """Let kernels call it. Type inference tries more types than end up being lowered."""
    parameters = inspect.signature(helper)

    @cache
    def typed(arguments: tuple[Any, ...]) -> Any:
        try:
            return _Function(helper, arguments)
        except errors.TypingError as error:  # numba then tries again with literal types
            return error

    class Template(templates.AbstractTemplate):
        key = staticmethod(helper)

        def generic(self, args: Any, kws: Any) -> Any:
            bound = parameters.bind(*args, **kws).arguments
            arguments = tuple(
                bound[name] if name in bound else numba.typeof(each.default)
                for name, each in parameters.parameters.items()
            )
            if isinstance(function := typed(arguments), Exception):
                raise function
            return templates.signature(function.state.return_type, *arguments).replace(
                pysig=parameters
            )

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = typed(signature.args)
        description = function.lowered
        context.add_linking_libs([function.state.library])
        return context.call_internal(builder, description, signature, values)

    templates.infer_global(helper, numba.types.Function(Template))
    lower_builtin(helper, numba.types.VarArg(numba.types.Any))(call)


def _numba_type(kind: str) -> Any:
    element = numba.from_dtype(np.dtype(kind.removesuffix("*")))
    return numba.types.CPointer(element) if kind.endswith("*") else element


def compile_kernel(
    function: Callable[..., int],
    kinds: tuple[str, ...],
    helpers: Iterable[Callable[..., Any]],
    symbol: str,
) -> tuple[bytes, bool]:
    """Object code, and whether it needs nothing of numba's runtime, so that it can be cached.

    `kinds` names each argument's type, with a final `*` for an array.
    """
    # NUMBA_DISABLE_JIT is meant for the user's own code, but would disable numba's builtins too.
    config: Any = numba.config
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        with global_compiler_lock:
            for helper in helpers:
                _register(helper)
            kernel = _Function(function, tuple(map(_numba_type, kinds)), numba.int64)
            texts = _with_entry_point(kernel, symbol)
    finally:
        config.DISABLE_JIT = disabled
    return _object_code(texts, symbol)


def _with_entry_point(kernel: _Function, symbol: str) -> list[str]:
    """All IR of a kernel, behind a C function that returns `FAILED` where numba would raise."""
    context, callee = kernel.state.targetctx, kernel.lowered
    module, word = context.create_module(symbol), ir.IntType(64)
    parameters = [context.get_value_type(each) for each in callee.argtypes]
    entry = ir.Function(module, ir.FunctionType(word, parameters), symbol)
    builder = ir.IRBuilder(entry.append_basic_block())
    values = [_data(builder, each) if each.type.is_pointer else each for each in entry.args]
    signature = numba.int64(*callee.argtypes)
    status, result = context.call_internal_no_propagate(builder, callee, signature, values)
    builder.ret(builder.select(status.is_error, word(FAILED), result))
    kernel.state.library.add_ir_module(module)
    return list(kernel.state.library.all_texts())


def _data(builder: Any, array: Any) -> Any:
    """In numpy's C interface, the pointer to an array's data follows the header of the object."""
    field = builder.add(
        builder.ptrtoint(array, ir.IntType(64)), ir.IntType(64)(object.__basicsize__)
    )
    return builder.load(builder.inttoptr(field, array.type.as_pointer()))


def _object_code(texts: list[str], symbol: str) -> tuple[bytes, bool]:
    context = llvm.create_context()
    module = llvm.parse_assembly(texts[0], context)
    for text in texts[1:]:
        module.link_in(llvm.parse_assembly(text, context))
    module.verify()
    # With all but the entry point hidden, the optimiser drops what it has inlined.
    for value in (*module.functions, *module.global_variables):
        if value.name != symbol and not value.is_declaration:
            value.linkage = llvm.Linkage.internal
    machine = target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    needed = {v.name for v in (*module.functions, *module.global_variables) if v.is_declaration}
    stands_alone = all(name.startswith("llvm.") for name in needed - _C_LIBRARY)
    return bytes(machine.emit_object(module)), stands_alone
