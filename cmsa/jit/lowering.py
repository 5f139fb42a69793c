"""Portable LLVM for the operations of `vector`. Importing this module teaches them to numba."""

import operator
import platform
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from cmsa.jit import vector

_I32, _I64 = ir.IntType(32), ir.IntType(64)


class VectorType(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype} x {count})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


class Call:
    """One call of a vector operation, while its instructions are being emitted."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.kinds, self.result = signature.args, signature.return_type

    def vector(self, index: int, kind: VectorType) -> Any:
        """An argument as a vector; a scalar is converted and repeated."""
        if isinstance(self.kinds[index], VectorType):
            return self.values[index]
        scalar = self.context.cast(self.builder, self.values[index], self.kinds[index], kind.dtype)
        empty = ir.Constant(self.context.get_value_type(kind), ir.Undefined)
        first = self.builder.insert_element(empty, scalar, _I32(0))
        return self.shuffle(first, first, [0] * kind.count)

    def word(self, index: int) -> Any:
        return self.context.cast(self.builder, self.values[index], self.kinds[index], types.int64)

    def address(self, index: int, kind: VectorType) -> Any:
        """The place in the array at argument `index` that the next argument points to."""
        element = self.builder.gep(self.values[index], [self.word(index + 1)])
        return self.builder.bitcast(element, self.context.get_value_type(kind).as_pointer())

    def shuffle(self, a: Any, b: Any, picks: Any) -> Any:
        order = ir.Constant(ir.VectorType(_I32, len(picks)), list(picks))
        return self.builder.shuffle_vector(a, b, order)

    def intrinsic(self, name: str, *arguments: Any) -> Any:
        """Call an LLVM intrinsic that returns the type of its first argument."""
        kind = arguments[0].type
        is_vector = isinstance(kind, ir.VectorType)
        suffix = f"v{kind.count}{kind.element.intrinsic_name}" if is_vector else kind.intrinsic_name
        signature = ir.FunctionType(kind, [argument.type for argument in arguments])
        module = self.builder.module
        function = cgutils.get_or_insert_function(module, signature, f"llvm.{name}.{suffix}")
        return self.builder.call(function, arguments)

    def compare(self, sign: str, a: Any, b: Any, kind: VectorType) -> Any:
        names = ("fcmp_ordered", "icmp_signed", "icmp_unsigned")
        return getattr(self.builder, _by_class(kind, *names))(sign, a, b)

    def add(self, a: Any, b: Any, kind: VectorType) -> Any:
        return getattr(self.builder, _by_class(kind, "fadd", "add", "add"))(a, b)

    def pick(self, sign: str, a: Any, b: Any, kind: VectorType) -> Any:
        return self.builder.select(self.compare(sign, a, b, kind), a, b)

    def convert(self, value: Any, old: VectorType, new: VectorType) -> Any:
        if old == new:
            return value
        narrows = new.dtype.bitwidth < old.dtype.bitwidth
        if isinstance(new.dtype, types.Float):
            name = _by_class(old, "fptrunc" if narrows else "fpext", "sitofp", "uitofp")
        else:
            name = _by_class(old, "fptosi", *(("trunc", "trunc") if narrows else ("sext", "zext")))
        return getattr(self.builder, name)(value, self.context.get_value_type(new))

    def fold(self, combine: Callable[[Any, Any], Any]) -> Any:
        """Combine the lanes of the first argument, half onto half."""
        value = self.values[0]
        while (half := value.type.count // 2) > 0:
            low, high = range(half), range(half, 2 * half)
            value = combine(self.shuffle(value, value, low), self.shuffle(value, value, high))
        return self.builder.extract_element(value, _I32(0))


Emitter = Callable[[Call], Any]


def _by_class(kind: VectorType, floating: str, signed: str, unsigned: str) -> str:
    if isinstance(kind.dtype, types.Float):
        return floating
    return signed if getattr(kind.dtype, "signed", False) else unsigned


def _full(like: Any) -> VectorType:
    return VectorType(like.dtype, vector.VECTOR_BYTES * 8 // like.dtype.bitwidth)


def _common(*kinds: Any) -> Any:
    """The one vector type among these operands, if there is exactly one."""
    vectors = {kind for kind in kinds if isinstance(kind, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _define(function: Any, result: Callable[..., Any], emit: Emitter, *patterns: Any) -> None:
    """`result` maps the argument types to the type of the result, or to None to refuse them."""
    type_callable(function)(lambda context: result)
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(lambda *parts: emit(Call(*parts)))


def _operation(function: Any, result: Callable[..., Any]) -> Callable[[Emitter], Emitter]:
    def register(emit: Emitter) -> Emitter:
        _define(function, result, emit)
        return emit

    return register


_MIXED = ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType))


def _define_arithmetic(name: str, *instructions: str) -> None:
    def emit(call: Call) -> Any:
        operands = call.vector(0, call.result), call.vector(1, call.result)
        return getattr(call.builder, _by_class(call.result, *instructions))(*operands)

    for function in (getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")):
        _define(function, lambda a, b: _common(a, b), emit, *_MIXED)


def _define_comparison(function: Any, sign: str) -> None:
    def result(a: Any, b: Any) -> VectorType | None:
        kind = _common(a, b)
        return None if kind is None else VectorType(types.boolean, kind.count)

    def emit(call: Call) -> Any:
        kind = _common(*call.kinds)
        return call.compare(sign, call.vector(0, kind), call.vector(1, kind), kind)

    _define(function, result, emit, *_MIXED)


_define_arithmetic("add", "fadd", "add", "add")
_define_arithmetic("sub", "fsub", "sub", "sub")
_define_arithmetic("mul", "fmul", "mul", "mul")
_define_arithmetic("truediv", "fdiv", "sdiv", "udiv")
_define_arithmetic("and", "and_", "and_", "and_")
_define_arithmetic("or", "or_", "or_", "or_")
_define_arithmetic("xor", "xor", "xor", "xor")
_define_arithmetic("lshift", "shl", "shl", "shl")
_define_arithmetic("rshift", "ashr", "ashr", "lshr")
_define_comparison(operator.lt, "<")
_define_comparison(operator.le, "<=")
_define_comparison(operator.gt, ">")
_define_comparison(operator.ge, ">=")
_define_comparison(operator.eq, "==")
_define_comparison(operator.ne, "!=")


@_operation(vector.at, lambda array, index: array)
def _at(call: Call) -> Any:
    return call.builder.gep(call.values[0], [call.word(1)])


@_operation(vector.lanes, lambda like: types.int64)
def _lanes(call: Call) -> Any:
    return _I64(_full(call.kinds[0]).count)


@_operation(vector.splat, lambda like, value: _full(like))
def _splat(call: Call) -> Any:
    return call.vector(1, call.result)


@_operation(vector.load, lambda array, index: _full(array))
def _load(call: Call) -> Any:
    return call.builder.load(call.address(0, call.result), align=1)


@_operation(vector.store, lambda array, index, value: types.none)
def _store(call: Call) -> Any:
    stored = VectorType(call.kinds[0].dtype, call.kinds[2].count)
    value = call.convert(call.values[2], call.kinds[2], stored)
    call.builder.store(value, call.address(0, stored), align=1)
    return call.context.get_dummy_value()


@_operation(vector.maximum, lambda a, b: _common(a, b))
def _maximum(call: Call) -> Any:
    return call.pick(">", call.vector(0, call.result), call.vector(1, call.result), call.result)


@_operation(vector.select, lambda mask, chosen, other: _common(chosen, other))
def _select(call: Call) -> Any:
    choices = call.vector(1, call.result), call.vector(2, call.result)
    return call.builder.select(call.values[0], *choices)


@_operation(vector.multiply_add, lambda a, b, c: _common(a, b, c))
def _multiply_add(call: Call) -> Any:
    """Not `llvm.fma`: a CPU without the instruction would call the C library for every lane."""
    return call.intrinsic("fmuladd", *(call.vector(index, call.result) for index in range(3)))


def _shifted(value: Any, other: Any, count: Any) -> Any:
    return _common(value, other) if isinstance(count, types.IntegerLiteral) else None


# A shift by more than a wide type's lanes is allowed in branches that never run, hence the `min`.
@_operation(vector.shift_up, _shifted)
def _shift_up(call: Call) -> Any:
    size = call.result.count
    first = size - min(call.kinds[2].literal_value, size)
    return call.shuffle(call.values[1], call.values[0], range(first, first + size))


@_operation(vector.shift_down, _shifted)
def _shift_down(call: Call) -> Any:
    size = call.result.count
    first = min(call.kinds[2].literal_value, size)
    return call.shuffle(call.values[0], call.values[1], range(first, first + size))


@_operation(vector.running_maximum, lambda value: value)
def _running_maximum(call: Call) -> Any:
    """Sklansky's scan, whose first shuffles stay inside 128 bits, where they are cheapest."""
    value, size = call.values[0], call.result.count
    for step in (1 << power for power in range(size.bit_length() - 1)):
        picks = [k // step * step - 1 if k & step else k for k in range(size)]
        value = call.pick(">", value, call.shuffle(value, value, picks), call.result)
    return value


@_operation(vector.lane, lambda value, index: value.dtype)
def _lane(call: Call) -> Any:
    return call.builder.extract_element(call.values[0], call.word(1))


@_operation(vector.splat_last, lambda value: value)
def _splat_last(call: Call) -> Any:
    size = call.result.count
    return call.shuffle(call.values[0], call.values[0], [size - 1] * size)


@_operation(vector.total, lambda value: value.dtype)
def _total(call: Call) -> Any:
    return call.fold(lambda a, b: call.add(a, b, call.kinds[0]))


@_operation(vector.bits, lambda mask: types.int64)
def _bits(call: Call) -> Any:
    packed = call.builder.bitcast(call.values[0], ir.IntType(call.kinds[0].count))
    return call.builder.zext(packed, _I64)


@_operation(vector.lowest_bit, lambda word: types.int64)
def _lowest_bit(call: Call) -> Any:
    return call.intrinsic("cttz", call.word(0), ir.IntType(1)(1))


@_operation(vector.count_bits, lambda word: word if isinstance(word, VectorType) else types.int64)
def _count_bits(call: Call) -> Any:
    is_vector = isinstance(call.result, VectorType)
    return call.intrinsic("ctpop", call.values[0] if is_vector else call.word(0))


_X86 = platform.machine().lower() in ("x86_64", "amd64")
_FLUSH_TO_ZERO = 0x8040  # the FTZ and DAZ bits of MXCSR


def _control_register(call: Call, instruction: str, slot: Any) -> None:
    signature = ir.FunctionType(ir.VoidType(), [slot.type])
    name = f"llvm.x86.sse.{instruction}"
    call.builder.call(cgutils.get_or_insert_function(call.builder.module, signature, name), [slot])


@_operation(vector.flush_denormals, lambda: types.int64)
def _flush_denormals(call: Call) -> Any:
    if not _X86:
        return _I64(0)
    slot = cgutils.alloca_once(call.builder, _I32)
    _control_register(call, "stmxcsr", slot)
    state = call.builder.load(slot)
    call.builder.store(call.builder.or_(state, _I32(_FLUSH_TO_ZERO)), slot)
    _control_register(call, "ldmxcsr", slot)
    return call.builder.zext(state, _I64)


@_operation(vector.restore_denormals, lambda state: types.none)
def _restore_denormals(call: Call) -> Any:
    if _X86:
        slot = cgutils.alloca_once_value(call.builder, call.builder.trunc(call.word(0), _I32))
        _control_register(call, "ldmxcsr", slot)
    return call.context.get_dummy_value()
