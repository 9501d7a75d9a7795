"""Eight float64 values as one number, for compiled code.

Numba's own vectoriser gives up on short loops and adds in an order that depends on the processor.
These types compile to the widest instructions at hand. Each lane rounds just as a float would, and
only `multiply_add` fuses a product with a sum.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

LANES = 8

# Callers leave out an intrinsic's first argument, which type checkers do not know.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic

INT32, INT64 = ir.IntType(32), ir.IntType(64)
DOUBLES, BITS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(INT64, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


lanes_type = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, DOUBLES)  # type: ignore[no-untyped-call]


def spread(builder: Any, value: Any, lanes: int = LANES) -> Any:
    """A scalar in every lane; lanes as they are."""
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(INT32, lanes)([0] * lanes))


def joined(builder: Any, values: list[Any]) -> Any:
    lanes = DOUBLES(ir.Undefined)
    for lane, value in enumerate(values):
        lanes = builder.insert_element(lanes, value, INT32(lane))
    return lanes


def parted(builder: Any, lanes: Any) -> list[Any]:
    return [builder.extract_element(lanes, INT32(lane)) for lane in range(LANES)]


def call(builder: Any, name: str, returns: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(returns, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


def call_llvm(builder: Any, name: str, returns: Any, *operands: Any) -> Any:
    return call(builder, f"llvm.{name}", returns, *operands)


def fused(builder: Any, left: Any, right: Any, rest: Any) -> Any:
    """The instruction behind `multiply_add`. Each operand is lanes, or a Python float."""
    operands = [DOUBLES(each) if isinstance(each, float) else each for each in (left, right, rest)]
    return call_llvm(builder, "fmuladd.v8f64", DOUBLES, *operands)


def typed(emit: Callable[..., Any], *given: Any) -> Any:
    """Lanes if any operand is lanes, and otherwise a float."""
    kinds = [kind if kind == lanes_type else types.float64 for kind in given]

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        if lanes_type in kinds:
            operands = [spread(builder, operand) for operand in operands]
        return emit(builder, *operands)

    return (lanes_type if lanes_type in kinds else types.float64)(*kinds), generate


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    return intrinsic(lambda _, left, right: typed(emit, left, right))


def _define(operators: list[Any], instruction: str) -> None:
    apply = _lanewise(lambda b, x, y: getattr(b, instruction)(x, y))

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares the signatures
        return (lambda left, right: apply(left, right)) if lanes_type in (left, right) else None

    for each in operators:
        overload(each, jit_options={"forceinline": True})(choose)


_define([operator.add, operator.iadd], "fadd")
_define([operator.sub, operator.isub], "fsub")
_define([operator.mul], "fmul")
_define([operator.truediv], "fdiv")

at_least = _lanewise(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
one_if_below = _lanewise(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x.type(1), x.type(0)))


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, rest: Any) -> Any:
    """left·right + rest for lanes, rounded only once if the processor can."""
    return typed(fused, left, right, rest)


def one_by_one(name: str) -> Callable[..., Any]:
    """The C library's function, since a vectorised one would round otherwise."""

    def emit(builder: Any, *operands: Any) -> Any:
        if operands[0].type != DOUBLES:
            return call(builder, name, ir.DoubleType(), *operands)
        lanes = zip(*(parted(builder, operand) for operand in operands), strict=True)
        return joined(builder, [emit(builder, *lane) for lane in lanes])

    return emit


power = _lanewise(one_by_one("llvm.pow.f64"))


@intrinsic
def exp(_: Any, value: Any) -> Any:
    return typed(one_by_one("llvm.exp.f64"), value)


@intrinsic
def find_in_row_of_four(_: Any, table: Any, row: Any, value: Any) -> Any:
    """The first column with `value` in a contiguous 32-bit table of four columns, or else 64."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        data = context.make_array(table)(context, builder, operands[0]).data
        rows = builder.bitcast(data, ir.VectorType(INT32, 4).as_pointer())
        four = builder.load(builder.gep(rows, [operands[1]]), align=4)
        equal = builder.icmp_unsigned("==", four, spread(builder, operands[2], 4))
        bits = builder.zext(builder.bitcast(equal, ir.IntType(4)), INT64)
        return builder.cttz(bits, cgutils.false_bit)

    return types.uint64(table, types.uint64, types.uint32), generate
