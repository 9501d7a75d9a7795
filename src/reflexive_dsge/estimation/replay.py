"""History as the model tells it, at one value of each unknown."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from reflexive_dsge.core.columns import SHOCK
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.estimation.data.trend import Trend
from reflexive_dsge.estimation.inference import units
from reflexive_dsge.estimation.inference.unknowns import of_one, unknown_for
from reflexive_dsge.estimation.inversion import SETTLING_STEPS, follow, with_settling
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.kernel.runner import NO_CLASS_SHOCKS, run_steps
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.faults import check_rows
from reflexive_dsge.simulation.household_kind import HouseholdKind
from reflexive_dsge.simulation.interventions.idle import IdleSteps
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.arrays import Floats


class Replay:
    def __init__(self, problem: Problem, values: Mapping[str, float]) -> None:
        self.problem, self.values = problem, values
        likelihood, one = problem.likelihood, of_one(values)
        recovered = likelihood.recover(one)
        self.cycle: Floats = recovered.cycle[0]
        """Log consumption less `trend`."""
        self.confidence_part: Floats = self.cycle - recovered.shocks[0]
        """What confidence adds to log consumption, beyond what it adds on trend."""
        self.surprises: Floats = likelihood.surprises(recovered, one)[0]
        """The new part of each period's shock."""
        self.groups: Floats = recovered.groups[0]
        """Each income group's log consumption, over the trend of the mean."""
        self.labour: Floats = recovered.labour[0]
        """The mean propensity to work."""
        self.on_trend = float(units.on_trend(one, recovered.settled)[0])
        """The model's mean consumption that stands for the data's trend."""
        self.params, self.kind = self.params_with(), self.kind_with()
        self._means = self.on_trend * np.exp(self.cycle)

    @property
    def trend(self) -> Trend:
        """If productivity wanders: steady growth from the first period on."""
        if not self.problem.wanders:
            return self.problem.trend
        growth = self.values["growth"]
        return Trend((float(self.problem.observations.consumption[0]) - growth, growth))

    @cached_property
    def confidence(self) -> Floats:
        """The mean confidence that each period leaves, with a column for each group of a survey."""
        recovered = self.problem.likelihood.recover(of_one(self.values), with_confidence=True)
        return np.asarray(recovered.confidence[0].clip(0, 1))

    def params_with(self, **unknowns: float) -> Parameters:
        """The model's own parameters, with other values for some unknowns."""
        values, skill = {**self.values, **unknowns}, self.problem.society.skills.mean()
        threshold, sensitivity = units.threshold_and_sensitivity(of_one(values))
        usual = self.problem.likelihood.households.usual_reading(self.on_trend)
        return self.problem.params.replace(
            c0=threshold[0] * usual * skill ** -values["beta1"],
            theta=sensitivity[0] / usual * skill ** values["beta2"],
            nu_min=units.lowest_propensity(of_one(values))[0],
            sigma=values["volatility"] / math.sqrt(1 - values["eta"] ** 2),
            **{name: values[name] for name in ("beta1", "beta2", "alpha", "eta")},
            **({"shock_process": "growth"} if self.problem.wanders else {}),
        )

    def kind_with(self, **unknowns: float) -> HouseholdKind:
        """The household with its fitted settings, or with other values for some."""
        values, kind = {**self.values, **unknowns}, self.problem.kind
        return kind.using(**{name: values[unknown_for(name)] for name in kind.settings})

    @cached_property
    def _whole_record(self) -> Floats:
        """That of the steps in which the economy settles, and then of each period."""
        means = with_settling(self._means)
        rows = self._blank(means.size)
        follow(self._unsettled(self.params, self.kind, self.problem.society).state, means, rows)
        return rows

    @property
    def rows(self) -> Floats:
        """The record of each period, in the order of `kind.columns`."""
        return self._whole_record[SETTLING_STEPS:]

    def at_start(self, interventions: Iterable[Intervention] = ()) -> Economy:
        """The economy at step 0, just before the first period, with history's shocks to come."""
        coming = {"shocks": self.rows[:, SHOCK], "interventions": interventions}
        economy = self._unsettled(self.params, self.kind, self.problem.society, **coming)
        rows = self._blank(SETTLING_STEPS)
        follow(economy.state, np.full(SETTLING_STEPS, self._means[0]), rows)
        economy.last_row = rows[-1].copy()
        return economy

    def after(self, periods: int, seed: int) -> Economy:
        """The economy after so many periods of history. Its next shocks are drawn from `seed`."""
        economy, means = self.at_start(), self._means[:periods]
        # Following the data keeps to them, where the shocks alone would let rounding errors grow.
        economy.take_steps(
            self._blank(periods),
            lambda state, _shocks, _factors, rows: follow(state, means, rows),
        )
        return economy.branch(seed)

    def rerun(
        self,
        params: Parameters,
        kind: HouseholdKind,
        society: Society,
        interventions: Iterable[Intervention] = (),
    ) -> Floats:
        """The record of any economy that meets history's shocks, those that settled it included."""
        shocks = self._whole_record[:, SHOCK]
        coming = {"shocks": shocks[SETTLING_STEPS:], "interventions": interventions}
        economy, rows = self._unsettled(params, kind, society, **coming), self._blank(shocks.size)
        settling, rows = rows[:SETTLING_STEPS], rows[SETTLING_STEPS:]
        run_steps(economy.state, shocks[:SETTLING_STEPS].copy(), NO_CLASS_SHOCKS, settling)
        check_rows(kind, settling, 1 - SETTLING_STEPS)
        economy.last_row = settling[-1].copy()
        while economy.time < len(rows):
            idle = IdleSteps.begin(economy, len(rows) - economy.time)
            economy.take_steps(rows[economy.time : economy.time + idle.steps])
            idle.end(economy)
        return rows

    def _unsettled(
        self, params: Parameters, kind: HouseholdKind, society: Society, **coming: Any
    ) -> Economy:
        """All consume in proportion to skill, and together as much as in the first period."""
        experiment = Experiment(params, 0, society=society, household_class=kind, **coming)
        economy = experiment.begin(self.problem.seed)
        skill = economy.population.households.skill
        economy.restart_from(self._means[0] * skill / skill.mean())
        return economy

    def _blank(self, steps: int) -> Floats:
        return np.zeros((steps, len(self.kind.columns)))
