"""All that decides a fit: the data, their trend, the households, the unknowns and the seed."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters, check_parameters
from reflexive_dsge.core.presets import FITTED_SOCIETY
from reflexive_dsge.core.seeds import Stream
from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.data.trend import WANDERING, Trend, check_trend, fit_trend
from reflexive_dsge.estimation.inference.households import ignores_level
from reflexive_dsge.estimation.inference.indicators import FEWEST_TERMS, measured_series
from reflexive_dsge.estimation.inference.likelihood import Likelihood
from reflexive_dsge.estimation.inference.sample import Sample, counted_periods
from reflexive_dsge.estimation.inference.unknowns import (
    Unknowns,
    choose_unknowns,
    has_classes,
    unknowns_of,
)
from reflexive_dsge.estimation.inversion import check_invertible
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.society.society import Society, build_society
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

EQUAL_SOCIETY: dict[str, Any] = FITTED_SOCIETY | {"households": 100, "gini": 0.0, "mean_skill": 1.0}
"""Where classes react alike and the data say nothing of them, no inequality is assumed."""
_FEWEST_COUNTED = 14


class FitStream(IntEnum):
    """A fit's independent uses of its seed."""

    BEST_FIT, HELD_OUT, RIVALS, SAMPLER, DRAWS, MOMENTS, EVIDENCE, NETWORKS = range(8)


@dataclass(frozen=True, eq=False)
class Problem:
    observations: Observations
    trend_kind: str | float
    params: Parameters
    """Only those of the society count."""
    unknowns: Unknowns
    seed: int
    kind: HouseholdKind = PAPER
    fitted_periods: int | None = None
    """Where periods were appended to a finished fit: how many it had, and its trend rests on."""

    @cached_property
    def society(self) -> Society:
        return build_society(self.params, self.seed)

    @property
    def wanders(self) -> bool:
        """Whether productivity has a unit root."""
        return self.trend_kind == WANDERING

    @cached_property
    def trend(self) -> Trend:
        """If productivity wanders, this line is only that of the rivals."""
        return self.trend_of(self.fitted_periods)

    def trend_of(self, periods: int | None) -> Trend:
        """That of so many first periods."""
        data = self.observations
        return fit_trend(self.trend_kind, data.consumption[:periods], data.included[:periods])

    @cached_property
    def sample(self) -> Sample:
        return self.sample_about(self.trend)

    def sample_about(self, trend: Trend) -> Sample:
        return Sample.of(self.observations, trend, self.wanders)

    @property
    def held_out(self) -> int:
        """How many last periods it takes to hold out a quarter of those that are included."""
        return len(self.observations) - int(self.sample.terms[-(self.sample.included.sum() // 4)])

    @cached_property
    def likelihood(self) -> Likelihood:
        return self.likelihood_of(self.sample)

    def likelihood_of(self, sample: Sample) -> Likelihood:
        return Likelihood(sample, self.society, self.kind)

    def until(self, periods: int) -> "Problem":
        """The same problem for one who has seen only so many first periods."""
        periods = whole_number("periods", periods, least=1, most=len(self.observations))
        early = replace(self, observations=self.observations.select(slice(periods)))
        early.observations.check()
        return early

    def check(self) -> None:
        """Refuse data of which too little counts, and a trend or a society that cannot be built."""
        data = self.observations
        counted = counted_periods(data.included)
        if counted.sum() < max(_FEWEST_COUNTED, 2 * len(data.groups) - 2):
            raise InputError(
                f"Only {counted.sum()} periods count, since the two after an excluded one are left "
                "out with it. Exclude fewer."
            )
        for series in measured_series(data, counted):
            if len(series.spans) < FEWEST_TERMS:
                raise InputError(
                    f"{series.name} has {len(series.spans)} values that count, beyond its first "
                    f"and outside any excluded periods. Give at least {FEWEST_TERMS}, or drop it."
                )
        _ = self.likelihood

    def generator(self, use: FitStream, number: int = 0) -> np.random.Generator:
        key = int(Stream.ESTIMATION), int(use), number
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def to_json(self) -> dict[str, Any]:
        return {
            "seed": self.seed,
            **({} if self.kind.is_paper else {"household": self.kind.describe()}),
            "trend": self.trend_kind,
            "society": self.params.model_dump(mode="json", include=set(SOCIETY_PARAMETERS)),
            "priors": {name: prior.text for name, prior in self.unknowns.priors.items()},
            "fixed": self.unknowns.fixed,
            **self.observations.to_json(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any], kind: HouseholdKind = PAPER) -> "Problem":
        """Raises `KeyError`, `TypeError` or `ValueError` if `stored` is damaged."""
        data, trend = Observations.from_json(stored), check_trend(stored["trend"])
        data.check()
        known = unknowns_of(data, kind, wanders=trend == WANDERING, by_habit=ignores_level(kind))
        unknowns = choose_unknowns([], stored["fixed"], stored["priors"], known=known)
        seed = whole_number("seed", stored["seed"])
        problem = cls(data, trend, Parameters(**stored["society"]), unknowns, seed, kind)
        problem.check()
        return problem


def society_of(
    params: Parameters | None, data: Observations, *, classes_alike: bool = False
) -> Parameters:
    """The society that `params` spell out, over that of the data's source, over the default."""
    params = check_parameters(params)
    check_invertible(params)
    if params.shock_law != "normal":
        raise InputError("The likelihood is that of normal shocks. Leave shock_law as it is.")
    given = {name: getattr(params, name) for name in params.model_fields_set & SOCIETY_PARAMETERS}
    own_skills = bool(given.keys() & {"gini", "skill_law"})
    from_source = {} if own_skills else data.society
    equal = classes_alike and not (own_skills or from_source or has_classes(data))
    usual = EQUAL_SOCIETY if equal else FITTED_SOCIETY
    usual = {name: value for name, value in usual.items() if name != "gini" or not from_source}
    society = Parameters(**{**usual, **from_source, **given})
    if society.households < (fewest := max(10, len(data.groups), len(data.confidence))):
        raise InputError(f"households = {society.households} is too few. Give {fewest} or more.")
    return society
