"""Checks that turn bad values into an `InputError` with a plain message."""

import math
import numbers
import reprlib
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from reflexive_dsge.core.errors import InputError, suggest


def whole_number(name: str, value: object, *, least: int = 0, most: int = 2**63 - 1) -> int:
    """`value` as an int within bounds. A float such as 1e6 counts if it is whole."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} = {reprlib.repr(value)} is not a whole number. Give one.")
    if int(value) < least:
        raise InputError(f"{name} = {value} is too small. Give {least:,} or more.")
    if int(value) > most:
        raise InputError(f"{name} = {value} is too large. Give {most:,} or less.")
    return int(value)


def real_number(
    name: str, value: object, *, least: float = -math.inf, most: float = math.inf
) -> float:
    """`value` as a finite float within bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} = {reprlib.repr(value)} is not a finite number. Give one.")
    if float(value) < least:
        raise InputError(f"{name} = {value} is too small. Give {least:g} or more.")
    if float(value) > most:
        raise InputError(f"{name} = {value} is too large. Give {most:g} or less.")
    return float(value)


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
    cause = fault["msg"].replace("Input should", "it should")
    return f"{name} = {reprlib.repr(fault['input'])} is refused: {cause}."
