"""All that decides a fit: the data, their trend, the society, the unknowns and the seed."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters, check_parameters
from reflexive_dsge.core.presets import FITTED_SOCIETY
from reflexive_dsge.core.seeds import Stream
from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.data.trend import Trend, fit_trend
from reflexive_dsge.estimation.inference.likelihood import Likelihood, Sample
from reflexive_dsge.estimation.inference.unknowns import Unknowns, choose_unknowns
from reflexive_dsge.estimation.inversion import check_invertible
from reflexive_dsge.society.society import Society, build_society
from reflexive_dsge.utils.errors import InputError


class FitStream(IntEnum):
    """A fit's independent uses of its seed."""

    BEST_FIT, HELD_OUT, RIVALS, SAMPLER, DRAWS, MOMENTS = range(6)


@dataclass(frozen=True, eq=False)
class Problem:
    observations: Observations
    trend_kind: str | float
    params: Parameters
    """Only those of the society count."""
    unknowns: Unknowns
    seed: int

    @cached_property
    def society(self) -> Society:
        return build_society(self.params, self.seed)

    @cached_property
    def trend(self) -> Trend:
        return fit_trend(self.trend_kind, self.observations.consumption)

    @cached_property
    def sample(self) -> Sample:
        return self.sample_about(self.trend)

    def sample_about(self, trend: Trend) -> Sample:
        data = self.observations
        cycle = data.consumption - trend.at(np.arange(1, len(data) + 1))
        return Sample(cycle, data.by_group, trend.degree)

    @cached_property
    def likelihood(self) -> Likelihood:
        return self.likelihood_of(self.sample)

    def likelihood_of(self, sample: Sample) -> Likelihood:
        return Likelihood(sample, self.society)

    def generator(self, luck: FitStream, number: int = 0) -> np.random.Generator:
        key = int(Stream.ESTIMATION), int(luck), number
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def to_json(self) -> dict[str, Any]:
        data = self.observations
        return {
            "seed": self.seed,
            "trend": self.trend_kind,
            "society": self.params.model_dump(mode="json", include=set(SOCIETY_PARAMETERS)),
            "priors": {name: prior.text for name, prior in self.unknowns.priors.items()},
            "fixed": self.unknowns.fixed,
            "title": data.title,
            "notes": list(data.notes),
            "per_year": data.per_year,
            "dates": list(data.dates),
            "log_consumption": data.consumption.tolist(),
            "groups": [[name, logs.tolist()] for name, logs in data.groups.items()],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Problem":
        groups = {name: np.array(logs, float) for name, logs in stored["groups"]}
        data = Observations(
            stored["title"],
            tuple(stored["dates"]),
            stored["per_year"],
            np.array(stored["log_consumption"], float),
            groups,
            tuple(stored["notes"]),
        )
        unknowns = choose_unknowns([], stored["fixed"], stored["priors"], groups=bool(groups))
        return cls(data, stored["trend"], Parameters(**stored["society"]), unknowns, stored["seed"])


def society_of(params: Parameters | None, data: Observations) -> Parameters:
    """The society that `params` spell out, over that of the data's source, over the default."""
    params = check_parameters(params)
    check_invertible(params)
    if params.shock_law != "normal":
        raise InputError("The likelihood is that of normal shocks. Leave shock_law as it is.")
    given = {name: getattr(params, name) for name in params.model_fields_set & SOCIETY_PARAMETERS}
    from_source = {} if given.keys() & {"gini", "skill_law"} else data.society
    usual = {k: v for k, v in FITTED_SOCIETY.items() if k != "gini" or not from_source}
    society = Parameters(**{**usual, **from_source, **given})
    if society.households < (fewest := max(10, len(data.groups))):
        raise InputError(f"households = {society.households} is too few. Give {fewest} or more.")
    return society
