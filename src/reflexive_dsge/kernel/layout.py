"""Reading and writing numbers, so that one text of the equations serves two layouts.

An economy that runs *alone* fills the lanes with eight of its households. Economies that run *side
by side* have a lane each: all that differs between them gets a last axis of eight, and what was a
float becomes lanes. Numba compiles each function once for each layout.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from reflexive_dsge.kernel.lanes import (
    BITS,
    DOUBLES,
    INT32,
    INT64,
    LANES,
    call_llvm,
    intrinsic,
    joined,
    lanes_type,
    parted,
    spread,
)
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import inlined

Number = Any
"""A float, or lanes."""
Place = Any
"""An index, or (first, count) for up to eight neighbouring entries of one economy."""


@intrinsic
def get(_: Any, array: Any, place: Any) -> Any:
    """`array[place]`. Lanes beyond a count are zero."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        pointers, mask = _locate(context, builder, signature, operands)
        if mask is not None:
            rest = INT32(8), mask, DOUBLES([0.0] * LANES)
            return call_llvm(builder, "masked.load.v8f64.p0", DOUBLES, *pointers, *rest)
        values = [builder.load(pointer, align=8) for pointer in pointers]
        return joined(builder, values) if len(values) > 1 else values[0]

    one = array.ndim == 1 and isinstance(place, types.Integer)
    return (types.float64 if one else lanes_type)(array, types.unliteral(place)), generate


@intrinsic
def put(_: Any, array: Any, place: Any, value: Any) -> Any:
    """`array[place] = value`."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        pointers, mask = _locate(context, builder, signature, operands)
        values = [operands[2] if array.ndim == 1 else spread(builder, operands[2])]
        if mask is not None:
            given = *values, *pointers, INT32(8), mask
            call_llvm(builder, "masked.store.v8f64.p0", ir.VoidType(), *given)
            return
        if len(pointers) > 1:
            values = parted(builder, values[0])
        for each, pointer in zip(values, pointers, strict=True):
            if array.dtype == types.boolean:
                each = builder.fptoui(each, pointer.type.pointee)
            builder.store(each, pointer, align=array.dtype.bitwidth // 8 if _floats(array) else 1)

    kind = value if value == lanes_type else types.float64
    return types.void(array, types.unliteral(place), kind), generate


def _floats(array: Any) -> bool:
    return bool(array.dtype == types.float64)


def _locate(context: Any, builder: Any, signature: Any, operands: Any) -> tuple[list[Any], Any]:
    """One pointer, or one for each lane if they lie apart; and which lanes count, if not all."""
    (kind, place_kind), place = signature.args[:2], operands[1]
    array, intp = context.make_array(kind)(context, builder, operands[0]), types.intp

    def pointer(*index: Any) -> Any:
        return cgutils.get_item_pointer(context, builder, kind, array, index)

    if not isinstance(place_kind, types.Integer):
        first, count = cgutils.unpack_tuple(builder, place)
        mask = builder.icmp_signed("<", BITS(list(range(LANES))), spread(builder, count))
        return [builder.bitcast(pointer(first), DOUBLES.as_pointer())], mask
    index = context.cast(builder, place, place_kind, intp)
    if kind.ndim == 1:
        return [pointer(index)], None
    if kind.layout == "C" and _floats(kind):
        return [builder.gep(builder.bitcast(array.data, DOUBLES.as_pointer()), [index])], None
    return [pointer(index, context.get_constant(intp, lane)) for lane in range(LANES)], None


@inlined
def add_to(array: Floats, place: Place, value: Number) -> None:
    put(array, place, get(array, place) + value)


@intrinsic
def number(_: Any, value: Any) -> Any:
    """A float as it is, and an array of eight as lanes."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        if not isinstance(value, types.Array):
            return operands[0]
        data = context.make_array(value)(context, builder, operands[0]).data
        return builder.load(builder.bitcast(data, DOUBLES.as_pointer()), align=8)

    if isinstance(value, types.Array):
        return lanes_type(value), generate
    return types.float64(types.float64), generate


@intrinsic
def constant(_: Any, like: Any, value: Any) -> Any:
    """`value` as the kind of number that the array `like` holds."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return operands[1] if like.ndim == 1 else spread(builder, operands[1])

    return (types.float64 if like.ndim == 1 else lanes_type)(like, types.float64), generate


@inlined
def households_at_once(like: Floats) -> int:
    return LANES if like.ndim == 1 else 1


@intrinsic
def group(_: Any, like: Any, first: Any, count: Any) -> Any:
    """The place of so many households from `first` on. Side by side, that is always one."""
    pair = types.UniTuple(types.int64, 2)

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return context.make_tuple(builder, pair, operands[1:]) if like.ndim == 1 else operands[1]

    return (pair if like.ndim == 1 else types.int64)(like, *pair), generate


@intrinsic
def eight_sums(_: Any, like: Any) -> Any:
    """An array of eight zeros, of the kind in `like`, which lasts until the caller returns."""
    kind = types.Array(types.float64, like.ndim, "C")

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        room = cgutils.alloca_once(builder, ir.ArrayType(DOUBLES, LANES ** (kind.ndim - 1)))
        builder.store(room.type.pointee(None), room)
        data = builder.bitcast(room, ir.DoubleType().as_pointer())
        shape, strides = [INT64(LANES)] * kind.ndim, [INT64(8 * LANES), INT64(8)][-kind.ndim :]
        fill: Any = populate_array
        array = context.make_array(kind)(context, builder)
        return fill(array, data, shape, strides, INT64(8), None)._getvalue()

    return kind(like), generate


@inlined
def total(sums: Floats) -> Number:
    """Of `eight_sums`, by halves."""
    even = (get(sums, 0) + get(sums, 4)) + (get(sums, 2) + get(sums, 6))
    return even + ((get(sums, 1) + get(sums, 5)) + (get(sums, 3) + get(sums, 7)))
