"""The logistic function on lanes, several times as fast as `tanh` and as accurate."""

from typing import Any

from reflexive_dsge.kernel.lanes import ROUNDER, at_least, at_most, multiply_add, times_power_of_two
from reflexive_dsge.utils.compiler import inlined

_LOG2_E = 1.4426950408889634
# ln 2 in two parts, the first short enough for its multiples to be exact.
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.1219444005469057e-4
# Beyond this the result is 1, or nothing beside ν_min; and no subnormal number slows the loop.
_SATURATED = 100.0


@inlined
def falling_logistic(x: Any) -> Any:
    """1 / (1 + e^x), which is ½·(1 − tanh(x/2)).

    With x = k·ln 2 + r, e^r is the Padé approximant (even + odd)/(even − odd) of order 6, so one
    division serves for both the exponential and the logistic.
    """
    x = at_least(at_most(x, _SATURATED), -_SATURATED)
    rounded = multiply_add(x, _LOG2_E, ROUNDER)
    k = rounded - ROUNDER
    r = multiply_add(k, -_LN2_LOW, multiply_add(k, -_LN2_HIGH, x))
    square = r * r
    even = multiply_add(square, _quadratic(square, 5 / 44, 1 / 792, 1 / 665280), 1.0)
    odd = r * _quadratic(square, 1 / 2, 1 / 66, 1 / 15840)
    below = even - odd
    return below / (below + times_power_of_two(even + odd, rounded))


@inlined
def _quadratic(x: Any, constant: float, linear: float, square: float) -> Any:
    return multiply_add(x, multiply_add(x, square, linear), constant)
