"""Each free unknown's estimate, and how far the data moved it from its prior."""

from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.inference.unknowns import Unknowns
from reflexive_dsge.utils.arrays import Floats

LEVEL = 0.9
"""Of every interval and band."""
UNMOVED = 0.2
"""A posterior whose distribution function is nowhere further than this from the prior's."""
_EDGE = 0.002


def band(draws: Floats) -> dict[str, Floats]:
    """The median and the interval over the first axis."""
    ends = np.quantile(draws, [0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    return dict(zip(("median", "lower", "upper"), ends, strict=True))


def in_points(value: Any, lower: Any = 0, upper: Any = 0) -> str:
    """A change in a logarithm × 100, with its interval if it has one."""
    middle, low, high = (f"{100 * each:+z.1f}" for each in (value, lower, upper))
    return middle if low == high else f"{middle} ({low} to {high})"


def estimates(
    unknowns: Unknowns, best: dict[str, float], draws: pd.DataFrame
) -> dict[str, dict[str, Any]]:
    """`narrowed` is the share of the prior's own interval that the posterior's rules out."""
    found = {}
    for name, prior in unknowns.priors.items():
        at_edge = not _EDGE < prior.share_below(best[name]) < 1 - _EDGE
        row = {"prior": prior.text, "best": best[name], "best_at_edge": at_edge}
        if len(draws):
            values = np.sort(draws[name].to_numpy())
            row |= {key: float(value) for key, value in band(values).items()}
            lower, upper = prior.share_below([row["lower"], row["upper"]])
            ranks = (np.arange(values.size) + 0.5) / values.size
            distance = float(np.abs(prior.share_below(values) - ranks).max())
            row |= {
                "narrowed": float(1 - (upper - lower) / LEVEL),
                "distance_from_prior": distance,
                "moved": distance > UNMOVED,
            }
        found[name] = row
    return found
