"""Cells of a study's table that hold several numbers, also after CSV has turned them into text."""

import re
from typing import Any

from reflexive_dsge.utils.errors import InputError


def numbers_in(column: str, cell: Any, count: int | None = None) -> tuple[float, ...]:
    """From a list, or from text such as `[1 2 3]` or `(1, 2, 3)`."""
    try:
        parts = (
            re.split(r"[\s,]+", cell.strip().strip("[]()").strip())
            if isinstance(cell, str)
            else cell
        )
        numbers = tuple(map(float, parts))
    except (TypeError, ValueError):
        numbers = ()
    if not numbers or len(numbers) != (count or len(numbers)):
        raise InputError(
            f"The column {column} has lost its lists of numbers, perhaps in a spreadsheet. Read "
            "the study's folder with load_results, or save the table as Parquet."
        )
    return numbers
