"""δc and Δ, defined once, because surveys and simulations must be measured alike."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.utils.arrays import Flags, Floats
from reflexive_dsge.utils.errors import InputError, suggest

Change = Literal["previous", "current", "log"]
CHANGES: tuple[Change, ...] = get_args(Change)


def relative_change(
    before: ArrayLike, after: ArrayLike, change: Change = "previous", *, steps: ArrayLike = 1
) -> Floats:
    """δc of one step, for positive levels that lie `steps` apart and grow at a steady rate.

    The difference is divided by the `previous` or the `current` level, or taken in logs.

    >>> relative_change([2.0], [8.0], "current", steps=2)
    array([0.5])
    """
    if change not in CHANGES:
        raise InputError(f"change = {change!r} is unknown. {suggest(change, CHANGES)}")
    growth: Floats = np.log(np.asarray(after, np.float64) / np.asarray(before, np.float64))
    return as_change(growth / np.asarray(steps, np.float64), change)


def as_change(growth: Floats, change: Change) -> Floats:
    """δc from the difference of the logs."""
    if change == "log":
        return growth
    return np.expm1(growth) if change == "previous" else -np.expm1(-growth)


def recession_gap(poorest: Floats, richest: Floats) -> tuple[Floats, Flags]:
    """From the two deciles' δc: Δ = δc90 − δc10, and where it counts, which is where either falls.

    Δ < 0 means that the rich cut back more.
    """
    return richest - poorest, (poorest < 0) | (richest < 0)
