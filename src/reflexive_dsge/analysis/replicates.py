"""Means and 95% intervals over the replicates of a study."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from reflexive_dsge.analysis.cells import numbers_in
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import PARTS
from reflexive_dsge.simulation.summary import Z_95, wilson_interval
from reflexive_dsge.simulation.tally import HISTOGRAM_BINS
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import listed

PROBABILITY = "global_crisis_probability"
PROBABILITY_COLUMNS = (PROBABILITY, f"{PROBABILITY}_lower", f"{PROBABILITY}_upper")
HISTOGRAM = "crisis_histogram"

Names = str | Iterable[str]

_SETTING = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)+")
_SHARES = (PROBABILITY, "probability", "mean_crisis_fraction", "time_in_crisis")
# The mean of a household's state, such as `mean_wealth`, can have either sign.
_POSITIVE_MEANS = ("mean_consumption", "mean_output", "mean_crisis", "mean_edge_distance")
_NEVER_NEGATIVE = (*_POSITIVE_MEANS, "max_", "crisis_", "realised_", *_SHARES)


def replicate_means(
    table: pd.DataFrame, statistics: Names = PROBABILITY, by: Names | None = None
) -> pd.DataFrame:
    """Average a study's statistics over the replicates, with standard errors and 95% intervals.

    Each point gets a row: `replicates`, and `NAME`, `NAME_error`, `NAME_lower` and `NAME_upper`.

    The interval is Student's, cut to the values that the statistic can take. With one replicate it
    is null. Runs in which a statistic is null are left out of its mean. The interval of P is
    widened to hold what the runs' own intervals give together, which matters if crises are few.

    Args:
        table: What `sweep` or `load_results` returns, or some of its rows.
        by: The columns that make a point: by default the parameters that differ between rows.
            Rows of one replicate share their luck, so they count as one observation.
    """
    by, names = grouping(table, by), listed(statistics)
    require_statistics(table, names)
    if both := [name for name in names if name in by]:
        raise InputError(f"{both[0]} is both averaged and grouped by. Choose a statistic.")
    point, means = points_of(table, by)
    values = table[names].astype(float).groupby([point, table["replicate"].to_numpy()]).mean()
    means["replicates"] = values.groupby(level=0).size()
    parts = [means]
    for name in names:
        parts.append(_interval(values[name]))
        if name == PROBABILITY:
            _widen(parts[-1], pooled_bounds(table, point))
    return pd.concat(parts, axis=1)


def crisis_distribution(table: pd.DataFrame, by: Names | None = None) -> pd.DataFrame:
    """The distribution of the share of households in crisis: a row for each point and bin.

    `crisis_fraction` is the middle of the bin. `probability` is the mean over replicates, and has
    an error and an interval as in `replicate_means`.
    """
    by = grouping(table, by)
    point, points = points_of(table, by)
    counts = histograms(table)
    bins = counts.shape[1]
    shares = pd.DataFrame(counts / counts.sum(axis=1, keepdims=True))
    shares = shares.groupby([point, table["replicate"].to_numpy()]).mean()
    cell = shares.index.get_level_values(0).to_numpy()[:, None] * bins + np.arange(bins)
    values = pd.Series(shares.to_numpy().ravel(), cell.ravel(), name="probability")
    cells = points.loc[points.index.repeat(bins)].reset_index(drop=True)
    cells["crisis_fraction"] = np.tile((np.arange(bins) + 0.5) / bins, len(points))
    return pd.concat([cells, _interval(values)], axis=1)


def histograms(table: pd.DataFrame) -> np.ndarray:
    """A row of counts for each run."""
    require_columns(table, [HISTOGRAM])
    cells = table[HISTOGRAM].tolist()
    if all(isinstance(cell, np.ndarray | list) for cell in cells):
        return np.stack(cells)
    return np.array([numbers_in(HISTOGRAM, cell, HISTOGRAM_BINS) for cell in cells], np.int64)


def _interval(values: "pd.Series[float]") -> pd.DataFrame:
    name, groups = str(values.name), values.groupby(level=0)
    mean, count = groups.mean(), groups.count()
    error = groups.sem()
    reach = error * stdtrit(np.maximum(count - 1, 1), 0.975)
    least = 0 if name.startswith(_NEVER_NEGATIVE) else -np.inf
    most = 1 if name.startswith(_SHARES) else np.inf
    lower, upper = (mean - reach).clip(lower=least), (mean + reach).clip(upper=most)
    return pd.DataFrame(
        {name: mean, f"{name}_error": error, f"{name}_lower": lower, f"{name}_upper": upper}
    )


def _widen(means: pd.DataFrame, pooled: pd.DataFrame) -> None:
    """Replicates that saw few crises scatter little, which does not make their mean certain."""
    _, lower, upper = PROBABILITY_COLUMNS
    for side, wider, blind_at in ((lower, np.fmin, 1), (upper, np.fmax, 0)):
        widened = means[side].where(means[side].isna(), wider(means[side], pooled[side]))
        means[side] = widened.mask(means[PROBABILITY] == blind_at, pooled[side])


def pooled_bounds(table: pd.DataFrame, point: np.ndarray) -> pd.DataFrame:
    """For each point, Wilson's interval for the mean P of its runs; null without their own bounds.

    A run's bound b lies where (b − P)² = z²·b(1 − b)/n, which gives its independent steps n. The
    runs weigh alike in the mean, so it is 1/n that is averaged: a long memory is not outvoted.
    """
    keys, own = [point, table["replicate"].to_numpy()], table[PROBABILITY].astype(float)
    points = own.groupby(keys).mean().groupby(level=0)
    bounds = {}
    for end, side in enumerate(PROBABILITY_COLUMNS[1:]):
        bound = table[side].astype(float) if side in table else own * np.nan
        per_step = (bound - own) ** 2 / (Z_95**2 * bound * (1 - bound))  # null at P = b = 0 or 1
        steps = points.count() / per_step.groupby(keys).mean().groupby(level=0).mean()
        bounds[side] = [
            wilson_interval(share, n)[end] if n > 0 else np.nan
            for share, n in zip(points.mean(), steps, strict=True)
        ]
    return pd.DataFrame(bounds)


def grouping(table: pd.DataFrame, by: Names | None) -> list[str]:
    """`by` as a checked list, or else the parameters that differ between the rows."""
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError("The table holds no runs. Give what sweep or load_results returns.")
    names = [] if by is None else listed(by)
    require_columns(table, ["replicate", *names])
    if by is not None:
        return names
    counts = {name: _hashable(table[name]).nunique(dropna=False) for name in axis_columns(table)}
    if {"mu", "gini"} <= counts.keys():  # with mean_skill, either fixes the other
        del counts["gini" if counts["mu"] < counts["gini"] else "mu"]
    return [name for name, count in counts.items() if count > 1]


def axis_columns(table: pd.DataFrame) -> list[str]:
    """Those that a design can set: parameters, parts, and settings such as `transfer.rate`."""
    named = [name for name in (*Parameters.model_fields, "mu", "luck", *PARTS) if name in table]
    return named + [name for name in table.columns if _SETTING.fullmatch(str(name))]


def points_of(table: pd.DataFrame, by: Sequence[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's point, numbered in order of appearance, and each point's values of `by`."""
    if not by:
        return np.zeros(len(table), int), pd.DataFrame(index=range(1))
    keys = pd.DataFrame({name: _hashable(table[name]) for name in by}).reset_index(drop=True)
    point = keys.groupby(list(by), sort=False, dropna=False).ngroup().to_numpy()
    return point, keys.iloc[np.unique(point, return_index=True)[1]].reset_index(drop=True)


def _hashable(column: pd.Series) -> pd.Series:
    if column.name != "decile_shares":
        return column
    return column.map(lambda cell: numbers_in("decile_shares", cell), na_action="ignore")


def require_columns(table: pd.DataFrame, names: Iterable[str]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in table:
            raise InputError(f"The table has no column {name!r}. {suggest(name, table.columns)}")


def require_statistics(table: pd.DataFrame, names: Sequence[str]) -> None:
    if not names:
        raise InputError("No statistic is named. Name at least one.")
    require_columns(table, names)
    for name in names:
        if not pd.api.types.is_numeric_dtype(table[name]):
            raise InputError(f"{name} does not hold a number for each run. Choose a statistic.")
