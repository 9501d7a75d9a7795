"""The spread of many futures, step by step, in memory that does not grow with their number."""

import numpy as np
import pandas as pd

from reflexive_dsge.policy.responses import SERIES
from reflexive_dsge.utils.arrays import Floats

QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_MARKS = 257


class Fan:
    """The first batch sets marks along each distribution, and all futures are counted against them.

    Those below a mark and those on it are counted apart, so a crisis fraction that is mostly
    exactly 0 gets a quantile of exactly 0.
    """

    def __init__(self, steps: int) -> None:
        self._shape, self._count = (len(SERIES), steps), 0
        cells = len(SERIES) * steps
        self._totals, self._marks = np.zeros(cells), np.empty((cells, _MARKS))
        self._below_and_up_to = np.zeros((cells, _MARKS, 2), np.int64)

    def add(self, futures: Floats) -> None:
        """Values by future, step and series."""
        count = len(futures)
        values = futures.T.copy().reshape(-1, count)
        values.sort(axis=1)
        if not self._count:
            self._marks[:] = values[:, np.linspace(0, count - 1, _MARKS).round().astype(int)]
        for cell, marks, counts in zip(values, self._marks, self._below_and_up_to, strict=True):
            counts[:, 0] += cell.searchsorted(marks, "left")
            counts[:, 1] += cell.searchsorted(marks, "right")
        self._totals += values.sum(axis=1)
        self._count += count

    def table(self) -> pd.DataFrame:
        """A row for each series and each step from now."""
        wanted = self._count * np.array(list(QUANTILES.values()))
        quantiles = np.empty((len(self._marks), wanted.size))
        for cell, counts in enumerate(self._below_and_up_to):
            marks, first = np.unique(self._marks[cell], return_index=True)
            quantiles[cell] = np.interp(wanted, counts[first].ravel(), marks.repeat(2))
        series, steps = self._shape
        return pd.DataFrame(
            {
                "series": np.repeat(SERIES, steps),
                "step": np.tile(np.arange(steps), series),
                "mean": self._totals / self._count,
                **dict(zip(QUANTILES, quantiles.T, strict=True)),
            }
        )
