"""The functions of Python, `math` and NumPy that a compiled household may call."""

import builtins
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from reflexive_dsge.tracing.numbers import Refusal, Traced, larger, smaller, where

# By their names in `math`, which are those of the C library too.
_ANY_ARGUMENT = "tanh atan atan2 asinh erf erfc cbrt fabs copysign hypot floor ceil trunc"
_MAY_RAISE = "exp exp2 expm1 log log2 log10 log1p sqrt pow fmod sin cos tan asin acos sinh cosh"
_MAY_RAISE += " acosh atanh"
_IN_NUMPY = {"pow": "power"} | {
    f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
}


def _of_c(name: str, raises: bool) -> Callable[..., Any]:
    def call(*operands: Any) -> Any:
        if len(operands) != (2 if name in ("atan2", "copysign", "hypot", "pow", "fmod") else 1):
            raise Refusal(
                f"it calls {name} with {len(operands)} arguments. Give it the usual ones."
            )
        tape = next(each.tape for each in operands if isinstance(each, Traced))
        return (tape.checked if raises else tape.apply)(name, *operands)

    return call


def _extreme(choose: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(choose, values if len(values) > 1 else values[0])


def _passing_nan(choose: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """NumPy's minimum and maximum give NaN if either operand is, and Python's only if the first."""
    return lambda one, other: where(other != other, other, choose(one, other))


def _log(value: Any, base: Any = None) -> Any:
    log = replacement(math.log)
    return _of_c("log", True)(value) if base is None else log(value) / log(base)


def _clip(value: Any, least: Any, most: Any) -> Any:
    value = value if least is None else _maximum(value, least)
    return value if most is None else _minimum(value, most)


def _round(value: Any) -> Any:
    return value.tape.apply("rint", value)


_minimum, _maximum = _passing_nan(smaller), _passing_nan(larger)
_TRACED: dict[Any, Callable[..., Any]] = {}
for _name in f"{_ANY_ARGUMENT} {_MAY_RAISE}".split():
    _TRACED[getattr(math, _name)] = _of_c(_name, raises=_name in _MAY_RAISE.split())
    if hasattr(np, _IN_NUMPY.get(_name, _name)):
        _TRACED[getattr(np, _IN_NUMPY.get(_name, _name))] = _of_c(_name, raises=False)
_IN_PARTS: dict[Any, Callable[..., Any]] = {
    math.log: _log,
    min: _extreme(smaller),
    max: _extreme(larger),
    int: _of_c("trunc", raises=True),
    np.minimum: _minimum,
    np.maximum: _maximum,
    np.clip: _clip,
    np.where: where,
    np.absolute: abs,
    np.negative: operator.neg,
    np.square: lambda x: x * x,
    np.sign: lambda x: where(x > 0, 1, where(x < 0, -1, 0 * x)),
    np.heaviside: lambda x, at_zero: where(x > 0, 1, where(x == 0, at_zero, 0 * x)),
    np.logical_and: lambda x, y: where(x, y != 0, 0),
    np.logical_or: lambda x, y: where(x, 1, y != 0),
    np.logical_not: lambda x: where(x, 0, 1),
    np.mean: lambda values: sum(values) / len(values),
    bool: lambda x: where(x, 1, 0),
    **dict.fromkeys([float, np.float64], operator.pos),
    **dict.fromkeys([round, np.round, np.rint], _round),
    **dict.fromkeys([math.fsum, np.sum], sum),
    **dict.fromkeys([math.prod, np.prod], math.prod),
    **dict.fromkeys([math.isnan, np.isnan], lambda x: x != x),
    **dict.fromkeys([math.isfinite, np.isfinite], lambda x: abs(x) < math.inf),
}
# These work on stand-ins as they are.
_AS_THEY_ARE = "abs all any dict enumerate getattr len list map pow range reversed sorted sum tuple"
_TRACED |= {getattr(builtins, name): getattr(builtins, name) for name in _AS_THEY_ARE.split()}
_TRACED |= _IN_PARTS
_TRACED |= {each: each for each in (zip, reduce, AssertionError)}
_BY_IDENTITY = {id(function): traced for function, traced in _TRACED.items()}


def is_known(function: object) -> bool:
    return id(function) in _BY_IDENTITY


def replacement(function: Any) -> Callable[..., Any]:
    """What a traced household calls in its place. On plain numbers it is the function itself."""
    traced = _BY_IDENTITY[id(function)]
    if id(traced) == id(function):
        return traced

    def call(*given: Any, **keywords: Any) -> Any:
        if function in (min, max, math.fsum, math.prod) and len(given) == 1:
            given = (list(given[0]),)  # it may be a generator
        return (traced if _any_traced(given) else function)(*given, **keywords)

    return call


def _any_traced(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_any_traced, value))
    return isinstance(value, Traced)
