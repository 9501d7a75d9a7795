"""Invented histories whose truth is known, to check that a fit finds it.

They are simulated forwards, the paper's from the plain equations, and so not by the filter.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import signal, stats

from reflexive_dsge.core.columns import CONSUMPTION, EFFECTIVE_LABOUR, SHOCK
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.estimation.data.observations import Indicator, Observations
from reflexive_dsge.estimation.data.trend import WANDERING
from reflexive_dsge.estimation.inference import errors, units
from reflexive_dsge.estimation.inference.households import group_bounds
from reflexive_dsge.estimation.inference.sample import GIVEN
from reflexive_dsge.estimation.inference.unknowns import Unknowns, of_one
from reflexive_dsge.estimation.inversion import SETTLING_STEPS
from reflexive_dsge.estimation.problem import EQUAL_SOCIETY, Problem
from reflexive_dsge.estimation.replay import Replay
from reflexive_dsge.model.equations import step
from reflexive_dsge.simulation.household_kind import household_kind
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
    logs = np.log(households.mean(axis=1))
    return Observations("Invented", invented_dates(periods, 4), 4.0, logs, by_group)


def invented_dates(periods: int, per_year: int) -> tuple[str, ...]:
    """Years or quarters."""
    quarters = [""] if per_year == 1 else ["Q1", "Q2", "Q3", "Q4"]
    return tuple(f"{2000 + k // per_year}{quarters[k % per_year]}" for k in range(periods))


def invent_habit_history(
    values: Mapping[str, float], seed: int, periods: int, per_year: int = 1
) -> Observations:
    """Consumption and hours of equal households with habits, whose productivity wanders.

    The error in hours is about as large as the shock, and moves with it in part.
    """
    rng, steady = np.random.default_rng(seed), values["growth"] * np.arange(periods, dtype=float)
    calm = Observations("Invented", invented_dates(periods, per_year), per_year, np.asarray(steady))
    params, habit = Parameters(**EQUAL_SOCIETY).replace(households=10), household_kind("habit")
    replay = Replay(Problem(calm, WANDERING, params, Unknowns({}, {}), seed, habit), values)
    rows = replay.rows.copy()
    replay.after(GIVEN, seed).take_steps(rows[GIVEN:])

    growth = np.diff(rows[:, SHOCK], prepend=rows[0, SHOCK])
    surprises = signal.lfilter([1, -values["eta"]], [1], growth)
    own = rng.uniform(0.3, 1) * values["volatility"] * rng.standard_normal(periods)
    error = signal.lfilter([1], [1, -values["labour_persistence"]], rng.random() * surprises + own)
    hours = np.log(rows[:, EFFECTIVE_LABOUR]) + error - 0.003 / per_year * np.arange(periods)
    logs = steady + np.log(rows[:, CONSUMPTION] / replay.on_trend)
    return replace(calm, consumption=logs, labour=Indicator("hours", "Hours", hours))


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
