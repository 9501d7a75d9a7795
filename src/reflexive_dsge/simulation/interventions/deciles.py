"""The deciles that an intervention is aimed at."""

import re
import reprlib
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from reflexive_dsge.core.columns import DECILES, decile_bounds
from reflexive_dsge.utils.arrays import Flags
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

Deciles: TypeAlias = int | str | Iterable[int]
"""Numbered from 1, the least skilled: `10`, `[1, 2, 3]`, `"1-3"` or `"1-2, 9-10"`."""

EVERYONE = tuple(range(1, DECILES + 1))
_SPAN = re.compile(r"\s*([0-9]{1,2})\s*(?:[-–]\s*([0-9]{1,2})\s*)?")


def parse_deciles(name: str, given: Deciles) -> tuple[int, ...]:
    """The deciles' numbers, in order and without repeats."""
    if isinstance(given, str):
        spans = [_SPAN.fullmatch(part) for part in given.split(",")]
        ranges = [range(int(s[1]), int(s[2] or s[1]) + 1) if s else range(0) for s in spans]
        numbers = [number for span in ranges for number in span] if all(ranges) else []
    else:
        numbers = list(given) if isinstance(given, Iterable) else [given]
    if not numbers:
        raise InputError(
            f"{name} = {reprlib.repr(given)} names no deciles. Write 10, '1-3' or [1, 2, 3]."
        )
    return tuple(sorted({whole_number(name, each, least=1, most=DECILES) for each in numbers}))


def in_words(deciles: Deciles) -> str:
    """For example "deciles 1–3, 10"."""
    numbers = np.array(parse_deciles("deciles", deciles))
    if numbers.size == DECILES:
        return "all deciles"
    spans = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    listed = ", ".join(f"{s[0]}–{s[-1]}" if s.size > 1 else f"{s[0]}" for s in spans)
    return f"decile{'s' if numbers.size > 1 else ''} {listed}"


def decile_flags(deciles: Deciles) -> Flags:
    """For each of the ten deciles, whether it is among these."""
    flags = np.zeros(DECILES, bool)
    flags[np.subtract(parse_deciles("deciles", deciles), 1)] = True
    return flags


def member_flags(deciles: Deciles, households: int) -> Flags:
    """For each skill rank, whether it lies in these deciles."""
    return np.repeat(decile_flags(deciles), np.diff(decile_bounds(households)))
