"""Invented histories whose truth is known, to check that a fit finds it.

They come from the plain equations, and so share no code with the compiled filter.
"""

from collections.abc import Mapping

import numpy as np
from scipy import signal, stats

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.inference import errors, units
from reflexive_dsge.estimation.inference.likelihood import GIVEN, group_bounds
from reflexive_dsge.estimation.inference.unknowns import of_one
from reflexive_dsge.estimation.inversion import SETTLING_STEPS
from reflexive_dsge.model.equations import step
from reflexive_dsge.society.society import build_society
from reflexive_dsge.utils.arrays import Floats


def invent_history(
    values: Mapping[str, float], params: Parameters, seed: int, periods: int, groups: int = 0
) -> Observations:
    """In the society of `params` and `seed`. It begins on its trend, which is a level of 1."""
    rng, society = np.random.default_rng(seed), build_society(params, seed)
    one = of_one(values)
    skill = society.skills
    (c0,), (theta,) = units.behaviour(one, skill)
    rules = params.replace(nu_min=units.lowest_propensity(one)[0], alpha=values["alpha"])

    path, on_trend, shock = [skill / skill.mean()], 0.0, values["level"]
    for period in range(-SETTLING_STEPS, periods):
        unshocked = step(path[-1], 0.0, skill, c0, theta, society.network, rules)
        if period < GIVEN:
            on_trend = -np.log(unshocked.mean())
        else:
            shock = values["eta"] * shock + values["volatility"] * rng.standard_normal()
        path.append(unshocked * np.exp(on_trend + shock - values["level"]))

    households, by_group = np.array(path[-periods:]), {}
    if groups:
        parts = np.split(households, group_bounds(params.households, groups)[1:-1], axis=1)
        missed = _errors(values, periods, groups, rng)
        by_group = {f"q{k + 1}": np.log(parts[k].mean(axis=1)) + missed[k] for k in range(groups)}
    dates = tuple(f"{2000 + k // 4}Q{k % 4 + 1}" for k in range(periods))
    return Observations("Invented", dates, 4.0, np.log(households.mean(axis=1)), by_group)


def _errors(
    values: Mapping[str, float], periods: int, groups: int, rng: np.random.Generator
) -> Floats:
    """A row for each group. Their covariance is drawn from its prior."""
    usual = values["error"] ** 2 * errors.between_neighbors(groups - 1)
    covariance = np.atleast_2d(stats.invwishart.rvs(groups + 1, usual, random_state=rng))
    new = np.linalg.cholesky(covariance) @ rng.standard_normal((groups - 1, periods))
    new[:, 0] /= np.sqrt(1 - values["error_persistence"] ** 2)
    gaps = signal.lfilter([1], [1, -values["error_persistence"]], new)
    levels = np.vstack([np.zeros(periods), np.cumsum(gaps, axis=0)])
    return np.asarray(levels - levels.mean(axis=0))
