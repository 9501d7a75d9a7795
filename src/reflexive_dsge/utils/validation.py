"""Checks that turn bad values into an `InputError` with a plain message."""

import math
import numbers
import reprlib
from collections.abc import Iterable
from typing import Any, TypeVar, cast

from pydantic import ValidationError

from reflexive_dsge.utils.errors import InputError, suggest

Number = TypeVar("Number", int, float)


def whole_number(name: str, value: object, *, least: int = 0, most: int = 2**63 - 1) -> int:
    """`value` as an int within bounds. A float such as 1e6 counts if it is whole."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} = {reprlib.repr(value)} is not a whole number. Give one.")
    return _within(name, value, int(value), least, most, ",")


def real_number(
    name: str, value: object, *, least: float = -math.inf, most: float = math.inf
) -> float:
    """`value` as a finite float within bounds."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not _is_finite(value):
        raise InputError(f"{name} = {reprlib.repr(value)} is not a finite number. Give one.")
    return _within(name, value, float(cast(float, value)), least, most, "g")


def _within(
    name: str, given: object, number: Number, least: float, most: float, form: str
) -> Number:
    if number < least:
        raise InputError(f"{name} = {given} is too small. Give {least:{form}} or more.")
    if number > most:
        raise InputError(f"{name} = {given} is too large. Give {most:{form}} or less.")
    return number


def _is_finite(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # an integer beyond the largest float
        return False


def listed(names: object) -> list[str]:
    """One name or several, as a list with each once."""
    if isinstance(names, Iterable) and not isinstance(names, str):
        return list(dict.fromkeys(map(str, names)))
    return [str(names)]


def explain(error: ValidationError, known_keys: Iterable[str]) -> InputError:
    """Pydantic's report as one sentence for each fault."""
    known = list(known_keys)
    return InputError(" ".join(dict.fromkeys(_sentence(fault, known) for fault in error.errors())))


def _sentence(fault: Any, known_keys: list[str]) -> str:
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    name = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"Unknown key {name!r}. {suggest(fault['loc'][-1], known_keys)}"
    if fault["type"] == "missing":
        return f"{name} is missing. Give it a value."
    if fault["type"] in ("float_parsing", "int_parsing"):
        kind = "a number, such as 0.5" if "float" in fault["type"] else "a whole number"
        return f"{name} = {reprlib.repr(fault['input'])} is refused: it should be {kind}."
    cause = fault["msg"].replace("Input should", "it should")
    return f"{name} = {reprlib.repr(fault['input'])} is refused: {cause}."
