"""The plan with which a page opens, from whatever `Dashboard` or `rdsge serve` was given."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from reflexive_dsge.agents.household import Household
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.model.economy import ReflexiveEconomy
from reflexive_dsge.server.visitor.own_code import OwnCode, blaming_own_code, copy_of, plain_choice
from reflexive_dsge.server.visitor.plan import Plan
from reflexive_dsge.server.visitor.typed import check_size
from reflexive_dsge.simulation.household_kind import HouseholdKind
from reflexive_dsge.simulation.start import Resumable
from reflexive_dsge.store import runs
from reflexive_dsge.store.household import HOUSEHOLD_KEYS, HouseholdChoice
from reflexive_dsge.store.settings import Settings, read_layer
from reflexive_dsge.utils.errors import InputError

_MOST_REPLAYED = 10**9
"""Household-steps, which take a few seconds."""
Layer = Mapping[str, Any]


def plan_from(start: Any, *layers: Layer) -> Plan:
    """`start` is a class of model or household, a model, a fit, a run, or the folder of either.

    `layers` are further settings. What has a past takes none but the class of its household.
    """
    if isinstance(start, Plan):
        return start
    if start is None or isinstance(start, Parameters):
        return Plan.from_layers(
            {} if start is None else start.model_dump(exclude_defaults=True), *layers
        )
    if isinstance(start, type) and issubclass(start, Household):
        return Plan.from_layers({"household_class": start}, *layers)
    if isinstance(start, type) and issubclass(start, ReflexiveEconomy):
        return _of_model_class(start, layers)
    if others := sorted({key for each in layers for key in each} - {*HOUSEHOLD_KEYS}):
        raise InputError(
            f"start already fixes the economy. Leave {others[0]} out, or start from its settings."
        )
    if isinstance(start, str | os.PathLike):
        start = _stored_in(Path(start), HouseholdChoice.of(*layers))
    elif any(layers):
        raise InputError("start already has its households. Leave their class out.")
    if isinstance(start, ReflexiveEconomy):
        own, name = OwnCode.of_model(start), type(start).__name__
        settings = replace(own.usual, seed=start.seed, title=f"Your {name}")
        check_size(start.params, links=start.economy.population.network.neighbors.size)
        return Plan(settings, past=copy_of(start), own=own)
    if hasattr(start, "replay"):
        return _after(start, start.settings, start.kind)
    if not isinstance(start, Resumable):
        raise InputError(
            f"start is a {type(start).__name__}. Give Parameters, a ReflexiveEconomy, a subclass "
            "of that or of Household, a fit, a run, or the folder of either."
        )
    if isinstance(start, runs.StoredRun) and start.repeats:
        plan = Plan.from_layers(read_layer(start.folder / runs.SETTINGS), *layers)
        if start.summary["steps"] * plan.settings.params.households <= _MOST_REPLAYED:
            return plan.with_settings(steps=start.summary["steps"])
    economy = start.final_economy(list(HouseholdChoice.of(*layers).keyword().values()))
    title = f"Going on from step {economy.time:,} of a run"
    return _after(economy, Settings(economy.params, seed=economy.seed, title=title), economy.kind)


def _after(past: Any, settings: Settings, kind: HouseholdKind) -> Plan:
    check_size(settings.params)
    choice = plain_choice(HouseholdChoice(kind))
    return Plan(replace(settings, household=choice), past=past, own=OwnCode().offering(choice))


def _of_model_class(cls: type[ReflexiveEconomy], layers: tuple[Layer, ...]) -> Plan:
    """One model is built to learn what the class sets itself. The layers go on top of that."""
    with blaming_own_code(f"{cls.__name__} could not be built without arguments."):
        try:
            sample = cls(seed=1)
        except TypeError:  # it takes no seed, so it cannot be built anew for each run
            return plan_from(cls(), *layers)
    own = OwnCode.of_model(sample)
    usual = own.usual.params.model_dump(exclude_defaults=True)
    usual |= {
        "household_class": own.usual.household.given,
        "household": own.usual.household.settings,
    }
    return Plan.from_layers(usual, *layers, own=own)


def _stored_in(folder: Path, household: HouseholdChoice) -> Any:
    from reflexive_dsge.estimation.folder import PROBLEM, load_fit

    if (folder / PROBLEM).is_file():
        return load_fit(folder, **household.keyword())
    return runs.load_run(folder)
