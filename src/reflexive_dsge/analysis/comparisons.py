"""Comparisons within replicates, which share their luck: effects, and the best setting."""

from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from reflexive_dsge.analysis.replicates import (
    PROBABILITY,
    Names,
    grouping,
    points_of,
    replicate_means,
    require_statistics,
)
from reflexive_dsge.core.parts import BASELINE, is_policy_axis
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import listed

Goal = Literal["min", "max"]
_GOALS: dict[Goal, tuple[str, ...]] = {
    "min": (PROBABILITY, "crisis_count", "mean_crisis", "max_crisis", "time_in_crisis"),
    "max": ("mean_consumption", "mean_output"),
}


def policy_effects(
    table: pd.DataFrame, statistics: Names = PROBABILITY, by: Names | None = None
) -> pd.DataFrame:
    """Policy less baseline, with its paired 95% interval: a row for each statistic and point.

    The columns are `statistic`, `replicates`, `baseline`, `policy`, `effect`, `lower` and `upper`.
    A pair is left out if the statistic is null in either run. `by` is as in `replicate_means`.
    """
    by, names = grouping(table, by), listed(statistics)
    require_statistics(table, names)
    return pd.concat([_effects(table, name, by) for name in names], ignore_index=True)


def _effects(table: pd.DataFrame, name: str, by: list[str]) -> pd.DataFrame:
    if BASELINE + name not in table:
        raise InputError(
            f"The table has no {BASELINE}{name}. Give all columns of a study with interventions."
        )
    require_statistics(table, [BASELINE + name])
    effect = table[name].astype(float) - table[BASELINE + name].astype(float)
    paired = effect.notna()
    sides = {"baseline": table[BASELINE + name].where(paired), "policy": table[name].where(paired)}
    pairs = table[[*by, "replicate"]].assign(**sides, effect=effect)
    means = replicate_means(pairs, [*sides, "effect"], by)
    rounding = means["effect"].abs() < 1e-14 * means["baseline"].abs()
    means["effect"] = means["effect"].mask(rounding, 0.0)
    counts = pairs["replicate"].where(paired).groupby(points_of(pairs, by)[0]).nunique()
    return means[by].assign(
        statistic=name,
        replicates=counts,
        **{column: means[column] for column in (*sides, "effect")},
        lower=means["effect_lower"],
        upper=means["effect_upper"],
    )


def best_settings(
    table: pd.DataFrame,
    statistic: str = PROBABILITY,
    goal: Goal | None = None,
    over: Names | None = None,
    by: Names | None = None,
) -> pd.DataFrame:
    """Each point's mean, whether it is the `best`, and whether it is `tied` with the best.

    `gap` is how much worse a point is than the best, and `gap_lower` is a lower bound for that from
    the paired differences. A point is tied unless the bound is above 0. The bounds allow for the
    number of comparisons, so the truly best point is among the tied ones with a chance of 95%.

    Args:
        goal: "min" or "max". By default crises are to be few, and consumption and output high.
        over: The axes to choose on: by default the policy's, or else all.
        by: The axes at each of whose values the choice is made anew: by default all others.
    """
    axes = grouping(table, None)
    require_statistics(table, [statistic])
    if (goal := goal or usual_goal(statistic)) not in list(_GOALS):
        raise InputError(f"Is a high {statistic} good or bad? Give the goal 'max' or 'min'.")
    others = [] if by is None else grouping(table, by)
    if over is None:
        free = [name for name in axes if name not in others]
        over = [name for name in free if is_policy_axis(name)] or free
    if not (over := grouping(table, over)):
        raise InputError("Nothing varies in this table, so there is nothing to choose from.")
    others = [name for name in (axes if by is None else others) if name not in over]
    point, points = points_of(table, [*others, *over])
    values = table[statistic].astype(float).groupby([point, table["replicate"].to_numpy()]).mean()
    groups = values.unstack().groupby(points_of(points, others)[0])
    ranked = pd.concat([_against_best(rows, 1 if goal == "min" else -1) for _, rows in groups])
    return points.join(ranked.rename(columns={"mean": statistic}))


def has_choice(table: pd.DataFrame, axes: list[str]) -> bool:
    """Whether several policies were tried with all other axes equal."""
    others = [name for name in axes if not is_policy_axis(name)]
    return len(points_of(table, axes)[1]) > len(points_of(table, others)[1])


def usual_goal(statistic: str) -> Goal | None:
    return next((goal for goal, starts in _GOALS.items() if statistic.startswith(starts)), None)


def _against_best(values: pd.DataFrame, sign: int) -> pd.DataFrame:
    """`values` has a row for each setting and a column for each replicate."""
    losses, means = sign * values, values.mean(axis=1)
    best = values.index[int(np.argmin(losses.mean(axis=1).fillna(np.inf)))]
    gaps = losses - losses.loc[best]
    # One-sided, with Bonferroni's share of 5% for each rival of the truly best.
    level = 1 - 0.05 / max(len(values) - 1, 1)
    reach = gaps.sem(axis=1) * stdtrit(np.maximum(gaps.count(axis=1) - 1, 1), level)
    lower = gaps.mean(axis=1) - reach
    flags = {"best": (values.index == best) & means.notna(), "tied": ~(lower > 0)}
    return pd.DataFrame({"mean": means, "gap": gaps.mean(axis=1), "gap_lower": lower, **flags})
