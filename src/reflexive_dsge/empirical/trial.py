"""What a calibration will simulate: every candidate at every survey point. All is checked here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from reflexive_dsge.analysis.delta import Decile
from reflexive_dsge.batch.design.study import Study
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.empirical.candidates import Candidates, list_candidates
from reflexive_dsge.empirical.distance import Target
from reflexive_dsge.empirical.evidence import survey_evidence
from reflexive_dsge.empirical.points import Conventions, survey_points
from reflexive_dsge.simulation.household_kind import (
    PAPER,
    HouseholdKind,
    HouseholdSource,
    household_kind,
)
from reflexive_dsge.surveys.reading import REFERENCE_YEAR, Surveys, read_surveys
from reflexive_dsge.surveys.request import check_choice
from reflexive_dsge.utils.arrays import Integers
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.validation import real_number, whole_number

HOUSEHOLDS, STEPS, REPLICATES, LEVEL = 500, 2000, 2, 0.05
MOST_RUNS = 2_000_000
_LEAST_MEASURED_STEPS = 20  # fewer might hold no recession

SurveySource = Surveys | PathLike | Sequence[PathLike]


@dataclass(frozen=True, eq=False)
class Trial:
    """`study` runs through the sites for each candidate. A site is a distinct Gini and GDP."""

    surveys: Surveys
    conventions: Conventions
    decile: Decile
    level: float
    candidates: list[dict[str, Any]]
    site: Integers
    """For each survey point that has a GDP, the number of its site."""
    without_gdp: int
    study: Study
    kind: HouseholdKind = PAPER


def set_up(
    surveys: SurveySource,
    candidates: Candidates,
    params: Parameters | None,
    *,
    decile: Decile,
    level: float,
    steps: int,
    burn_in: int | None,
    replicates: int,
    seed: int | None,
    household_class: HouseholdSource = None,
    **conventions: Any,
) -> Trial:
    """Check the arguments of `calibrate`, and plan its runs without starting any."""
    params, chosen = check_parameters(params), Conventions(**conventions)
    if "households" not in params.model_fields_set:
        params = params.replace(households=HOUSEHOLDS)
    listed = list_candidates(candidates, params)
    decile, level = check_decile(decile), real_number("level", level, least=1e-9, most=0.5)
    steps = whole_number("steps", steps, least=2 * _LEAST_MEASURED_STEPS)
    if burn_in is not None:
        whole_number("burn_in", burn_in, most=steps - _LEAST_MEASURED_STEPS)
    replicates = whole_number("replicates", replicates, least=1)
    if not isinstance(surveys, Surveys):
        surveys = read_surveys(surveys)
    if surveys.reference_gdp is None:
        raise InputError(
            "Each point's mean skill is its GDP per head against that of the United States in "
            f"{REFERENCE_YEAR}, which the data lack. Add that row, or a file of GDP."
        )
    all_points = survey_points(surveys, **conventions)
    if len(all_points) < 3:
        survey_evidence(surveys, **conventions)  # refuses, and tells where the points were lost
    points = with_gdp(all_points)
    places, site = np.unique(points[["gini", "mean_skill"]], axis=0, return_inverse=True)
    Target(points, site)
    _check_reach(points, {each.get("skill_law", params.skill_law) for each in listed})
    if (runs := len(listed) * len(places) * replicates) > MOST_RUNS:
        raise InputError(
            f"{len(listed):,} candidates at {len(places):,} points with {replicates:,} replicates "
            f"make {runs:,} runs, beyond the limit of {MOST_RUNS:,}. Use fewer of one of them."
        )
    sites = [
        # Each site has its own random draws, so that simulation errors average out in the slopes.
        # All candidates use the same ones, which makes them easier to compare.
        {"gini": gini / 100, "mean_skill": skill, "luck": luck}
        for luck, (gini, skill) in enumerate(places.tolist())
    ]
    kind = household_kind(household_class)
    study = Study(
        params,
        points=(candidate | place for candidate in listed for place in sites),
        replicates=replicates,
        steps=steps,
        burn_in=burn_in,
        seed=seed,
        measures=["delta"],
        household_class=kind,
    )
    without_gdp = len(all_points) - len(points)
    return Trial(surveys, chosen, decile, level, listed, site, without_gdp, study, kind)


def with_gdp(points: pd.DataFrame) -> pd.DataFrame:
    return points.dropna(subset="gdp").reset_index(drop=True)


def check_decile(decile: Decile) -> Decile:
    return cast(Decile, check_choice("decile", decile, get_args(Decile)))


def _check_reach(points: pd.DataFrame, skill_laws: set[str]) -> None:
    if "exponential" in skill_laws and (beyond := int((points["gini"] >= 50).sum())):
        raise InputError(
            f"{beyond} point(s) have a Gini of 50 or more, which the exponential skill law cannot "
            "reach. Set max_gini to 50, or skill_law to 'pareto' or 'lognormal'."
        )
