"""Δ of a simulated economy, under every definition at once."""

import math
from itertools import product
from typing import Any, Literal, get_args

import numpy as np

from reflexive_dsge.analysis.changes import (
    CHANGES,
    Change,
    as_change,
    recession_gap,
    relative_change,
)
from reflexive_dsge.core.columns import DECILE_CONSUMPTION, DECILES
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.simulation.history import watched_households
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

Decile = Literal["mean", "percentile"]
DEFINITIONS: tuple[tuple[Decile, Change], ...] = tuple(product(get_args(Decile), CHANGES))

# The middles of five equal slices of the ranking begin and end at the 10th and 90th percentile.
_WATCHED = 5
_BATCHES = 20


def delta_name(decile: Decile, change: Change) -> str:
    return f"delta_{decile}_{change}"


KEYS = tuple(delta_name(*each) + suffix for each in DEFINITIONS for suffix in ("", "_error"))


def recording(params: Parameters, measured: range | None = None) -> dict[str, Any]:
    """The keywords with which `simulate` keeps what `statistics` needs."""
    return {"series": True, "history": True, "history_households": _WATCHED}


def statistics(run: Run) -> dict[str, float | None]:
    """Δ for each of `DEFINITIONS`, over the steps after the burn-in; None if nobody ever cuts back.

    The errors are those of one society over time, from batch means. They leave out how Δ differs
    from one society to the next, which only replicates show.
    """
    levels = _levels(run)[:, :, run.summary["burn_in"] :]
    growth = relative_change(levels[..., :-1], levels[..., 1:], "log")
    changes = [as_change(growth, change) for change in CHANGES]
    poorest, richest = np.stack(changes, axis=2).reshape(2, len(DEFINITIONS), -1)
    gaps, falls = recession_gap(poorest, richest)

    steps = gaps.shape[1]
    batches = min(_BATCHES, steps)
    starts = np.arange(batches) * steps // batches
    sums = np.add.reduceat(np.where(falls, gaps, 0.0), starts, axis=1)
    counts = np.add.reduceat(falls, starts, axis=1, dtype=np.float64)
    with np.errstate(all="ignore"):
        recessions = counts.sum(axis=1)
        delta = sums.sum(axis=1) / recessions
        scatter = ((sums - delta[:, None] * counts) ** 2).sum(axis=1)
        error = np.sqrt(scatter * batches / (batches - 1)) / recessions
    error[np.count_nonzero(counts, axis=1) < 2] = np.nan
    values = zip(KEYS, np.column_stack([delta, error]).ravel().tolist(), strict=True)
    return {key: value if math.isfinite(value) else None for key, value in values}


def _levels(run: Run) -> Floats:
    """Consumption by class (poorest, richest), by kind of decile, and by step."""
    history, rows = run.history, run.rows
    wanted = watched_households(_WATCHED, run.society.skills)[[0, -1]]
    if (
        rows is None
        or history is None
        or history.steps.size != len(rows)
        or (history.households == wanted[:, None]).any(axis=1).sum() < 2
    ):
        raise InputError(
            "This run did not keep what Δ needs. Simulate it with series=True, history=True and "
            f"history_households={_WATCHED}."
        )
    means = rows[:, [DECILE_CONSUMPTION, DECILE_CONSUMPTION + DECILES - 1]]
    single = history.consumption[:, (history.households == wanted[:, None]).argmax(axis=1)]
    return np.ascontiguousarray(np.array([means, single]).transpose(2, 0, 1))
