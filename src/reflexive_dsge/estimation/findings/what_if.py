"""History's own shocks, replayed under a policy or in another society."""

import copy
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import CONSUMPTION, by_decile
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.dated import describe_with_dates, read_dated_scenario
from reflexive_dsge.estimation.findings.estimates import band, in_points
from reflexive_dsge.estimation.findings.recessions import decile_logs, find_recessions
from reflexive_dsge.estimation.inference.households import all_alike
from reflexive_dsge.estimation.inference.unknowns import (
    ERRORS,
    FEEDBACK,
    OF_INDICATORS,
    SHOCKS,
    has_classes,
    unknown_for,
)
from reflexive_dsge.estimation.inversion import check_invertible
from reflexive_dsge.estimation.problem import FitStream, Problem
from reflexive_dsge.estimation.replay import Replay
from reflexive_dsge.policy.evaluation import describe
from reflexive_dsge.policy.scenario import Scenario
from reflexive_dsge.simulation.experiment import check_interventions
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.society.society import Society, build_society, society_key
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.deadline import check_deadline
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.validation import real_number

Policy = PathLike | Scenario | Intervention | Iterable[Intervention]
_KEPT = {*SHOCKS, *ERRORS, *OF_INDICATORS, "growth", "sigma", "households"}
_KEPT |= {"shock_law", "shock_tail", "shock_process"}
_NETWORKS = 40
_NOTICEABLE = 0.005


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
    informs_classes: bool = True
    """False if the data had no series by group, so that the deciles' effects are assumptions."""
    note: str = ""
    """What a reader should know of how it was found."""

    @property
    def caveats(self) -> str:
        """The `note`, and any that the numbers call for."""
        if abs(shift := self.paths["effect"].iloc[0]) < _NOTICEABLE:
            return self.note
        return (
            f"{self.note} Of the effect, {in_points(shift)} is there from the first period. The "
            "data say little about such a shift in level, and more about the recessions."
        ).lstrip()

    def in_words(self, classes: bool | None = None) -> list[list[str]]:
        """A header, and rows for the main effects and for the recessions that it can alter.

        The deciles have rows if `classes` says so, and by default if the data informed them.
        """
        effects, dates = self.effects.set_index("outcome"), list(self.paths["date"])
        labels = {"consumption": f"Mean consumption from {self.since}"}
        if self.informs_classes if classes is None else classes:
            assumed = "" if self.informs_classes else " (assumed)"
            labels["consumption_d1"] = f"The poorest decile's{assumed}"
            labels["consumption_d10"] = f"The richest decile's{assumed}"
        labels["growth_volatility"] = "Volatility of growth"
        rows = [[label, "", in_points(*effects.loc[name])] for name, label in labels.items()]
        rows += [
            [f"Recession, {peak} to {trough}", in_points(change), in_points(*other)]
            for peak, trough, change, *other in self.recessions.itertuples(index=False)
            if dates.index(trough) >= dates.index(self.since)
        ]
        return [["Change, log points × 100", "As it was", "What if"], *rows]

    def _overview(self) -> Overview:
        facts = {"Note": self.caveats} if self.caveats else {}
        return Overview(f"What if? {self.description}", facts, self.in_words())


def what_if(
    problem: Problem, replays: Sequence[Replay], policy: Policy, changes: Mapping[str, Any]
) -> WhatIf:
    """Both histories are simulated in the same way, so that no change gives no effect at all."""
    interventions, params = check_what_if(problem, policy, changes)
    (unknowns, others), data = _apart(problem, changes), problem.observations
    societies, notes = [(problem.society, problem.society)], []
    if society_key(params) != society_key(problem.params):
        societies = list(zip(*_redrawn(problem, problem.params, params), strict=True))
        notes.append("Both societies are drawn many times, so the bands include a network's luck.")
    gaps = []
    for number in range(max(len(replays), len(societies))):
        check_deadline()
        replay, (own, other) = replays[number % len(replays)], societies[number % len(societies)]
        changed = replay.params_with(**unknowns).replace(**others), replay.kind_with(**unknowns)
        would_be = replay.rerun(*changed, other, copy.deepcopy(interventions))
        gaps.append(_logs(would_be) - _logs(replay.rerun(replay.params, replay.kind, own)))
    differences = np.array(gaps)
    if all_alike(problem.society) and (len(societies) > 1 or np.ptp(differences, 2).max() > 1e-9):
        notes.append(
            "In this fit all households have the same skill. To ask about classes, fit series by "
            "income group, or give a Gini."
        )
    dates = data.dates if data.per_year else ()
    words = [describe_with_dates(each, dates) for each in interventions]
    words += [f"{name} = {to}".removesuffix(".0") for name, to in changes.items()]
    first = 1 if changes else min(map(_start, interventions))
    found = _tabulate("; ".join(words), data, differences, first - 1)
    return replace(found, informs_classes=has_classes(data), note=" ".join(notes))


def _redrawn(problem: Problem, *societies: Parameters) -> Iterator[list[Society]]:
    """Each with the skills of the fit's seed, on networks that are drawn afresh.

    The fit's own network will not do for one side: its parameters are tuned to that one's luck.
    """
    rng = problem.generator(FitStream.NETWORKS)
    for params in societies:
        skills, seeds = (
            build_society(params, problem.seed).skills,
            rng.integers(2**31, size=_NETWORKS),
        )
        yield [build_society(params, seed, skills) for seed in seeds.tolist()]


def _start(intervention: Intervention) -> int:
    """A user's own may act at any time."""
    return intervention.start if isinstance(intervention, TimedIntervention) else 1


def check_what_if(
    problem: Problem, policy: Policy, changes: Mapping[str, Any]
) -> tuple[tuple[Intervention, ...], Parameters]:
    """The interventions and the society's parameters that a what-if asks for. It needs no fit."""
    data = problem.observations
    if isinstance(policy, str | os.PathLike):
        policy = read_dated_scenario(policy, partial(_in_steps, data))
    if isinstance(policy, Scenario):
        if policy.background or policy.settings.params.model_fields_set:
            warnings.warn(
                "Only the scenario's interventions are replayed. The fit and its history take the "
                "place of the scenario's parameters and background.",
                stacklevel=2,
            )
        policy = policy.interventions
    listed = [policy] if hasattr(policy, "before_step") else policy
    interventions = tuple(
        _years_as_steps(data, each) for each in check_interventions("policy", listed)
    )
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
    (unknowns, others), known = _apart(problem, changes), problem.unknowns.known
    for name, value in unknowns.items():
        real_number(name, value, least=known[name].least, most=known[name].most)
    params = problem.params.replace(**others)
    check_invertible(params)
    if society_key(params) != society_key(problem.params):
        build_society(params, problem.seed)  # which may be refused too
    return interventions, params


def _in_steps(data: Observations, timing: Mapping[str, Any]) -> dict[str, int]:
    """The steps of a `start` and an `end` that are dates. A year covers all its periods."""
    steps = {}
    for key in timing.keys() & {"start", "end"}:
        date = timing[key]
        is_step = isinstance(date, int) and date <= len(data)
        of_year = [k for k, label in enumerate(data.dates, 1) if label[:4] == str(date)]
        if of_year and data.per_year and not is_step:
            steps[key] = of_year[0 if key == "start" else -1]
        elif not isinstance(date, int) or str(date) in data.dates:
            steps[key] = data.step(date)
    return steps


def _years_as_steps(data: Observations, intervention: Intervention) -> Intervention:
    """As a step, `end=2010` would lie beyond the history, and the policy would never end."""
    if not isinstance(intervention, TimedIntervention):
        return intervention
    timing = {"start": intervention.start, "end": intervention.end}
    steps = _in_steps(data, {key: at for key, at in timing.items() if at and at > len(data)})
    return replace(intervention, **steps) if steps else intervention


def _apart(problem: Problem, changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of a fit's unknowns, and those of the model's own parameters."""
    names = {name: name for name in FEEDBACK}
    for setting in problem.kind.settings:
        names |= dict.fromkeys([unknown_for(setting), f"household.{setting}"], unknown_for(setting))
    unknowns = {names[name]: value for name, value in changes.items() if name in names}
    return unknowns, {name: value for name, value in changes.items() if name not in names}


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
    calmer = np.log(np.std(np.diff(other), axis=1) / np.std(np.diff([actual]), axis=1))
    means = band(np.column_stack([gaps[:, untouched:].mean(axis=1), calmer]))
    outcomes = ["consumption", *by_decile("consumption"), "growth_volatility"]
    falls = [
        [
            *(data.dates[peak], data.dates[trough], actual[trough] - actual[peak]),
            *band(other[:, trough] - other[:, peak]).values(),
        ]
        for peak, trough in find_recessions(actual, data.included)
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
