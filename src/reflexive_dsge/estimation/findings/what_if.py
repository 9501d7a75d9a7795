"""History's own shocks, replayed under a policy or in another society."""

import copy
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import COLUMNS, CONSUMPTION, SHOCK, by_decile
from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.findings.estimates import band, in_points
from reflexive_dsge.estimation.findings.recessions import decile_logs, find_recessions
from reflexive_dsge.estimation.inference.unknowns import ERRORS, FEEDBACK, SHOCKS, UNKNOWNS
from reflexive_dsge.estimation.inversion import SETTLING_STEPS, check_invertible
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.estimation.replay import Replay
from reflexive_dsge.policy.evaluation import describe
from reflexive_dsge.policy.scenario import Scenario, read_scenario
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment, check_interventions
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.society.society import Society, build_society, society_key
from reflexive_dsge.store.settings import read_layer
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path
from reflexive_dsge.utils.validation import real_number

Policy = PathLike | Scenario | Intervention | Iterable[Intervention]
_KEPT = {*SHOCKS, *ERRORS, "sigma", "shock_law", "shock_tail", "households"}


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf(Summarised):
    """What would have been, less what was, in log consumption, with the posterior's intervals."""

    description: str
    paths: pd.DataFrame
    """By date: the data, the `counterfactual` in their units, and the `effect`."""
    effects: pd.DataFrame
    """On consumption and each decile's, as means from `since` on, and on the volatility of growth
    over the whole history."""
    recessions: pd.DataFrame
    """Each one's `change` from peak to trough, and what that would have been."""
    since: str
    """The first date at which anything may differ."""

    def in_words(self) -> list[list[str]]:
        """A header, and rows for the main effects and for the recessions that it can alter."""
        effects, dates = self.effects.set_index("outcome"), list(self.paths["date"])
        labels = {
            "consumption": f"Mean consumption from {self.since}",
            "consumption_d1": "The poorest decile's",
            "consumption_d10": "The richest decile's",
            "growth_volatility": "Volatility of growth",
        }
        rows = [[label, "", in_points(*effects.loc[name])] for name, label in labels.items()]
        rows += [
            [f"Recession, {peak} to {trough}", in_points(change), in_points(*other)]
            for peak, trough, change, *other in self.recessions.itertuples(index=False)
            if dates.index(trough) >= dates.index(self.since)
        ]
        return [["Change, log points × 100", "As it was", "What if"], *rows]

    def _overview(self) -> Overview:
        return Overview(f"What if? {self.description}", {}, self.in_words())


def what_if(
    problem: Problem, replays: Sequence[Replay], policy: Policy, changes: Mapping[str, Any]
) -> WhatIf:
    interventions, society = check_what_if(problem, policy, changes)
    gaps = []
    for replay in replays:
        economy = replay.at_start(copy.deepcopy(interventions))
        if changes:
            economy = _changed(replay, economy, changes, society)
        gaps.append(_logs(_run(economy, len(replay.rows))) - _logs(replay.rows))
    data = problem.observations
    words = [_with_dates(each, data) for each in interventions]
    words += [f"{name} = {to}".removesuffix(".0") for name, to in changes.items()]
    first = 1 if changes else min(map(_start, interventions))
    return _tabulate("; ".join(words), data, np.array(gaps), first - 1)


def _start(intervention: Intervention) -> int:
    """A user's own may act at any time."""
    return intervention.start if isinstance(intervention, TimedIntervention) else 1


def _with_dates(intervention: Intervention, data: Observations) -> str:
    if not isinstance(intervention, TimedIntervention) or not data.per_year:
        return describe(intervention)
    steps = filter(None, [intervention.start, intervention.end])
    dates = " to ".join(data.dates[min(step, len(data)) - 1] for step in steps)
    return f"{describe(intervention)} ({'' if intervention.end else 'from '}{dates})"


def check_what_if(
    problem: Problem, policy: Policy, changes: Mapping[str, Any]
) -> tuple[tuple[Intervention, ...], Society]:
    """The interventions and the society that a what-if asks for. It needs no fit."""
    data = problem.observations
    if isinstance(policy, str | os.PathLike):
        policy = _dated_scenario(policy, data)
    if isinstance(policy, Scenario):
        if policy.background or policy.settings.params.model_fields_set:
            warnings.warn(
                "Only the scenario's interventions are replayed. The fit and its history take the "
                "place of the scenario's parameters and background.",
                stacklevel=2,
            )
        policy = policy.interventions
    listed = [policy] if hasattr(policy, "before_step") else policy
    interventions = check_interventions("policy", listed)
    if not interventions and not changes:
        raise InputError("The what-if changes nothing. Give a policy, or a value such as mixing.")
    for each in interventions:
        if _start(each) > len(data):
            raise InputError(
                f"{describe(each)}: that is after the last period, step {len(data)}. Step 1 is "
                f"{data.dates[0]}, and a scenario file takes dates too: start = '{data.dates[1]}'."
            )
    if kept := sorted(changes.keys() & _KEPT):
        raise InputError(
            f"A what-if keeps history's shocks and households, so it cannot change {kept[0]}."
        )
    unknowns, others = _apart(changes)
    for name, value in unknowns.items():
        real_number(name, value, least=UNKNOWNS[name].least, most=UNKNOWNS[name].most)
    params = problem.params.replace(**others)
    check_invertible(params)
    if society_key(params) == society_key(problem.params):
        return interventions, problem.society
    return interventions, build_society(params, problem.seed)


def _dated_scenario(path: PathLike, data: Observations) -> Scenario:
    """In a scenario file, `start` and `end` may be dates of the series."""
    tables = read_layer(as_path("scenario", path)).get("intervention", [])
    for table in tables if isinstance(tables, list) else [tables]:
        for key in table.keys() & {"start", "end"} if isinstance(table, dict) else ():
            if not isinstance(table[key], int) or str(table[key]) in data.dates:
                table[key] = data.step(table[key])
    return read_scenario(path, intervention=tables)


def _apart(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of a fit's unknowns, and those of the model's own parameters."""
    unknowns = {name: value for name, value in changes.items() if name in FEEDBACK}
    return unknowns, {name: value for name, value in changes.items() if name not in unknowns}


def _changed(
    replay: Replay, start: Economy, changes: Mapping[str, Any], society: Society
) -> Economy:
    """The other economy has had time to settle under the first shock before history begins."""
    (unknowns, others), shocks = _apart(changes), replay.rows[:, SHOCK]
    params = replay.params_with(**unknowns).replace(**others)
    waiting = Experiment(params, shocks=np.full(SETTLING_STEPS, shocks[0]), society=society)
    settled = waiting.begin(start.seed)
    settled.population.households.consumption[:] = start.population.households.consumption
    _run(settled, SETTLING_STEPS)
    other = Experiment(params, shocks=shocks, society=society, interventions=start.interventions)
    economy = other.begin(start.seed)
    economy.population.households.consumption[:] = settled.population.households.consumption
    economy.last_row = settled.last_row
    return economy


def _run(economy: Economy, steps: int) -> Floats:
    rows = np.empty((steps, len(COLUMNS)))
    if not economy.interventions:
        economy.take_steps(rows)
        return rows
    for row in rows:
        economy.prepare_step()
        row[:] = economy.finish_step()
    return rows


def _logs(rows: Floats) -> Floats:
    """Log consumption of all, and then of each decile."""
    return np.column_stack([np.log(rows[:, CONSUMPTION]), decile_logs(rows)])


def _tabulate(description: str, data: Observations, gaps: Floats, untouched: int) -> WhatIf:
    actual, effect = data.consumption, band(gaps[..., 0])
    other = actual + gaps[..., 0]
    paths = {
        "date": data.dates,
        "consumption": np.exp(actual),
        "counterfactual": np.exp(actual + effect["median"]),
        "effect": effect.pop("median"),
    }
    calmer = np.log(np.std(np.diff(other), axis=1) / np.std(np.diff(actual)))
    means = band(np.column_stack([gaps[:, untouched:].mean(axis=1), calmer]))
    outcomes = ["consumption", *by_decile("consumption"), "growth_volatility"]
    falls = [
        [
            *(data.dates[peak], data.dates[trough], actual[trough] - actual[peak]),
            *band(other[:, trough] - other[:, peak]).values(),
        ]
        for peak, trough in find_recessions(actual)
    ]
    return WhatIf(
        description,
        pd.DataFrame(paths | effect),
        pd.DataFrame({"outcome": outcomes, "effect": means.pop("median")} | means),
        pd.DataFrame(
            falls, columns=["peak", "trough", "change", "counterfactual", "lower", "upper"]
        ),
        data.dates[untouched],
    )
