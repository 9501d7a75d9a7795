"""The values of one varied parameter, as typed: `0.6,0.9`, `0.05:0.45:5` or `0.01:100:5:log`."""

import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, Literal, NamedTuple, get_origin

import numpy as np

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number, whole_number

_FIELDS = Parameters.model_fields
NAMES = (*_FIELDS, "mu")
LISTS = frozenset({"decile_shares"})


def kind_of_parameter(name: str) -> type:
    """int, float, or str for what is no number."""
    hint = _FIELDS[name].annotation if name in _FIELDS else float
    return int if hint is int else str if get_origin(hint) is Literal or name in LISTS else float


def tidy(value: float) -> float:
    """Without the noise of arithmetic, so that 0.15 is the same point however it was reached."""
    return float(f"{value:.12g}")


class Range(NamedTuple):
    name: str
    low: float
    high: float
    log: bool
    whole: bool = False

    def spread(self, shares: Floats) -> Floats:
        if self.log:
            return np.asarray(self.low ** (1 - shares) * self.high**shares)
        return self.low * (1 - shares) + self.high * shares

    def at(self, shares: Floats) -> list[Any]:
        """The value at each share of the way. Whole ones each get their part of the range."""
        if not self.whole:
            return [tidy(value) for value in self.spread(shares)]
        step = 2 if self.name == "households" else 1  # an even number suits any degree
        first, last = -(-self.low // step), self.high // step
        if first > last:
            raise InputError(
                f"{self.name} has no value from {self.low:g} to {self.high:g}. Widen it."
            )
        counts = self._replace(low=first, high=last + 1).spread(shares)
        return [step * int(min(count, last)) for count in counts]


class Choice(NamedTuple):
    values: list[Any]

    def at(self, shares: Floats) -> list[Any]:
        last = len(self.values) - 1
        return [self.values[min(int(share * (last + 1)), last)] for share in shares]


def axis_values(name: str, given: object, most: int, kind: type | None = None) -> list[Any]:
    """The values of a grid's axis. One that is no parameter needs their `kind`."""
    kind = kind or kind_of_parameter(name)
    if isinstance(given, str) and ":" in given and kind is not str:
        span, rest = _parse_range(name, given)
        if len(rest) != 1:
            raise InputError(
                f"{name}={given} is no axis of a grid. Give LOW:HIGH:COUNT, as in "
                f"{span.low:g}:{span.high:g}:5, or set design to sobol or lhs."
            )
        count = whole_number(f"The count of {name}", _number(name, rest[0]), least=2, most=most)
        shape = round if kind is int else tidy
        values = [shape(float(value)) for value in span.spread(np.linspace(0, 1, count))]
    else:
        values = _listed(name, given, most, kind)
    if not values:
        raise InputError(f"{name} has no values to vary over. Give at least one.")
    value, times = Counter(map(str, values)).most_common(1)[0]
    if times > 1:
        raise InputError(
            f"{name} takes the value {value} more than once. Give each value once, and use "
            "replicates to repeat runs."
        )
    return values


def parse_span(name: str, given: object, kind: type) -> Range | Choice:
    """What a sampled design draws from: a range of numbers, or a list of anything else."""
    if kind is str:
        return Choice(axis_values(name, given, 1000, kind))
    ends: list[Any] = []
    if isinstance(given, str) and ":" in given:
        span, rest = _parse_range(name, given)
        ends = [] if rest else [span.low, span.high]
    elif len(listed := _listed(name, given, 2, kind)) == 2:
        ends = [real_number(name, end) for end in listed]
        span = Range(name, ends[0], ends[1], log=False)
    if not ends or ends[0] >= ends[1]:
        raise InputError(
            f"{name} = {reprlib.repr(given)} is no range to sample from. Give LOW:HIGH or "
            "LOW:HIGH:log, with LOW below HIGH."
        )
    return span._replace(whole=kind is int)


def _parse_range(name: str, text: str) -> tuple[Range, list[str]]:
    low, high, *rest = (part.strip() for part in text.split(":"))
    log = rest[-1:] == ["log"]
    span = Range(name, _number(name, low), _number(name, high), log)
    if log and min(span.low, span.high) <= 0:
        raise InputError(f"{name}={text} has no logarithm at one end. Keep both above 0.")
    return span, rest[:-1] if log else rest


def _listed(name: str, given: object, most: int, kind: type) -> list[Any]:
    if isinstance(given, str):
        holds_commas = name in LISTS or ("." in name and kind is str and ";" in given)
        parts = [part.strip() for part in given.split(";" if holds_commas else ",")]
        return [part if kind is str else _number(name, part) for part in parts if part]
    if hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, Mapping | set | frozenset):
        raise InputError(f"{name} = {reprlib.repr(given)} is refused. Give a list of values.")
    values = list(islice(given, most + 1)) if isinstance(given, Iterable) else [given]
    return [tidy(value) if isinstance(value, float) else value for value in values]


def _number(name: str, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        raise InputError(
            f"{reprlib.repr(text)} among the values of {name} is not a number. Give a list like "
            "0.6,0.9,1.2 or a range like 0.6:1.2:3."
        ) from None
    return real_number(name, number)
