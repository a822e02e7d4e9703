"""How kernels become machine code. This is imported only when numba is there.

numba's own decorators optimise each function together with all that it calls, and generate machine code for it, at
every level of a call tree. With many small kernels that multiplies the first start's wait. Here a kernel is only
translated, and the entry that uses it is linked and optimised once, as a whole.
"""

from __future__ import annotations

import contextlib
import functools
import gc
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import cgutils, compiler, cpu, event, typed_passes, types, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import register_pass
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, lower_cast, type_callable

from . import lean

_FAST_MATH = {"contract"}  # Fused multiply-adds only: no reordering, and NaN still compares as NaN.
_NEEDLESS_PASSES = {  # They are for what kernels do not have: closures, array expressions, `with` and the like.
    *("InlineClosureLikes", "NopythonRewrites", "WithLifting", "MakeFunctionToJitFunction", "InlineInlinables"),
    *("FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass", "InlineOverloads"),
    *("RewriteSemanticConstants", "DeadBranchPrune", "RewriteDynamicRaises", "NoPythonSupportedFeatureValidation"),
}
_CACHE_LINE = 64
_LEAN = hasattr(typed_passes.NativeLowering, "lowering_class")  # from numba 0.57
_callees: dict[Any, dict[Any, None]] = {}
"""For each kernel's library, those of the kernels that it calls."""
_signatures: dict[tuple[Any, ...], Any] = {}


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "ros2_ik_lowering"

    def run_pass(self, state: Any) -> Any:
        self._kind = lean.KernelLower if state.flags.no_cpython_wrapper else lean.EntryLower
        if state.library is None:
            state.library = state.targetctx.codegen().create_library(state.func_id.func_qualname)
            state.library.enable_object_caching()
            _optimise_once(state.library)
        return super().run_pass(state)

    @property
    def lowering_class(self) -> type:
        return self._kind


def _optimise_once(library: Any) -> None:
    """numba first inlines the raw kernels, to prune reference counts. That only makes work for the next pass."""
    codegen = library.codegen

    def optimise() -> None:
        made = codegen._module_pass_manager()
        manager, *builder = made if isinstance(made, tuple) else [made]
        manager.run(library._final_module, *builder)

    if hasattr(codegen, "_module_pass_manager"):
        library._optimize_functions, library._optimize_final_module = lambda module: None, optimise


class _Translator(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if _LEAN and step is typed_passes.NativeLowering else step, name)
            for step, name in pipeline.passes
            if step.__name__ not in _NEEDLESS_PASSES and not (_LEAN and step is typed_passes.IRLegalization)
        ]
        pipeline.finalize()
        return [pipeline]


@functools.cache
def _translate(function: Callable[..., Any], arguments: tuple[Any, ...], inline: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.forceinline, flags.error_model = False, inline, "numpy"
    flags.fastmath = cpu.FastMathOptions(_FAST_MATH)
    library = cpu_target.target_context.codegen().create_library(function.__name__)
    # Should numba rename these steps, they would run again, which only costs time.
    library._optimize_functions = lambda module: None
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    _callees[library] = {}
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library, _Translator)


def _with_callees(library: Any, found: dict[Any, None]) -> list[Any]:
    """The library and all that it needs, callers first: the linker drops what nothing has called yet."""
    for callee in _callees[library]:
        if callee not in found:
            _with_callees(callee, found)
    found[library] = None
    return [*found][::-1]


def _plain(kind: Any) -> Any:
    """A literal or a record's array as the ordinary type, so that a kernel is not translated again for it."""
    if isinstance(kind, types.NestedArray):
        return types.Array(kind.dtype, kind.ndim, "C")
    return types.unliteral(kind)


@lower_cast(types.NestedArray, types.Array)
def _as_plain(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    return value


def register_kernel(function: Callable[..., Any], inline: bool) -> None:
    """Let compiled code call a Python function, with positional arguments."""

    class Template(typing.templates.AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return _translate(function, tuple(map(_plain, arguments)), inline).signature

    typing.templates.infer_global(function, types.Function(Template))

    @lower_builtin(function, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        translated = _translate(function, tuple(signature.args), inline)
        if context.active_code_library in _callees:
            _callees[context.active_code_library][translated.library] = None
        else:
            context.add_linking_libs(_with_callees(translated.library, {}))
        if _LEAN:
            return lean.call(context, builder, translated.fndesc, arguments)
        return context.call_internal(builder, translated.fndesc, signature, arguments)


def register_stack(stack: Callable[..., Any]) -> None:
    """Compile a call of `stack` with constant sizes to an array in the caller's stack frame."""

    @type_callable(stack)
    def type_stack(context: Any) -> Any:
        def typer(rows: Any, columns: Any = None) -> Any:
            sizes = [rows] if columns is None else [rows, columns]
            if all(isinstance(size, types.IntegerLiteral) for size in sizes):
                return types.Array(types.float64, len(sizes), "C")
            return None

        return typer

    @lower_builtin(stack, types.VarArg(types.IntegerLiteral))
    def lower_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = [size.literal_value for size in signature.args]
        strides = [8 * shape[1], 8] if len(shape) == 2 else [8]
        array = context.make_array(signature.return_type)(context, builder)
        data = cgutils.alloca_once(builder, context.get_data_type(types.float64), size=math.prod(shape))
        data.align = _CACHE_LINE if shape[-1] in (4, 8) else 8  # Lanes are slow to store across two cache lines.
        context.populate_array(
            array,
            data=data,
            shape=[context.get_constant(types.intp, size) for size in shape],
            strides=[context.get_constant(types.intp, stride) for stride in strides],
            itemsize=8,
            meminfo=None,
        )
        return array._getvalue()


def _type_of(code: str, records: Mapping[str, Any]) -> Any:
    if code in records:
        return numba.from_dtype(records[code].DTYPE)
    if code.endswith("d"):
        given = code.startswith("in")
        return types.Array(types.float64, int(code[-2]), "A" if given else "C", readonly=given)
    return {"float": types.float64, "int": types.int64, "bool": types.boolean, "ints": types.int64[::1]}[code]


@contextlib.contextmanager
def _settings(folder: Path | None) -> Iterator[None]:
    """numba as we want it, for the length of one compilation: other code in this process may use it too."""
    context, config = cpu_target.typing_context, cast(Any, numba.config)
    resolve = context.resolve_function_type

    def remembering(function: Any, arguments: Any, keywords: Any) -> Any:
        """numba tries every overload of an operator again at each use, which took a tenth of the time."""
        if keywords or not isinstance(function, types.Function):
            return resolve(function, arguments, keywords)
        if _LEAN and (signature := lean.signature_of(function.typing_key, arguments)):
            return signature
        key = function, *arguments
        if _signatures.get(key) is None:
            _signatures[key] = resolve(function, arguments, keywords)
        return _signatures[key]

    with global_compiler_lock:
        previous, thresholds = config.CACHE_DIR, gc.get_threshold()
        gc.set_threshold(max(thresholds[0], 100_000) if thresholds[0] else 0)  # Collecting took another tenth.
        config.CACHE_DIR, context.resolve_function_type = str(folder) if folder else previous, remembering
        try:
            yield
        finally:
            config.CACHE_DIR = previous
            del context.resolve_function_type
            gc.set_threshold(*thresholds)


def compile_entry(function: Callable[..., Any], arguments: str, nogil: bool, folder: Path | None) -> Callable[..., Any]:
    """Compile a function for one signature, through a disk cache in `folder` if there is one."""
    records = {word: function.__globals__[word] for word in arguments.split() if word[0].isupper()}
    with _settings(folder):
        compiled: Callable[..., Any] = numba.njit(
            [tuple(_type_of(code, records) for code in arguments.split())],
            cache=folder is not None,
            nogil=nogil,
            fastmath=_FAST_MATH,
            error_model="numpy",
            no_cfunc_wrapper=True,
            _nrt=False,
            pipeline_class=_Translator,
        )(function)
    return compiled


@contextlib.contextmanager
def on_first_compilation(announce: Callable[[], object]) -> Iterator[None]:
    class Announcer(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
