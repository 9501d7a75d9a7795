"""The spread of many futures, step by step, in memory that does not grow with their number."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.policy.responses import SERIES
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.compiler import compiled

QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_MARKS = 257


def followed(columns: Sequence[str]) -> tuple[list[str], list[int]]:
    """The series that a forecast follows, a household's states included, and their columns."""
    names = [*SERIES, *columns[len(COLUMNS) :]]
    return names, [columns.index(name) for name in names]


class Fan:
    """The first batch sets marks along each distribution, and all futures are counted against them.

    Those below a mark and those on it are counted apart, so a crisis fraction that is mostly
    exactly 0 gets a quantile of exactly 0.
    """

    def __init__(self, steps: int, series: Sequence[str] = SERIES) -> None:
        self._series, self._steps, self._count = series, steps, 0
        cells = len(series) * steps
        self._totals, self._marks = np.zeros(cells), np.empty((cells, _MARKS))
        self._below_and_up_to = np.zeros((cells, _MARKS, 2), np.int64)

    def add(self, futures: Floats) -> None:
        """Values by future, step and series."""
        count = len(futures)
        values = futures.T.copy().reshape(-1, count)
        values.sort(axis=1)
        if not self._count:
            self._marks[:] = values[:, np.linspace(0, count - 1, _MARKS).round().astype(int)]
        _count_against(values, self._marks, self._below_and_up_to)
        self._totals += values.sum(axis=1)
        self._count += count

    def table(self) -> pd.DataFrame:
        """A row for each series and each step from now."""
        wanted = self._count * np.array(list(QUANTILES.values()))
        quantiles = np.empty((len(self._marks), wanted.size))
        for cell, counts in enumerate(self._below_and_up_to):
            marks, first = np.unique(self._marks[cell], return_index=True)
            quantiles[cell] = np.interp(wanted, counts[first].ravel(), marks.repeat(2))
        return pd.DataFrame(
            {
                "series": np.repeat(self._series, self._steps),
                "step": np.tile(np.arange(self._steps), len(self._series)),
                "mean": self._totals / self._count,
                **dict(zip(QUANTILES, quantiles.T, strict=True)),
            }
        )


@compiled
def _count_against(values: Floats, marks: Floats, below_and_up_to: Integers) -> None:
    """Each row of `values` and of `marks` is sorted, so one pass along both counts them all."""
    count = values.shape[1]
    for cell in range(values.shape[0]):
        below = up_to = 0
        for mark in range(marks.shape[1]):
            while below < count and values[cell, below] < marks[cell, mark]:
                below += 1
            while up_to < count and values[cell, up_to] <= marks[cell, mark]:
                up_to += 1
            below_and_up_to[cell, mark, 0] += below
            below_and_up_to[cell, mark, 1] += up_to
