"""Cells as measures in our units: Ginis in points, shares as fractions, and positive amounts."""

import numpy as np

from reflexive_dsge.files.tables import Table
from reflexive_dsge.surveys.request import SHARES
from reflexive_dsge.utils.arrays import Floats

_ROUNDING = 0.0005  # the error in a share that is given to a tenth of a percent


def read_measure(measure: str, table: Table, columns: list[int]) -> Floats:
    """A row of values for each of the columns, which all hold this measure."""
    if measure == "gini":
        return _gini_points(table, columns)
    if measure in SHARES:
        return _shares(measure, table, columns)
    return np.array([amounts(table, column) for column in columns])


def amounts(table: Table, column: int) -> Floats:
    """Positive amounts. Sources write 0 where they have no figure."""
    values = table.numbers(column)
    table.refuse(values < 0, column, "is negative. Correct it, or mark it as missing with NA.")
    extreme = (values > 1e30) | ((values > 0) & (values < 1e-30))
    table.refuse(extreme, column, "is outside 1e-30 to 1e30. Correct it.")
    return np.where(values > 0, values, np.nan)


def _gini_points(table: Table, columns: list[int]) -> Floats:
    values = np.array([amounts(table, column) for column in columns])
    fractions, points = values <= 1, values > 1
    in_points = points.sum() >= fractions.sum()
    unit, other = ("points", "a fraction") if in_points else ("fractions", "points")
    for k, column in enumerate(columns):
        table.refuse(values[k] > 100, column, "is no Gini. Give 0 to 1, or 0 to 100 points.")
        cause = f"looks like {other}, but other Ginis in the file are {unit}. Use one unit."
        table.refuse(fractions[k] if in_points else points[k], column, cause)
    return np.asarray(values if in_points else np.round(100 * values, 12), np.float64)


def share_limits(share: str) -> tuple[float, float]:
    """The least and the most that a decile can hold, given that each richer one holds as much."""
    at_or_above = 10 - SHARES.index(share)
    return (0.1 - _ROUNDING if at_or_above == 1 else 0.0), 1 / at_or_above + _ROUNDING


def _shares(share: str, table: Table, columns: list[int]) -> Floats:
    """Losses can leave a share below zero. That has no relative change, so it is missing."""
    values = np.array([table.numbers(column) for column in columns])
    values[values <= 0] = np.nan
    least, most = share_limits(share)
    in_percent = (values > most).sum() > (values <= most).sum()
    values = values / 100 if in_percent else values
    cause = (
        f"cannot be the share of decile {share[6:]}, in {'percent' if in_percent else 'fractions'} "
        "like the others. Correct it; for levels, name the columns c10 and c90."
    )
    for k, column in enumerate(columns):
        table.refuse((values[k] < least) | (values[k] > most), column, cause)
    return values
