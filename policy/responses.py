"""Impulse responses: the gap between the runs of a pair, by steps since the policy first acted."""

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import COLUMNS, by_decile
from reflexive_dsge.policy.effects import half_width
from reflexive_dsge.policy.pairs import Pair

LEAD = 5
"""Steps shown before the onset."""
_IN_LOGS = ["consumption", *by_decile("consumption")]
_SERIES = [*_IN_LOGS, "crisis_fraction", *by_decile("crisis_fraction")]
_PLACES = [COLUMNS.index(name) for name in _SERIES]


class Responses:
    """Running means and variances over pairs, so that no run's series need be kept."""

    def __init__(self, horizon: int) -> None:
        self._lags = np.arange(-LEAD, horizon + 1)
        self._pairs = np.zeros((self._lags.size, 1))
        self._mean, self._squares = np.zeros((2, self._lags.size, len(_SERIES)))

    def add(self, pair: Pair) -> None:
        if pair.onset is None:
            return
        steps = pair.onset + self._lags
        seen = (steps >= 0) & (steps < len(pair.rows[0]))
        both = np.array([rows[steps[seen]][:, _PLACES] for rows in pair.rows])
        levels = both[..., : len(_IN_LOGS)]
        np.log(np.maximum(levels, np.finfo(float).tiny), out=levels)
        gap = both[1] - both[0]
        self._pairs[seen] += 1
        surprise = gap - self._mean[seen]
        self._mean[seen] += surprise / self._pairs[seen]
        self._squares[seen] += surprise * (gap - self._mean[seen])

    def table(self) -> pd.DataFrame:
        """A row for each series and each lag that at least two pairs reached."""
        kept = self._pairs[:, 0] >= 2
        pairs, mean = self._pairs[kept], self._mean[kept]
        half = half_width(np.sqrt(self._squares[kept] / (pairs - 1) / pairs), pairs)
        names = [f"log_{name}" if name in _IN_LOGS else name for name in _SERIES]
        return pd.DataFrame(
            {
                "series": np.repeat(names, len(pairs)),
                "lag": np.tile(self._lags[kept], len(names)),
                "effect": mean.T.ravel(),
                "lower": (mean - half).T.ravel(),
                "upper": (mean + half).T.ravel(),
                "pairs": np.tile(pairs[:, 0].astype(np.int64), len(names)),
            }
        )
