"""The best fit: the mode of the posterior, where the likelihood times the priors is highest."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution, minimize
from scipy.special import ndtr, ndtri

from reflexive_dsge.estimation.inference.indicators import root_mean_square
from reflexive_dsge.estimation.inference.likelihood import Likelihood, Recovered
from reflexive_dsge.estimation.inference.priors import FURTHEST_SCORE
from reflexive_dsge.estimation.inference.unknowns import SHOCKS, Unknowns, Values
from reflexive_dsge.utils.arrays import Floats

_POPULATION_PER_UNKNOWN, _GENERATIONS = 20, 70
_CLIMBING_STEPS, _NUDGE, _TAIL = 60, 1e-6, 1e-5
_ROUNDS = 4
_SLICES = _TAIL, 0.2, 0.4, 1 - _TAIL
_TRIED_IN_A_SLICE, _KEPT_PER_UNKNOWN, _GENERATIONS_IN_A_SLICE = 1000, 12, 30


class Best(NamedTuple):
    values: dict[str, float]
    log_likelihood: float


def best_fit(
    likelihood: Likelihood,
    unknowns: Unknowns,
    rng: np.random.Generator,
    hints: Floats | None = None,
) -> Best:
    """The shocks' own parameters nearly follow by least squares, so the search leaves them out.

    The last climb is in all the unknowns. `hints` are further points to climb from, as quantiles
    of the priors.
    """
    # A class with units of its own acts differently at each level, which must then be searched.
    searched_level = likelihood.households.may_have_units
    derived = [name for name in SHOCKS if not (name == "level" and searched_level)]
    searched = unknowns.holding(**dict.fromkeys(derived, 0.0))

    def profile(shares: Floats) -> tuple[Values, Floats]:
        values = searched.values(shares)
        recovered = likelihood.recover(values)
        _fit_shocks(likelihood, recovered, values, unknowns, searched_level)
        return values, likelihood.given(recovered, values) + unknowns.log_prior(values)

    own_hints = None
    if hints is not None:
        own_hints = hints[:, [name not in derived for name in unknowns.priors]]
    # Habits keep close to consumption, so at most onsets confidence never goes. That plateau would
    # draw a single search away from the peaks at low onsets.
    names = list(searched.priors)
    onset = (
        names.index("onset") if likelihood.households.ignores_level and "onset" in names else None
    )
    top = highest(lambda shares: profile(shares)[1], len(names), rng, own_hints, onset)
    values = profile(top[np.newaxis])[0]
    if unknowns.priors:
        starts = [unknowns.shares(values)[0], *([] if hints is None else hints)]
        values = _mode_near(np.array(starts), likelihood, unknowns)
    found = {name: float(each[0]) for name, each in values.items()}
    return Best(found, float(likelihood(values)[0]))


def _mode_near(starts: Floats, likelihood: Likelihood, unknowns: Unknowns) -> Values:
    """Climb from the best of these quantiles.

    The data may pull the mode far into a prior's tail, where quantiles are crowded. So a prior that
    is not flat is crossed in normal scores.
    """
    shaped = np.array([not prior.is_flat for prior in unknowns.priors.values()])

    def values_at(places: Floats) -> Values:
        return unknowns.values(np.where(shaped, ndtr((2 * places - 1) * FURTHEST_SCORE), places))

    def heights(places: Floats) -> Floats:
        values = values_at(places)
        return likelihood(values) + unknowns.log_prior(values)

    places = np.where(shaped, (ndtri(starts) / FURTHEST_SCORE + 1) / 2, starts)
    return values_at(_climb(heights, [places[heights(places).argmax()]])[np.newaxis])


def highest(
    heights: Callable[[Floats], Floats],
    size: int,
    rng: np.random.Generator,
    hints: Floats | None = None,
    sliced_along: int | None = None,
) -> Floats:
    """The top of the unit cube: search by differential evolution, then climb from the best.

    With `sliced_along`, each slice of that axis has a shorter search of its own, which begins with
    the best of many random points.
    """
    if not size:
        return np.empty(0)

    def evolve(population: Floats, ends: list[tuple[float, float]], generations: int) -> Floats:
        search = differential_evolution(
            lambda shares: -heights(shares.T),
            ends,
            strategy="randtobest1bin",
            init=population,
            maxiter=generations,
            recombination=0.9,
            tol=0,
            atol=0.01,
            rng=rng,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        return np.asarray(search.x)

    starts = [] if hints is None else list(hints)
    if sliced_along is None:
        population = rng.random((_POPULATION_PER_UNKNOWN * size, size))
        return _climb(heights, [evolve(population, _ends(size), _GENERATIONS), *starts])
    for low, high in pairwise(_SLICES):
        ends, tried = _ends(size), rng.random((_TRIED_IN_A_SLICE, size))
        ends[sliced_along], tried[:, sliced_along] = (low, high), rng.uniform(low, high, len(tried))
        population = tried[np.argsort(-heights(tried))[: _KEPT_PER_UNKNOWN * size]]
        starts.append(evolve(population, ends, _GENERATIONS_IN_A_SLICE))
    return _climb(heights, starts)


def _ends(size: int) -> list[tuple[float, float]]:
    """A prior's far tails are no part of its range, and would stretch the cube out of shape."""
    return [(_TAIL, 1 - _TAIL)] * size


def _climb(heights: Callable[[Floats], Floats], starts: list[Floats]) -> Floats:
    """The highest of these points and of those that lie uphill from them."""

    def cost_and_slope(shares: Floats) -> tuple[float, Floats]:
        nudges = np.where(shares > 0.5, -_NUDGE, _NUDGE)
        costs = -heights(np.vstack([shares, shares + np.diag(nudges)]))
        return costs[0], (costs[1:] - costs[0]) / nudges

    ends, options = _ends(starts[0].size), {"maxfun": _CLIMBING_STEPS}
    climbs = [minimize(cost_and_slope, x, jac=True, bounds=ends, options=options) for x in starts]
    points = np.array([*starts, *(climb.x for climb in climbs)])
    return np.asarray(points[heights(points).argmax()])


def _fit_shocks(
    likelihood: Likelihood,
    recovered: Recovered,
    values: Values,
    unknowns: Unknowns,
    keep_level: bool,
) -> None:
    """Set `level`, `eta` and `volatility` in turn to their best values, given the other two.

    Each prior counts here as the normal law that is like it.
    """
    series, terms = likelihood.autoregressive(recovered), likelihood.sample.terms
    now, before = series[:, terms], series[:, terms - 1]
    mean_now, mean_before = now.mean(axis=1), before.mean(axis=1)
    now, before = now - mean_now[:, None], before - mean_before[:, None]
    spread_now, spread_before = root_mean_square(now) ** 2, root_mean_square(before) ** 2
    together = np.einsum("kt,kt->k", now, before) / terms.size

    def best(name: str, moment: Floats, weight: Floats, variance: Floats) -> Floats:
        """Least squares would give moment / weight. The prior pulls that towards its mean."""
        mean, precision = unknowns.priors[name].as_normal if name in unknowns.priors else (0, 0)
        pull = precision * variance / terms.size + 1e-300
        return np.clip((moment + pull * mean) / (weight + pull), *unknowns.ends(name))

    # The first round is least squares with a free constant.
    shift_now = shift_before = variance = np.zeros(len(series))
    level = values["level"]
    for _ in range(_ROUNDS):
        moment, weight = together + shift_now * shift_before, spread_before + shift_before**2
        eta = best("eta", moment, weight, variance)
        left = (spread_now - 2 * eta * together + eta**2 * spread_before).clip(min=0)
        if not keep_level:
            level = best("level", (1 - eta) * (eta * mean_before - mean_now), (1 - eta) ** 2, left)
        shift_now, shift_before = mean_now + level, mean_before + level
        variance = left + (shift_now - eta * shift_before) ** 2
    volatility = np.clip(np.sqrt(variance), *unknowns.ends("volatility"))
    values.update(level=level, eta=eta, volatility=volatility)
