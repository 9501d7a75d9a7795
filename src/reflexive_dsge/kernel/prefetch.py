"""Asking for memory early, in economies too large for the processor's cache.

Looking at neighbours jumps about, which hides from the processor that all else is read in order.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from reflexive_dsge.kernel.lanes import LANES, call_llvm, intrinsic
from reflexive_dsge.kernel.state import BLOCK, State
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.compiler import inlined

PAYS_FROM = 150_000
"""With fewer households than this, asking costs more than it saves."""

_LINKS_IN_A_CACHE_LINE = 16


@inlined
def fetch_ahead(state: State, before: Floats, now: Floats, i: int) -> None:
    """Ask for what the lanes one block after household i will read. It changes no result."""
    households, links, ahead = state.households, state.links, i + BLOCK
    prefetch(households.skill, ahead)
    prefetch(households.c0, ahead)
    prefetch(households.theta, ahead)
    prefetch(now, ahead)
    for link in range(0, LANES * links.degree, _LINKS_IN_A_CACHE_LINE):
        prefetch(links.neighbors, ahead * links.degree + link)
    # In a segregated society, hardly any neighbour is further up the ranking than this.
    prefetch(before, i + households.skill.size // 16)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """A hint only, so an index past the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        element = builder.gep(
            context.make_array(array)(context, builder, operands[0]).data, operands[1:]
        )
        place, word = builder.bitcast(element, cgutils.voidptr_t), ir.IntType(32)
        hints = word(0), word(3), word(1)  # to read, and keep, as data
        call_llvm(builder, "prefetch.p0", ir.VoidType(), place, *hints)

    return types.void(array, types.int64), generate
