"""Several kinds of household, fitted to the same history and ranked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from scipy.special import softmax

from reflexive_dsge.estimation.findings.verdict import NAMES, support
from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.utils.display import Overview, Summarised

_SCORES = "log_likelihood", "parameters", "bic", "log_evidence", "held_out_log_score"


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Summarised):
    """What `estimate` returns when it is given several household classes."""

    fits: Mapping[str, Fit]
    """By the name of the class, in the order in which they were given."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each class and each autoregression, the best first.

        They are ranked by evidence, or by BIC if there are no posteriors. `chance` is each one's
        probability if all were equally likely beforehand, and one of them is true.
        """
        summaries = {name: fit.summary for name, fit in self.fits.items()}
        if not all("log_evidence" in each for each in summaries.values()):
            scored = [name for name in _SCORES if name != "log_evidence"]
        else:
            scored = list(_SCORES)
        scores = {name: {key: each[key] for key in scored} for name, each in summaries.items()}
        for rival in "ar1", "ar2", "growth_ar1":
            versions = [each["benchmarks"][rival] for each in summaries.values()]
            scores[NAMES[rival]] = max(({k: v[k] for k in scored} for v in versions), key=support)
        ranked = dict(sorted(scores.items(), key=lambda item: -support(item[1])))
        table = pd.DataFrame.from_dict(ranked, "index").rename_axis("contender")
        return table.assign(chance=softmax([support(each) / 2 for each in ranked.values()]))

    @property
    def best(self) -> Fit:
        """The fit of the class that ranks highest, even if an autoregression ranks higher."""
        return next(self.fits[name] for name in self.table.index if name in self.fits)

    def in_words(self) -> list[list[str]]:
        """A header, and a row for each contender."""
        shown = {
            "log_likelihood": ("Log likelihood", ".2f"),
            "parameters": ("Free", ".0f"),
            "bic": ("BIC", ".1f"),
            "log_evidence": ("Log evidence", ".1f"),
            "held_out_log_score": ("Held out", ".2f"),
            "chance": ("Chance", ".0%"),
        }
        rows = [
            [str(name), *(format(value, shown[str(key)][1]) for key, value in row.items())]
            for name, row in self.table.iterrows()
        ]
        return [["", *(shown[key][0] for key in self.table.columns)], *rows]

    def _overview(self) -> Overview:
        return Overview(f"Ranking: {self.best.data.title}", {}, self.in_words())
