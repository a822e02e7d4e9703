"""Short LLVM code for the few things that kernels are made of, which is much quicker to compile.

numba's general code builds a structure in memory for each index and each loop, flattens every argument, and checks
each call for an exception. Kernels count no references and raise nothing. Whatever is not handled here is numba's.
"""

from __future__ import annotations

import collections
import operator
from collections.abc import Sequence
from typing import Any

from llvmlite import ir as llvm
from numba.core import cgutils, ir, lowering, types

_FLOAT, _INT = types.float64, types.int64
_ARITHMETIC = {
    _FLOAT: {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul", operator.truediv: "fdiv"},
    _INT: {operator.add: "add", operator.sub: "sub", operator.mul: "mul"},
}
_COMPARISONS = {operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">=", operator.eq: "=="}
_WORD = llvm.IntType(64)


def signature_of(function: Any, arguments: Sequence[Any]) -> Any:
    """That of an operation on plain numbers which is lowered here, or None. numba would try hundreds of overloads."""
    kinds = [*map(types.unliteral, arguments)]
    if len(kinds) < 2 or not {*kinds} <= {_FLOAT, _INT}:
        return None
    common = _FLOAT if _FLOAT in kinds else _INT
    if function in _COMPARISONS:
        return types.boolean(common, common)
    return common(*[common] * len(kinds)) if function in (min, max) or function in _ARITHMETIC[common] else None


def declare(context: Any, module: Any, description: Any) -> Any:
    """A kernel's function. It is numba's, but for the arguments, which are passed whole."""
    usual = context.call_conv.get_function_type(description.restype, ())
    kind = llvm.FunctionType(usual.return_type, [*usual.args, *map(context.get_value_type, description.argtypes)])
    function = cgutils.get_or_insert_function(module, kind, description.mangled_name)
    function.args[0].add_attribute("noalias")
    if description.inline:
        function.attributes.add("alwaysinline")
    return function


def call(context: Any, builder: Any, description: Any, arguments: Sequence[Any]) -> Any:
    function = declare(context, builder.module, description)
    result = _variable(builder, context.call_conv.get_return_type(description.restype).pointee)
    builder.call(function, [result, llvm.Constant(function.args[1].type, None), *arguments])
    return context.get_returned_value(builder, description.restype, builder.load(result))


def _variable(builder: Any, kind: Any) -> Any:
    with builder.goto_entry_block():
        return builder.alloca(kind)


def _whole(builder: Any, kind: Any, parts: Sequence[Any]) -> Any:
    value = llvm.Constant(kind, llvm.Undefined)
    for k, part in enumerate(parts):
        value = value if part is None else builder.insert_value(value, part, k)
    return value


class EntryLower(lowering.Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        assigned = collections.Counter(i.target.name for b in self.blocks.values() for i in b.find_insts(ir.Assign))
        first = self.blocks[self.firstblk].find_insts(ir.Assign)
        self._constant = {i.target.name for i in first if assigned[i.target.name] == 1}
        self._values: dict[str, Any] = {}

    def storevar(self, value: Any, name: str, *more: Any, **named: Any) -> None:
        if name in self._constant:  # Set once in the first block, as most arguments are, it needs no memory.
            self._values[name] = value
        else:
            super().storevar(value, name, *more, **named)

    def loadvar(self, name: str) -> Any:
        return self._values[name] if name in self._values else super().loadvar(name)

    def lower_inst(self, inst: Any) -> None:
        if isinstance(inst, ir.Del):
            return
        if isinstance(inst, (ir.SetItem, ir.StaticSetItem)):
            index = inst.index if isinstance(inst, ir.SetItem) else inst.index_var
            if isinstance(self.typeof(inst.value.name), types.Number) and (cell := self._cell(inst.target, index)):
                self.builder.store(self._load(inst.value, _FLOAT), cell)
                return
        super().lower_inst(inst)

    def lower_expr(self, kind: Any, expr: Any) -> Any:
        value, builder = None, self.builder
        if expr.op in ("getitem", "static_getitem") and kind == _FLOAT:
            cell = self._cell(expr.value, expr.index if expr.op == "getitem" else expr.index_var)
            value = cell and builder.load(cell)
        elif expr.op in ("binop", "inplace_binop"):
            value = self._operation(kind, expr)
        elif expr.op == "call" and not (expr.kws or expr.vararg):
            value = self._builtin(kind, getattr(self.typeof(expr.func.name), "typing_key", None), expr.args)
        elif expr.op in ("getiter", "iternext"):
            value = self._loop(kind, expr)
        return value or super().lower_expr(kind, expr)

    def _load(self, variable: Any, kind: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), kind)

    def _cell(self, array: Any, index: Any) -> Any:
        """The address of one float of an array, or None if that is not what is indexed."""
        kind, builder = self.typeof(array.name), self.builder
        if index is None or not isinstance(kind, types.Array) or kind.dtype != _FLOAT:
            return None
        given, value = self.typeof(index.name), self.loadvar(index.name)
        several = isinstance(given, types.BaseTuple)
        if [*map(types.unliteral, given if several else [given])] != [_INT] * kind.ndim:
            return None
        whole, field = self.loadvar(array.name), self.context.data_model_manager[kind].get_field_position
        data, offset = builder.extract_value(whole, field("data")), None
        for axis in range(kind.ndim):
            i = builder.extract_value(value, axis) if several else value
            size = builder.extract_value(whole, [field("shape"), axis])
            i = builder.select(builder.icmp_signed("<", i, _WORD(0)), builder.add(i, size), i)
            if kind.layout == "C":
                offset = builder.add(builder.mul(offset, size), i) if axis else i
            else:
                i = builder.mul(i, builder.extract_value(whole, [field("strides"), axis]))
                offset = builder.add(offset, i) if axis else i
        return builder.gep(data, [offset]) if kind.layout == "C" else cgutils.pointer_add(builder, data, offset)

    def _operation(self, kind: Any, expr: Any) -> Any:
        function = expr.fn if expr.op == "binop" else expr.immutable_fn
        kinds = {types.unliteral(self.typeof(variable.name)) for variable in (expr.lhs, expr.rhs)}
        common = _FLOAT if _FLOAT in kinds else _INT
        if not kinds <= {_FLOAT, _INT}:
            return None
        if function in _COMPARISONS and kind == types.boolean:
            return self._compare(_COMPARISONS[function], *(self._load(v, common) for v in (expr.lhs, expr.rhs)))
        if function in _ARITHMETIC[common] and kind == common:
            emit = getattr(self.builder, _ARITHMETIC[common][function])
            operands = self._load(expr.lhs, common), self._load(expr.rhs, common)
            return emit(*operands, flags=["nsw"] if common == _INT else [])
        return None

    def _compare(self, sign: str, a: Any, b: Any) -> Any:
        return (self.builder.icmp_signed if a.type == _WORD else self.builder.fcmp_ordered)(sign, a, b)

    def _builtin(self, kind: Any, function: Any, arguments: Sequence[Any]) -> Any:
        builder, kinds = self.builder, {types.unliteral(self.typeof(argument.name)) for argument in arguments}
        if function is bool and kinds == {types.boolean} and kind == types.boolean:
            return self._load(arguments[0], kind)
        if not kinds or not kinds <= {_FLOAT, _INT}:
            return None
        if function in (min, max) and kind in (_FLOAT, _INT):
            best, *others = (self._load(argument, kind) for argument in arguments)
            for other in others:
                best = builder.select(self._compare("<" if function is min else ">", other, best), other, best)
            return best
        if (function, kind) in ((int, _INT), (float, _FLOAT)) and len(arguments) == 1:
            return self._load(arguments[0], kind)
        if function is range and kind == types.range_state64_type:
            ends = [self._load(argument, _INT) for argument in arguments]
            ends = [_WORD(0), *ends] if len(ends) == 1 else ends
            return _whole(builder, self.context.get_value_type(kind), [*ends, _WORD(1)][:3])
        return None

    def _loop(self, kind: Any, expr: Any) -> Any:
        """A range's iterator is (where its next value is kept, stop, step)."""
        builder, over = self.builder, self.typeof(expr.value.name)
        if (over, expr.op) not in ((types.range_state64_type, "getiter"), (types.range_iter64_type, "iternext")):
            return None
        first, stop, step = (builder.extract_value(self.loadvar(expr.value.name), k) for k in range(3))
        if expr.op == "getiter":
            builder.store(first, counter := _variable(builder, _WORD))
            return _whole(builder, self.context.get_value_type(kind), [counter, stop, step])
        i = builder.load(first)
        builder.store(builder.add(i, step, flags=["nsw"]), first)
        rising = self._compare(">", step, _WORD(0))
        valid = builder.select(rising, self._compare("<", i, stop), self._compare(">", i, stop))
        return _whole(builder, self.context.get_value_type(kind), [i, valid])


class KernelLower(EntryLower):
    def setup_function(self, description: Any) -> None:
        self.function = declare(self.context, self.module, description)
        self.entry_block = self.function.append_basic_block("entry")
        self.builder = llvm.IRBuilder(self.entry_block)
        self.call_helper = self.call_conv.init_call_helper(self.builder)

    def extract_function_arguments(self) -> Any:
        self.fnargs = self.function.args[2:]
        return self.fnargs
