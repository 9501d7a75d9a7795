"""History as the model tells it, at one value of each unknown."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from reflexive_dsge.core.columns import COLUMNS, SHOCK
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.estimation.inference import units
from reflexive_dsge.estimation.inference.unknowns import of_one
from reflexive_dsge.estimation.inversion import SETTLING_STEPS, follow
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.utils.arrays import Floats


class Replay:
    def __init__(self, problem: Problem, values: Mapping[str, float]) -> None:
        self.problem, self.values = problem, values
        recovered = problem.likelihood.recover(of_one(values))
        self.groups: Floats = recovered.groups[0]
        """Each income group's log consumption, over the trend of the mean."""
        self.on_trend = math.exp(values["level"] - recovered.on_trend[0])
        """The model's mean consumption that stands for the data's trend."""
        self.params = self.params_with()
        self._means = self.on_trend * np.exp(problem.sample.cycle)

    def params_with(self, **unknowns: float) -> Parameters:
        """The model's own parameters, with other values for some unknowns."""
        values, skill = {**self.values, **unknowns}, self.problem.society.skills.mean()
        threshold, sensitivity = units.threshold_and_sensitivity(of_one(values))
        return self.problem.params.replace(
            c0=threshold[0] * self.on_trend * skill ** -values["beta1"],
            theta=sensitivity[0] / self.on_trend * skill ** values["beta2"],
            nu_min=units.lowest_propensity(of_one(values))[0],
            sigma=values["volatility"] / math.sqrt(1 - values["eta"] ** 2),
            **{name: values[name] for name in ("beta1", "beta2", "alpha", "eta")},
        )

    @cached_property
    def rows(self) -> Floats:
        """The record of each period, in the order of `COLUMNS`."""
        rows = np.zeros((self._means.size, len(COLUMNS)))
        follow(self._settled().state, self._means, rows)
        return rows

    def at_start(self, interventions: Iterable[Intervention] = ()) -> Economy:
        """The economy at step 0, just before the first period, with history's shocks to come."""
        return self._settled(self.rows[:, SHOCK], interventions)

    def after(self, periods: int, seed: int) -> Economy:
        """The economy after so many periods of history. Its next shocks are drawn from `seed`."""
        economy, means = self.at_start(), self._means[:periods]
        # Following the data keeps to them, where the shocks alone would let rounding errors grow.
        economy.take_steps(
            np.zeros((periods, len(COLUMNS))),
            lambda state, _shocks, _factors, rows: follow(state, means, rows),
        )
        return economy.branch(seed)

    def _settled(
        self, shocks: Floats | None = None, interventions: Iterable[Intervention] = ()
    ) -> Economy:
        society, first = self.problem.society, self._means[0]
        economy = Experiment(
            self.params, 0, shocks=shocks, society=society, interventions=interventions
        ).begin(self.problem.seed)
        households = economy.population.households
        households.consumption[:] = first * households.skill / households.skill.mean()
        rows = np.zeros((SETTLING_STEPS, len(COLUMNS)))
        follow(economy.state, np.full(SETTLING_STEPS, first), rows)
        economy.last_row = rows[-1].copy()
        return economy
