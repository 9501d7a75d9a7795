"""What `estimate` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.findings import history, moments, recessions
from reflexive_dsge.estimation.findings.verdict import NAMES
from reflexive_dsge.estimation.findings.what_if import Policy, WhatIf, what_if
from reflexive_dsge.estimation.inference.unknowns import has_classes
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.estimation.replay import Replay
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.household_kind import HouseholdKind
from reflexive_dsge.store.household import HouseholdChoice
from reflexive_dsge.store.settings import Settings
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

_REPLAYED = 200


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """The model fitted to a history.

    Where a method takes `draw`, that is a row of `draws`, and None is the best fit: the mode of
    the posterior. The tables give medians and 90% intervals over the first 200 draws, or the best
    fit if no posterior was sampled.
    """

    problem: Problem
    summary: dict[str, Any]
    """The `verdict`, the `log_likelihood`, the rivals' `benchmarks` and the `best` values."""
    draws: pd.DataFrame
    """Equally likely values of the free parameters, in random order. Empty with no posterior."""

    def _overview(self) -> Overview:
        summary, found = self.summary, self.summary["estimates"]
        rivals = "".join(
            f"; {NAMES[name].replace('No', 'no')} {scores['log_likelihood']:.2f}"
            for name, scores in summary.get("benchmarks", {}).items()
        )
        facts = {
            "Periods": f"{summary['periods']:,}, from {summary['first']} to {summary['last']}",
            "Household": self.problem.kind.name,
            "Log likelihood": f"{summary['log_likelihood']:.2f}{rivals}",
        }
        if "verdict" in summary:
            facts["Verdict"] = summary["verdict"]["headline"]
        if unmoved := [name for name, each in found.items() if not each.get("moved", True)]:
            facts["Not moved from the prior"] = ", ".join(unmoved)
        if summary["sampler"] and not summary["sampler"]["converged"]:
            facts["Intervals"] = "rough: raise runs or live_points"
        table = self.estimates.filter(["best", "median", "lower", "upper"])
        table = table.rename(columns={"lower": "5%", "upper": "95%"})
        rows = [[name, *(f"{each:.3g}" for each in row)] for name, *row in table.itertuples()]
        return Overview(f"Fit: {self.data.title}, seed {self.seed}", facts, [["", *table], *rows])

    @property
    def data(self) -> Observations:
        return self.problem.observations

    @property
    def seed(self) -> int:
        return self.problem.seed

    @property
    def params(self) -> Parameters:
        """The best fit, as the model's own parameters. With `seed` they give the fitted society."""
        return self.replay().params

    @property
    def kind(self) -> HouseholdKind:
        """The household with the best fit's settings, to be given as a `household_class`."""
        return self.replay().kind

    @property
    def informs_classes(self) -> bool:
        """Whether the data have series by income group.

        If not, every figure for a decile, and the share in crisis, rests on assumptions alone.
        """
        return has_classes(self.data)

    @property
    def settings(self) -> Settings:
        household = HouseholdChoice(None if self.kind.is_paper else self.kind)
        title = f"Fitted to {self.data.title}"
        return Settings(self.params, seed=self.seed, title=title, household=household)

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each free parameter."""
        return pd.DataFrame.from_dict(self.summary["estimates"], "index").rename_axis("parameter")

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each period. Its `cycle` is the sum of `shock` and `confidence`.

        `mean_confidence` runs from 0 to 1. All these take the model as true.
        """
        return history.history(self.problem, self.replay(), self._replays)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Each income group's log consumption against the others', in the data and the model."""
        return history.groups(self.problem, self._replays)

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """Each series of labour or confidence, beside what the model's confidence makes of it."""
        return history.indicators(self.problem, self._replays)

    @cached_property
    def recessions(self) -> pd.DataFrame:
        """Each fall from peak to trough, split into trend, shock and lost confidence.

        The split allows for the chance that a rival is right, and there is no feedback at all.
        """
        chance = self.summary.get("verdict", {}).get("chance_of_feedback", 1)
        return recessions.split_recessions(self.problem, self.replay(), self._replays, chance)

    @cached_property
    def deciles(self) -> pd.DataFrame:
        """How far each decile's consumption fell in each recession, according to the model."""
        return recessions.who_was_hit(self.problem, self._replays)

    @cached_property
    def moments(self) -> pd.DataFrame:
        """The data's volatility, persistence and skewness, and those of simulated histories."""
        return moments.compare_moments(self.problem, self._replays)

    def what_if(self, policy: Policy = (), **changes: Any) -> WhatIf:
        """Replay the recovered shocks under interventions, or with other parameters.

        `policy` is a scenario, its file, or interventions such as `Campaign(...)`, for which
        `fit.data.step("2008Q1")` gives the step of a date. A year stands for all its periods.
        `changes` are such as `mixing=0.01`, `drop=0.1`, or a setting of the household.
        """
        return what_if(self.problem, self._replays, policy, changes)

    def extended(self, observations: Observations) -> "Fit":
        """The same estimates and trend, on a history that goes on beyond this fit's."""
        own = self.data
        if observations.dates[: len(own)] != own.dates or not np.allclose(
            observations.consumption[: len(own)], own.consumption, rtol=0, atol=1e-9
        ):
            raise InputError("The longer history must begin with all the periods that were fitted.")
        fitted = self.problem.fitted_periods or len(own)
        problem = replace(self.problem, observations=observations, fitted_periods=fitted)
        return replace(self, problem=problem)

    def economy(self, draw: int | None = None, seed: int | None = None) -> Economy:
        """A new economy as it stands after the last period, whose shocks go on from the last.

        `seed` decides its future luck alone. Its `time` is the number of periods.
        """
        seed = self.seed if seed is None else whole_number("seed", seed)
        return self.replay(draw).after(len(self.data), seed)

    def final_economy(self, own_parts: Sequence[object] = (), /) -> Economy:
        """The best fit's, so that `simulate(start=fit)` goes on from the last period."""
        return self.economy()

    def in_data_units(
        self, consumption: ArrayLike, steps: ArrayLike, draw: int | None = None
    ) -> Floats:
        """The model's consumption at these steps, in the data's units and with their trend.

        Step 1 is the first period, and `data.dates_ahead` names those after the last.
        """
        try:
            levels, times = np.broadcast_arrays(
                np.asarray(consumption, float), np.asarray(steps, float)
            )
        except (TypeError, ValueError):
            raise InputError(
                "consumption and steps must be numbers, with a step for each value or one for all."
            ) from None
        replay = self.replay(draw)
        return np.asarray(levels / replay.on_trend * np.exp(replay.trend.at(times)))

    def replay(self, draw: int | None = None) -> Replay:
        """One draw's `params`, and its `rows`: the model's record of each period."""
        if draw is not None:
            if self.draws.empty:
                raise InputError("This fit has no posterior, and so no draws. Leave draw out.")
            draw = whole_number("draw", draw, most=len(self.draws) - 1)
        if draw not in self._known:
            values = dict(self.summary["best"])
            if draw is not None:
                row = self.draws.iloc[draw]
                values |= {name: float(row[name]) for name in self.problem.unknowns.priors}
            self._known[draw] = Replay(self.problem, values)
        return self._known[draw]

    @property
    def _replays(self) -> list[Replay]:
        count = min(len(self.draws), _REPLAYED)
        return [self.replay(draw) for draw in range(count)] or [self.replay()]

    @cached_property
    def _known(self) -> dict[int | None, Replay]:
        return {}
