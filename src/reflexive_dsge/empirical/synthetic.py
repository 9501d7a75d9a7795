"""Surveys of invented countries whose economies are the model itself."""

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import DECILE_CONSUMPTION, DECILES
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.core.seeds import resolve_seed
from reflexive_dsge.simulation.simulate import simulate
from reflexive_dsge.surveys.reading import REFERENCE_SKILL, REFERENCE_YEAR
from reflexive_dsge.utils.validation import whole_number

_GINIS, _MEAN_SKILLS = (0.22, 0.48), (0.3, REFERENCE_SKILL)
_REFERENCE_GDP = 50_000.0
_BURN_IN = 200


def simulate_surveys(
    params: Parameters | None = None, countries: int = 40, years: int = 30, seed: int | None = None
) -> pd.DataFrame:
    """A plain survey table (country, year, c10, c90, gini, gdp) in which a year is a model step.

    Calibrating on it shows whether surveys of this size could tell `params` from other candidates.
    The countries spread evenly over Ginis from 22 to 48 and mean skills from 0.3 to 10, whatever
    the seed. The richest is called the United States, because that sets the scale of GDP.

    The most skilled decile can consume less than the least skilled, which no survey shows. So c90
    is scaled, by one factor for each country, to stay at twice c10 or more. No δc changes by that.
    """
    from scipy.stats.qmc import Halton

    params = check_parameters(params)
    countries = whole_number("countries", countries, least=1, most=10_000)
    years = whole_number("years", years, least=2, most=2000)
    unequal, poor = Halton(2, scramble=False).random(countries).T
    ginis = _GINIS[0] + (_GINIS[1] - _GINIS[0]) * unequal
    mean_skills = _MEAN_SKILLS[1] * (_MEAN_SKILLS[0] / _MEAN_SKILLS[1]) ** poor
    seeds = np.random.SeedSequence(resolve_seed(seed)).generate_state(countries)
    tables = []
    for k, (gini, mean_skill) in enumerate(zip(ginis, mean_skills, strict=True)):
        run = simulate(params.replace(gini=gini, mean_skill=mean_skill), _BURN_IN + years, seeds[k])
        assert run.rows is not None
        poorest, richest = run.rows[
            -years:, [DECILE_CONSUMPTION, DECILE_CONSUMPTION + DECILES - 1]
        ].T
        survey = {
            "country": f"Country {k}" if k else "United States",
            "year": np.arange(1 - years, 1) + REFERENCE_YEAR,
            "c10": poorest,
            "c90": richest * max(1.0, 2 * (poorest / richest).max()),
            "gini": 100 * gini,
            "gdp": _REFERENCE_GDP * mean_skill / REFERENCE_SKILL,
        }
        tables.append(pd.DataFrame(survey))
    return pd.concat(tables, ignore_index=True)
