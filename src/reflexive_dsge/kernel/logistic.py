"""The logistic function, tanh and exp on lanes: several times as fast as C's, and as accurate.

With x = k·ln 2 + r, e^r is the Padé approximant (even + odd)/(even − odd) of order 6. So one
division serves for each of the three.
"""

import math
from typing import Any

from reflexive_dsge.kernel.lanes import BITS, DOUBLES, fused, intrinsic, typed

_LOG2_E = 1.4426950408889634
# ln 2 in two parts, the first short enough for its multiples to be exact.
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.1219444005469057e-4
# Adding this rounds a float to a whole number k, and leaves k in the sum's lowest bits.
_ROUNDER = 1.5 * 2.0**52
# Beyond this the result is 1, or nothing beside ν_min; and no subnormal number slows the loop.
_SATURATED = 100.0
_LARGEST_EXPONENT = 709.0


@intrinsic
def falling_logistic(_: Any, x: Any) -> Any:
    """1 / (1 + e^x), which is ½·(1 − tanh(x/2))."""
    return typed(emit_falling_logistic, x)


def emit_falling_logistic(b: Any, x: Any) -> Any:
    even, odd, power = _pade(b, x, _SATURATED)
    below = b.fsub(even, odd)
    above = b.bitcast(b.add(b.bitcast(b.fadd(even, odd), BITS), power), DOUBLES)
    return b.fdiv(below, b.fadd(below, above))


def emit_tanh(b: Any, x: Any) -> Any:
    """(e^2x − 1)/(e^2x + 1), in a form that keeps its digits near 0."""
    even, odd, power = _pade(b, b.fadd(x, x), _SATURATED)
    less, more = (b.fadd(_two_to(b, power), DOUBLES(one)) for one in (-1.0, 1.0))
    return b.fdiv(fused(b, less, even, b.fmul(more, odd)), fused(b, more, even, b.fmul(less, odd)))


def emit_exp(b: Any, x: Any) -> Any:
    """It is 0 below e^−708 and infinite above e^709, a little sooner than a float must be."""
    even, odd, power = _pade(b, x, _LARGEST_EXPONENT)
    value = b.fmul(b.fdiv(b.fadd(even, odd), b.fsub(even, odd)), _two_to(b, power))
    value = b.select(b.fcmp_ordered(">", x, DOUBLES(_LARGEST_EXPONENT)), DOUBLES(math.inf), value)
    return b.select(b.fcmp_ordered("<", x, DOUBLES(1 - _LARGEST_EXPONENT)), DOUBLES(0.0), value)


def _pade(b: Any, x: Any, bound: float) -> tuple[Any, Any, Any]:
    """The even and the odd part, and k in the place of a float's exponent. NaN stays NaN."""
    for beyond, limit in (">", DOUBLES(bound)), ("<", DOUBLES(-bound)):
        x = b.select(b.fcmp_ordered(beyond, x, limit), limit, x)
    rounded = fused(b, x, _LOG2_E, _ROUNDER)
    k = b.fsub(rounded, DOUBLES(_ROUNDER))
    r = fused(b, k, -_LN2_LOW, fused(b, k, -_LN2_HIGH, x))
    square = b.fmul(r, r)

    def quadratic(constant: float, linear: float, second: float) -> Any:
        return fused(b, square, fused(b, square, second, linear), constant)

    even = fused(b, square, quadratic(5 / 44, 1 / 792, 1 / 665280), 1.0)
    odd = b.fmul(r, quadratic(1 / 2, 1 / 66, 1 / 15840))
    return even, odd, b.shl(b.bitcast(rounded, BITS), BITS(52))


def _two_to(b: Any, power: Any) -> Any:
    return b.bitcast(b.add(b.bitcast(DOUBLES(1.0), BITS), power), DOUBLES)
