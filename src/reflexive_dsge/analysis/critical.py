"""σ_c: the shock size at which the probability P of a global crisis crosses a level."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from reflexive_dsge.analysis.replicates import (
    PROBABILITY,
    PROBABILITY_COLUMNS,
    Names,
    grouping,
    points_of,
    pooled_bounds,
    replicate_means,
)
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number

DEFAULT_LEVEL = 1e-3

_NUMBERS = ["sigma_c", "sigma_c_lower", "sigma_c_upper", "sigma_below", "sigma_above"]


def critical_sigma(
    table: pd.DataFrame, level: float = DEFAULT_LEVEL, by: Names | None = None
) -> pd.DataFrame:
    """The size of shocks at which global crises set in, σ_c, with its 95% interval.

    Each setting of the parameters other than `sigma` gets a row. P is the share of steps that are
    spent in a global crisis.

    `sigma_c` is where the mean P first reaches `level`, between the studied values `sigma_below`
    and `sigma_above`. If P never reaches it, or starts above it, `sigma_c` and one of those two
    are null. The interval holds the σ at which `level` lies within the interval of P. An end of it
    is null if the study does not settle it.

    `resolved` is false, with a warning, where the runs cannot tell P from `level` on a side of the
    answer. It then rests on too few crises, or on none.
    """
    found = critical_table(table, level, by)
    if caveat := unresolved(found):
        warnings.warn(caveat, stacklevel=2)
    return found


def critical_table(table: pd.DataFrame, level: float, by: Names | None) -> pd.DataFrame:
    """`critical_sigma` without its warning, for callers that show `unresolved` themselves."""
    level = real_number("level", level, least=1e-12, most=0.999)
    by = [name for name in grouping(table, by) if name != "sigma"]
    means = replicate_means(table, PROBABILITY, [*by, "sigma"])
    curve, curves = points_of(means, by)
    if len(curves) == len(means):
        raise InputError(
            "σ_c needs several values of sigma with all else equal. Vary sigma on a grid."
        )
    rows = [_with_interval(rows.sort_values("sigma"), level) for _, rows in means.groupby(curve)]
    found = pd.DataFrame(rows, columns=_NUMBERS, dtype=float)
    # A single replicate has no interval, but its own bounds still tell what it can resolve.
    bounded = means.fillna(pooled_bounds(table, points_of(table, [*by, "sigma"])[0]))
    resolved = [_resolves(rows.sort_values("sigma"), level) for _, rows in bounded.groupby(curve)]
    return pd.concat([curves, found.assign(level=level, resolved=resolved)], axis=1)


def unresolved(found: pd.DataFrame) -> str:
    """What to tell the reader of a table of σ_c; nothing if all of it is resolved."""
    if not (count := int((~found["resolved"]).sum())):
        return ""
    where = f" for {count:,} of the {len(found):,} curves" if len(found) > 1 else ""
    return (
        f"The runs cannot resolve P = {found['level'].iloc[0]:g}{where}: the 95% intervals of P do "
        "not show on which side of that level it lies, so σ_c may be far off. Add steps or "
        "replicates, widen the range of sigma, or choose a level that the runs can measure."
    )


def _resolves(curve: pd.DataFrame, level: float) -> bool:
    """Whether P is surely under `level` somewhere before the crossing, and over it after."""
    mean, lower, upper = (curve[name].to_numpy() for name in PROBABILITY_COLUMNS)
    after = np.logical_or.accumulate(mean >= level)
    # With no crossing, the answer is a claim about the last σ, or the first.
    if not after[-1]:
        return bool(upper[-1] < level)
    if after[0]:
        return bool(lower[0] >= level)
    return bool((upper[~after] < level).any() and (lower[after] >= level).any())


def crossing(sigma: Floats, chance: Floats, level: float) -> float:
    """The σ at which `chance` first reaches `level`; NaN if it never does, or starts there."""
    k = int(np.argmax(chance >= level)) - 1
    if k < 0:
        return math.nan
    straight = np.interp(level, chance[k : k + 2], sigma[k : k + 2])
    return _between(sigma, chance, k, level, otherwise=straight)


def _with_interval(curve: pd.DataFrame, level: float) -> dict[str, Any]:
    sigma = curve["sigma"].to_numpy()
    mean, lower, upper = (curve[name].to_numpy() for name in PROBABILITY_COLUMNS)
    if not (mean >= level).any():
        return {"sigma_below": sigma[-1]}
    first = int(np.argmax(mean >= level))
    if first == 0:
        return {"sigma_above": sigma[0]}
    below, above = sigma[first - 1], sigma[first]
    found = {"sigma_below": below, "sigma_above": above}
    found["sigma_c"] = crossing(sigma, mean, level)
    if curve["replicates"].min() < 2:
        return found
    # Where a probability is 0 or 1, nothing tells where it crosses: take the whole gap.
    blind = mean[first - 1] == 0 or mean[first] == 1
    if (clear := np.flatnonzero(upper[:first] < level)).size:
        k = int(clear[-1])
        start = _between(sigma, upper, k, level, otherwise=sigma[k])
        found["sigma_c_lower"] = min(start, below if blind else found["sigma_c"])
    if (clear := np.flatnonzero(lower[first:] >= level)).size:
        k = first + int(clear[0]) - 1
        end = _between(sigma, lower, k, level, otherwise=sigma[k + 1])
        found["sigma_c_upper"] = max(end, above if blind else found["sigma_c"])
    return found


def _between(sigma: Floats, chance: Floats, k: int, level: float, otherwise: float) -> float:
    """Where `chance` passes `level` between the values k and k + 1.

    If a crisis takes a normal shock beyond a fixed size, Φ⁻¹(P) is a straight line in 1/σ.
    """
    left, right = ndtri(chance[k : k + 2])
    if not (sigma[k] > 0 and math.isfinite(left) and math.isfinite(right)):
        return float(otherwise)
    share = (ndtri(level) - left) / (right - left)
    return float(1 / ((1 - share) / sigma[k] + share / sigma[k + 1]))
