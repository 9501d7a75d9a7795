"""What is recorded at each step, and how households are grouped into deciles."""

from itertools import pairwise

import numpy as np

from reflexive_dsge.utils.arrays import Flags, Floats, Integers

DECILES = 10
GLOBAL_CRISIS_LEVEL = 0.8
"""A global crisis is a crisis fraction above this."""


def by_decile(name: str) -> list[str]:
    """`name_d1` (the least skilled tenth) to `name_d10`."""
    return [f"{name}_d{decile}" for decile in range(1, DECILES + 1)]


COLUMNS = (
    "consumption",
    "output",
    "effective_labour",
    "productivity",
    "shock",
    "profit",
    "crisis_fraction",
    "global_crisis_probability",
    *by_decile("consumption"),
    *by_decile("crisis_fraction"),
)
"""The columns of `run.series`, which are also attributes of the Mesa model.

- `consumption` is the households' mean, `output` is their total Y, and `profit` is α·Y.
- `effective_labour` is Z, the mean of skill times propensity.
- `shock` is ξ, and `productivity` is e^ξ.
- `crisis_fraction` is the share of households in crisis.
- `global_crisis_probability` is P so far. It is 0 during a `burn_in` that you set.
- `consumption_d1` to `_d10`, and `crisis_fraction_d1` to `_d10`, go by decile, poorest first.
"""
CONSUMPTION, OUTPUT, EFFECTIVE_LABOUR, PRODUCTIVITY, SHOCK, PROFIT = range(6)
CRISIS_FRACTION, GLOBAL_CRISIS = 6, 7
DECILE_CONSUMPTION, DECILE_CRISIS_FRACTION = 8, 8 + DECILES


def decile_bounds(households: int) -> Integers:
    """Decile d (from 0) holds the skill ranks from `bounds[d]` up to `bounds[d + 1]`.

    With fewer than ten households some are empty, and report the next one that is not.
    """
    return np.arange(DECILES + 1) * households // DECILES


def decile_means(by_rank: Floats | Flags) -> Floats:
    bounds = pairwise(decile_bounds(by_rank.size))
    return np.array([by_rank[low : max(high, low + 1)].mean() for low, high in bounds])
