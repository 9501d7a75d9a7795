"""Which of a study's varied parameters move a statistic."""

import warnings

import numpy as np
import pandas as pd

from reflexive_dsge.analysis.replicates import (
    PROBABILITY,
    Names,
    grouping,
    require_statistics,
)
from reflexive_dsge.analysis.sensitivity import indices
from reflexive_dsge.batch.design.study import Study
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import listed

_INDICES = [f"{name}{end}" for name in ("first_order", "total") for end in ("", "_lower", "_upper")]


def sobol_indices(
    study: Study, table: pd.DataFrame, statistics: Names = PROBABILITY
) -> pd.DataFrame:
    """The share of a statistic's variance that each varied parameter causes.

    `first_order` is the share that it causes alone, and `total` includes all its interactions.
    Both come from SALib, with 95% bootstrap intervals that need hundreds of samples to be narrow.
    The statistic is first averaged over the replicates.

    Args:
        study: One with `design="saltelli"`.
        table: Its runs, from `sweep` or `load_results`.
    """
    if not isinstance(study, Study) or study.design.kind != "saltelli":
        raise InputError("Sobol indices need their own design. Give a Study with design saltelli.")
    names = listed(statistics)
    grouping(table, "point")
    require_statistics(table, names)
    runs = table[table["replicate"] < study.replicates].drop_duplicates(["point", "replicate"])
    points = runs[names].astype(float).groupby(runs["point"])
    counts = points.size().reindex(study.index.keys, fill_value=0)
    if short := int((counts < study.replicates).sum()):
        raise InputError(f"The table lacks runs at {short:,} of the study's points. Resume it.")
    means = points.mean().reindex(study.index.keys)
    return pd.concat([_of(study, name, means[name]) for name in names], ignore_index=True)


def _of(study: Study, statistic: str, means: "pd.Series[float]") -> pd.DataFrame:
    found = dict.fromkeys(_INDICES, np.full(len(study.varied), np.nan))
    if means.isna().any() or means.nunique() == 1:
        cause = "undefined at some points" if means.isna().any() else "the same at every point"
        warnings.warn(f"{statistic} is {cause}, so it has no Sobol indices.", stacklevel=3)
    else:
        found = indices(study.varied, np.asarray(means, np.float64))
    return pd.DataFrame({"statistic": statistic, "parameter": study.varied, **found})
