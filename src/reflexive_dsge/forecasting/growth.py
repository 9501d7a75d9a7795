"""A fit's futures in an economist's terms: growth, recessions, and the worst cases."""

from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.forecasting.chance import Count
from reflexive_dsge.forecasting.fans import Fan
from reflexive_dsge.utils.arrays import Floats, Integers

SERIES = ("growth", "change", "fall")


class GrowthOutlook:
    """Takes futures of mean consumption, batch by batch.

    `past` has each world's consumption up to now. In a series with no calendar, or with periods
    longer than a year, one period stands for "a year before". So does the first period, where
    the past is shorter than a year.
    """

    def __init__(self, past: Floats, per_year: float | None, horizon: int) -> None:
        self._per_year, self._horizon = per_year, horizon
        self._year = max(round(per_year or 1), 1)
        self._past = np.pad(past, [(0, 0), (self._year, 0)], mode="edge")
        self._fan, self._recessions = Fan(horizon + 1, SERIES), Count(len(past), horizon)

    def add(self, which: Integers, consumption: Floats) -> None:
        """By future and step, from step 0, in the units of the past."""
        since_last_year = np.hstack([self._past[which, -self._year - 1 : -1], consumption])
        growth = consumption / since_last_year[:, : -self._year] - 1
        below_peak = consumption / np.maximum.accumulate(consumption, axis=1) - 1
        change, fall = consumption / consumption[:, :1] - 1, np.minimum.accumulate(below_peak, 1)
        self._fan.add(np.stack([growth, change, fall], axis=-1))
        self._recessions.add(which, np.logical_or.accumulate(growth[:, 1:] < 0, axis=1))

    def finish(self) -> tuple[dict[str, Any], pd.DataFrame]:
        """Keys for the forecast's summary, and its table of growth."""
        table, chance = self._fan.table(), self._recessions.chance(certain=False)
        last = table[table["step"] == self._horizon].set_index("series")
        years = self._horizon / (self._per_year or 1)
        summary = {
            "periods_per_year": self._per_year,
            "growth": {
                name: float((1 + last[name]["change"]) ** (1 / years) - 1)
                for name in ("median", "q05", "q95")
            },
            "recession_probability": chance.estimate,
            "recession_probability_lower": chance.lower,
            "recession_probability_upper": chance.upper,
            "recession_probability_by_step": chance.by_step.tolist(),
            "worst_twentieth": {name: float(last["q05"][name]) for name in ("change", "fall")},
        }
        return summary, table

    def recent_past(self) -> pd.DataFrame:
        """Twice the horizon and at least five years, to draw the futures against."""
        past = np.median(self._past[:, self._year :], axis=0)
        table = pd.DataFrame({"step": np.arange(1 - past.size, 1), "consumption": past})
        table["growth"] = table["consumption"].pct_change(self._year)
        return table.tail(max(2 * self._horizon, 5 * self._year) + 1).reset_index(drop=True)
