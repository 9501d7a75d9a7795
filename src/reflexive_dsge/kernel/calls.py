"""Calling machine code by its address, from compiled code."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from reflexive_dsge.kernel.lanes import intrinsic


@intrinsic
def call_address(_: Any, address: Any, arguments: Any) -> Any:
    """In the tuple of arguments, an array goes as a pointer to its data, and all else as int64."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        given = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(
                arguments, cgutils.unpack_tuple(builder, operands[1], len(arguments)), strict=True
            )
        ]
        function = ir.FunctionType(ir.VoidType(), [each.type for each in given])
        builder.call(builder.inttoptr(operands[0], function.as_pointer()), given)

    return types.void(types.int64, arguments), generate


@intrinsic
def load_latest(_: Any, array: Any, index: Any) -> Any:
    """An int64 that another thread wrote with `publish`. All that it wrote before is seen too."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load_atomic(_element(context, builder, array, operands), "acquire", 8)

    return types.int64(array, types.int64), generate


@intrinsic
def publish(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        builder.store_atomic(operands[2], _element(context, builder, array, operands), "release", 8)

    return types.void(array, types.int64, types.int64), generate


def _element(context: Any, builder: Any, array: Any, operands: Any) -> Any:
    return builder.gep(context.make_array(array)(context, builder, operands[0]).data, operands[1:2])
