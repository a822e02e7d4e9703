"""Teaches numba the values of `lanes`, as LLVM vectors. LLVM splits them to fit the processor's registers."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types, typing
from numba.extending import lower_builtin, lower_cast, models, register_model

_ARITHMETIC = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul", operator.truediv: "fdiv"}
_COMPARISONS = {operator.lt: "<", operator.gt: ">"}
_INDEX = ir.IntType(32)
_Access = tuple[Any, Any]  # the function that reads, and the one that writes


class _Vector(types.Type):
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(f"{element}x{width}")

    def unify(self, context: Any, other: Any) -> Any:
        """A variable that is a float on one path and lanes on another is lanes."""
        return self if other == self.element else None


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), kind.width))


@lower_cast(types.Float, _Vector)
def _broadcast(context: Any, builder: Any, source: Any, kind: _Vector, value: Any) -> Any:
    return _vector_of(builder, *[value] * kind.width)


def _vector_of(builder: Any, *values: Any) -> Any:
    vector = ir.Constant(ir.VectorType(values[0].type, len(values)), ir.Undefined)
    for k, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(k))
    return vector


def _define(
    function: Any, result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any], wanted: Any = None
) -> None:
    """Compile `function` on exactly these types to `emit(builder, *values)`, after casting them to `wanted`."""

    class Template(typing.templates.AbstractTemplate):
        key = function

        def generic(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return result(*arguments) if tuple(map(types.unliteral, given)) == arguments else None

    typing.templates.infer_global(function, types.Function(Template))

    @lower_builtin(function, *arguments)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *map(context.cast, [builder] * len(values), values, arguments, wanted or arguments))


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        suffix = f"v{x.type.count}f64" if isinstance(x.type, ir.VectorType) else "f64"
        signature = ir.FunctionType(x.type, [x.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), [x])

    return emit


def _type_access(lanes: _Vector, get: Any, put: Any, indices: int) -> None:
    class Template(typing.templates.AbstractTemplate):
        def generic(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            place = given[0], *[types.intp] * indices
            return lanes(*place) if len(given) == len(place) else types.none(*place, given[-1])

    for function in (get, put):
        typing.templates.infer_global(function, types.Function(type("Access", (Template,), {"key": function})))


def _register_rows(lanes: _Vector, row: Any, put_row: Any, indices: int) -> None:
    """Neighbouring values of a row: from its start or, with a second index, from there."""

    def address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        index = [values[1], values[2] if indices == 2 else values[1].type(0)]
        cell = cgutils.get_item_pointer(context, builder, signature.args[0], array, index)
        return builder.bitcast(cell, context.get_value_type(lanes).as_pointer())

    _type_access(lanes, row, put_row, indices)

    @lower_builtin(row, types.Array, *[types.intp] * indices)
    def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address(context, builder, signature, values), align=8)

    @lower_builtin(put_row, types.Array, *[types.intp] * indices, types.Any)
    def store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.cast(builder, values[-1], signature.args[-1], lanes)
        builder.store(vector, address(context, builder, signature, values), align=8)
        return context.get_dummy_value()


def _register_arithmetic(lanes: _Vector, where: Any, sqrt: Any) -> None:
    mask = _Vector(types.boolean, lanes.width)
    for pair in itertools.product((types.float64, lanes), repeat=2):
        _define(where, lanes, (mask, *pair), ir.IRBuilder.select, (mask, lanes, lanes))
        if lanes in pair:
            for function, name in _ARITHMETIC.items():
                _define(function, lanes, pair, getattr(ir.IRBuilder, name), (lanes, lanes))
            for function, sign in _COMPARISONS.items():
                _define(function, mask, pair, lambda b, x, y, sign=sign: b.fcmp_ordered(sign, x, y), (lanes, lanes))
    _define(operator.neg, lanes, (lanes,), lambda builder, x: builder.fsub(x.type([-0.0] * lanes.width), x))
    _define(abs, lanes, (lanes,), _intrinsic("fabs"))
    _define(sqrt, lanes, (lanes,), _intrinsic("sqrt"))


def register(width: int, rows: _Access, halves: _Access, side_by_side: Any, where: Any, sqrt: Any) -> None:
    """Compile these functions, and arithmetic on what they return."""
    scalar = types.float64
    whole, half = _Vector(scalar, width), _Vector(scalar, width // 2)
    _register_rows(whole, *rows, 1)
    _register_rows(half, *halves, 2)
    _define(side_by_side, half, (scalar,) * half.width, _vector_of)
    for lanes in (whole, half):
        _register_arithmetic(lanes, where, sqrt)
    _define(where, scalar, (types.boolean, scalar, scalar), ir.IRBuilder.select)
    _define(sqrt, scalar, (scalar,), _intrinsic("sqrt"))
