"""The highest likelihood within the range of the priors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution, minimize

from reflexive_dsge.estimation.inference.likelihood import GIVEN, Likelihood, Recovered, surprises
from reflexive_dsge.estimation.inference.unknowns import SHOCKS, Unknowns, Values
from reflexive_dsge.utils.arrays import Floats

_POPULATION_PER_UNKNOWN, _GENERATIONS = 20, 70
_CLIMBING_STEPS, _NUDGE, _TAIL = 60, 1e-6, 1e-5


class Best(NamedTuple):
    values: dict[str, float]
    log_likelihood: float


def best_fit(
    likelihood: Likelihood,
    unknowns: Unknowns,
    rng: np.random.Generator,
    hints: Floats | None = None,
) -> Best:
    """The shocks' own parameters follow by least squares, so the search leaves them out.

    `hints` are further points to climb from, as quantiles of the priors.
    """
    searched = unknowns.holding(**dict.fromkeys(SHOCKS, 0.0))

    def profile(shares: Floats) -> tuple[Values, Floats]:
        values = searched.values(shares)
        recovered = likelihood.recover(values)
        _fit_shocks(recovered, values, unknowns)
        return values, likelihood.given(recovered, values)

    if hints is not None:
        hints = hints[:, [name not in SHOCKS for name in unknowns.priors]]
    top = highest(lambda shares: profile(shares)[1], len(searched.priors), rng, hints)
    values, heights = profile(top[np.newaxis])
    return Best({name: float(each[0]) for name, each in values.items()}, float(heights[0]))


def highest(
    heights: Callable[[Floats], Floats],
    size: int,
    rng: np.random.Generator,
    hints: Floats | None = None,
) -> Floats:
    """The top of the unit cube: search by differential evolution, then climb from the best."""
    if not size:
        return np.empty(0)

    def cost_and_slope(shares: Floats) -> tuple[float, Floats]:
        nudges = np.where(shares > 0.5, -_NUDGE, _NUDGE)
        costs = -heights(np.vstack([shares, shares + np.diag(nudges)]))
        return costs[0], (costs[1:] - costs[0]) / nudges

    # A prior's far tails are no part of its range, and would stretch the cube out of shape.
    ends = [(_TAIL, 1 - _TAIL)] * size
    search = differential_evolution(
        lambda shares: -heights(shares.T),
        ends,
        strategy="randtobest1bin",
        init=rng.random((_POPULATION_PER_UNKNOWN * size, size)),
        maxiter=_GENERATIONS,
        recombination=0.9,
        tol=0,
        atol=0.01,
        rng=rng,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    starts, options = [search.x, *([] if hints is None else hints)], {"maxfun": _CLIMBING_STEPS}
    climbs = [minimize(cost_and_slope, x, jac=True, bounds=ends, options=options) for x in starts]
    points = np.array([*starts, *(climb.x for climb in climbs)])
    return np.asarray(points[heights(points).argmax()])


def _fit_shocks(recovered: Recovered, values: Values, unknowns: Unknowns) -> None:
    """Set `level`, `eta` and `volatility` to their best values within their priors' ends."""
    now, before = recovered.shocks[:, GIVEN:], recovered.shocks[:, GIVEN - 1 : -1]
    mean_now, mean_before = now.mean(axis=1), before.mean(axis=1)
    shift_now, shift_before = -mean_now, -mean_before
    # The first round is least squares. More are needed only if it leaves the level's range.
    for _ in range(8):
        lagged = before + shift_before[:, None]
        slope = np.sum((now + shift_now[:, None]) * lagged, axis=1) / np.sum(lagged**2, axis=1)
        values["eta"] = eta = np.clip(slope, *unknowns.ends("eta"))
        level = (eta * mean_before - mean_now) / (1 - eta)
        values["level"] = shift_now = shift_before = np.clip(level, *unknowns.ends("level"))
        if np.array_equal(level, values["level"]):
            break
    deviation = np.sqrt(np.mean(surprises(recovered, values) ** 2, axis=1))
    values["volatility"] = np.clip(deviation, *unknowns.ends("volatility"))
