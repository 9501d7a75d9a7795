"""A policy's effects over many pairs of runs, with 95% intervals."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.utils.arrays import Floats

RUNS = ("baseline", "policy")
LEVELS = ("mean_output", *by_decile("mean_consumption"))
"""Measures that are always positive, and so have a relative effect too."""
MEASURES = (
    "global_crisis_probability",
    "crisis_count",
    "mean_crisis_duration",
    "mean_crisis_fraction",
    *LEVELS,
    *by_decile("time_in_crisis"),
)


def half_width(error: Floats | float, pairs: Floats | int) -> Floats:
    """Half a 95% interval, by Student's t."""
    width: Floats = stdtrit(pairs - 1, 0.975) * error
    return width


def effects(pairs: pd.DataFrame, names: Sequence[str] = MEASURES) -> pd.DataFrame:
    """Policy less baseline, for each measure.

    Crisis length is pooled over all crises, so that a run with none does not count as a length of
    zero. It is left out unless both sides have crises in at least two runs.
    """
    return _table(pairs, names, np.subtract)


def relative_effects(pairs: pd.DataFrame) -> pd.DataFrame:
    """Policy over baseline, less one, for output and consumption."""
    # A background tax of 100% leaves nothing to compare with.
    names = [name for name in LEVELS if _both(pairs, name)[0].all()]
    return _table(pairs, names, lambda new, old: new / old - 1)


def _table(
    pairs: pd.DataFrame, names: Sequence[str], compare: Callable[[Floats, Floats], Floats]
) -> pd.DataFrame:
    rows = {}
    for name in names:
        values = _both(pairs, name)
        by_crisis = name == "mean_crisis_duration"
        weights = _both(pairs, "crisis_count") if by_crisis else np.ones_like(values)
        if np.count_nonzero(weights, axis=1).min() >= 2:
            rows[name] = _jackknife(values, weights, compare)
    columns = [*RUNS, "effect", "lower", "upper"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("measure")


def _both(pairs: pd.DataFrame, name: str) -> Floats:
    return np.array([pairs.loc[pairs["run"] == run, name] for run in RUNS], dtype=np.float64)


def _jackknife(
    values: Floats, weights: Floats, compare: Callable[[Floats, Floats], Floats]
) -> list[float]:
    """Leaving out a pair at a time gives the error. For plain means this is the paired t test."""
    sums, count = values * weights, values.shape[1]
    total, weight = sums.sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True)
    baseline, policy = total / weight
    without_baseline, without_policy = (total - sums) / (weight - weights)
    effect = float(compare(policy, baseline)[0])
    error = float(compare(without_policy, without_baseline).std() * np.sqrt(count - 1))
    half = float(half_width(error, count))
    return [baseline[0], policy[0], effect, effect - half, effect + half]
