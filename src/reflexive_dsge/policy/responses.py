"""Responses: the mean gap between runs that share their luck, step by step."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import COLUMNS, by_decile
from reflexive_dsge.policy.effects import half_width
from reflexive_dsge.policy.pairs import Pair
from reflexive_dsge.utils.arrays import Flags, Floats
from reflexive_dsge.utils.moments import Moments

LEAD = 5
"""Steps shown before a policy's onset."""
LEVELS = ["consumption", *by_decile("consumption")]
SERIES = [*LEVELS, "crisis_fraction", *by_decile("crisis_fraction")]


class Responses:
    """Running means and variances over pairs, so that no run's series need be kept."""

    def __init__(
        self, horizon: int, first_lag: int = -LEAD, columns: Sequence[str] = COLUMNS
    ) -> None:
        """`columns` are those of the records. The household's states are followed too."""
        self._series = [*SERIES, *columns[len(COLUMNS) :]]
        self._places = [columns.index(name) for name in self._series]
        self._lags = np.arange(first_lag, horizon + 1)
        self._gaps = Moments(self._lags.size, len(self._series))

    def add(self, pair: Pair) -> None:
        """A pair of whole runs, by steps since the policy first acted."""
        if pair.onset is None:
            return
        steps = pair.onset + self._lags
        seen = (steps >= 0) & (steps < len(pair.rows[0]))
        baseline, policy = (rows[np.newaxis, steps[seen]] for rows in pair.rows)
        self.add_rows(baseline, policy, seen)

    def add_rows(self, baseline: Floats, other: Floats, lags: Flags | slice = slice(None)) -> None:
        """Records by pair and lag."""
        both = np.array([baseline[..., self._places], other[..., self._places]])
        levels = both[..., : len(LEVELS)]
        np.log(np.maximum(levels, np.finfo(float).tiny), out=levels)
        self._gaps.add(both[1] - both[0], lags)

    def table(self) -> pd.DataFrame:
        """A row for each series and each lag that at least two pairs reached."""
        kept = self._gaps.count[:, 0] >= 2
        pairs, mean = self._gaps.count[kept], self._gaps.mean[kept]
        half = half_width(self._gaps.error[kept], pairs)
        names = [f"log_{name}" if name in LEVELS else name for name in self._series]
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
