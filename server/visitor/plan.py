"""A run's `Settings`, and what the page adds to them. A link holds a plan."""

import copy
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters
from reflexive_dsge.model.economy import ReflexiveEconomy
from reflexive_dsge.server.visitor.own_code import OwnCode, compiled_kind, copy_of, plain_choice
from reflexive_dsge.server.visitor.recording import Side, economy_of, side_like
from reflexive_dsge.server.visitor.sources import (
    FIXED_BY,
    Inputs,
    inputs_for,
    refuse_fixed,
    without,
)
from reflexive_dsge.server.visitor.typed import with_value
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.kinds import Change, TimedIntervention
from reflexive_dsge.simulation.tally import Tally
from reflexive_dsge.store.household import HouseholdChoice
from reflexive_dsge.store.settings import INPUT_FILES, Settings
from reflexive_dsge.utils.errors import InputError, suggest

MOST_MEASURES = 200
HOUSEHOLD_CLASS, _SETTING = "household_class", "household."
CONTRASTS = tuple(
    dict.fromkeys(
        name
        for name in ("mixing", "gini", "mean_skill", "degree", *Parameters.model_fields)
        if name not in ("sigma", "eta", "shock_process", "shock_law", "shock_tail")
    )
)
"""No parameter that would change the shock that all share."""

_SEGREGATED, _MIXED = 0.01, 100.0

Contrast = tuple[str, Any]


@dataclass(frozen=True)
class Plan:
    settings: Settings
    """The run itself. Its `background` has the hits and changes, and it opens at `steps`."""
    chosen_contrast: Contrast | None = None
    past: Any = None
    """A fit whose history is played, or a run or a model to go on from."""
    surveys: Mapping[str, Any] = field(default_factory=dict)
    """The keywords with which `read_surveys` finds the countries on offer."""
    own: OwnCode = field(default_factory=OwnCode)

    @classmethod
    def from_layers(
        cls, *layers: Mapping[str, Any], own: OwnCode | None = None, **rest: Any
    ) -> Self:
        """From the keys of a run or a scenario. The seed is 1 unless they give one."""
        own, settings = own or OwnCode(), Settings.of_one_run({"seed": 1}, *layers)
        choice = settings.household
        if isinstance(choice.given, str):
            choice = replace(choice, given=own.find(choice.name))
        choice = plain_choice(choice)
        return cls(replace(settings, household=choice), own=own.offering(choice), **rest)

    def read(self, layer: Mapping[str, Any]) -> Self:
        """The plan that a visitor's link or file describes, with what this page has on offer."""
        return self.from_layers(layer, own=self.own, surveys=self.surveys)

    @property
    def seed(self) -> int:
        assert self.settings.seed is not None
        return self.settings.seed

    @property
    def fit(self) -> Any:
        return self.past if hasattr(self.past, "replay") else None

    @property
    def country(self) -> str:
        """The country whose survey set the skills. Links and files tell it only by the title."""
        found = re.fullmatch(r"(.+), \d{4}", self.settings.title or "")
        return found[1] if found and self.past is None else ""

    @property
    def contrast(self) -> Contrast:
        """The parameter in which the second society differs, and its value there."""
        if self.own.model_class or isinstance(self.past, ReflexiveEconomy):
            # A user's model may have a network of its own, but every model has a threshold.
            return self.chosen_contrast or ("c0", float(f"{0.8 * self.settings.params.c0:.3g}"))
        mixed = self.settings.params.mixing >= 1 and not self.settings.network
        return self.chosen_contrast or ("mixing", _SEGREGATED if mixed else _MIXED)

    @property
    def household_values(self) -> dict[str, Any]:
        """The class's name and its settings, under the names that controls and links give them."""
        choice = self.settings.household
        settings = {_SETTING + name: value for name, value in choice.settings.items()}
        return {HOUSEHOLD_CLASS: choice.name} | settings

    @property
    def contrasts(self) -> list[str]:
        """What the second society may differ in."""
        return [*self.household_values, *CONTRASTS]

    def with_household(self, name: str, value: Any) -> Self:
        """With another class, which has its own settings, or with another value of one of them."""
        choice = self.settings.household
        if name != HOUSEHOLD_CLASS:
            changed = {**choice.settings, name.removeprefix(_SETTING): value}
            choice = replace(choice, settings=changed)
        elif value != choice.name:
            usual = self.own.usual.household
            choice = usual if value == usual.name else HouseholdChoice(self.own.find(value))
        return self.with_settings(household=plain_choice(choice))

    def with_settings(self, **changes: Any) -> Self:
        return replace(self, settings=replace(self.settings, **changes))

    def params_at(self, step: float) -> Parameters:
        """After the changes up to this step, each of which is checked."""
        params = self.settings.params
        changes = [each for each in self.settings.interventions() if isinstance(each, Change)]
        for change in sorted(changes, key=lambda each: each.start):
            if change.start <= step:
                params = params.replace(**change.parameters)
        return params

    def with_change(self, step: int, name: str, value: Any) -> Self:
        """One step has one `Change`, so that values that depend on each other change together."""
        same = [m for m in self.settings.background if isinstance(m, Change) and m.start == step]
        values = {k: v for each in same for k, v in each.parameters.items()} | {name: value}
        before = self.params_at(step - 1)
        values = {k: v for k, v in values.items() if v != getattr(before, k)}
        rest = tuple(each for each in self.settings.background if each not in same)
        change = (Change(start=step, parameters=values),) if values else ()
        return self.with_settings(background=rest + change)

    def begin(self) -> tuple[Self, Inputs, ReflexiveEconomy, Side]:
        """Both societies at their start, and this plan with the size that its files give it."""
        inputs, first = Inputs(self.settings.params), self._at_end_of_past()
        if first is None:
            inputs, first = self._anew()
        if isinstance(first, Economy):
            first = ReflexiveEconomy(start=first, collect=False)
        plan = self.with_settings(params=inputs.params)
        other = plan.second(first.economy)
        with _of_the_second():
            return plan, inputs, first, other._beside(first)

    def _at_end_of_past(self) -> Side | None:
        if isinstance(self.past, ReflexiveEconomy):
            return copy_of(self.past)
        if self.fit is not None:
            return cast(Economy, self.fit.replay().at_start())
        return None if self.past is None else cast(Economy, self.past.final_economy())

    def _beside(self, first: ReflexiveEconomy) -> Side:
        name = self.contrast[0]
        if self.past is None:
            return self._anew()[1]
        if name in Parameters.model_fields.keys() - SOCIETY_PARAMETERS:
            if isinstance(second := side_like(first), Economy):
                second.set_parameters(self.settings.params)
            else:
                second.params = self.settings.params
            return second
        # Another society has no such past. It sets out from the boom, and meets the same shocks.
        economy = economy_of(second := self._anew()[1])
        economy.shocks = copy.deepcopy(first.economy.shocks)
        economy.tally = Tally(first.economy.tally.chosen_burn_in, len(economy.last_row))
        economy.tally.time = first.economy.time
        return second

    def _anew(self) -> tuple[Inputs, Side]:
        settings, kind = self.settings, compiled_kind(self.settings.household)
        draws_its_own = self.own.model_class and not (settings.skills or settings.network)
        inputs = inputs_for(settings, with_society=not draws_its_own)
        bare = replace(without(settings, *INPUT_FILES), params=inputs.params)
        parts = {"shocks": inputs.shocks, "society": inputs.society}
        if self.own.model_class or isinstance(kind, str):
            start = "crisis" if settings.from_crisis else None
            return inputs, self.own.build(bare, burn_in=settings.burn_in, start=start, **parts)
        # `Lockstep` hands over each intervention when it is due.
        return inputs, bare.experiment(interventions=(), **parts).begin(self.seed)

    def second(self, first: Economy) -> Self:
        """The plan of the second society. Making it checks the changes for both."""
        if len(self.settings.interventions()) > MOST_MEASURES:
            raise InputError(
                f"A run holds at most {MOST_MEASURES} hits, changes and policies. Press Reset."
            )
        self.params_at(math.inf)
        (name, value), settings = self.contrast, self.settings
        if name not in (offered := self.contrasts):
            raise InputError(f"Societies cannot differ in {name!r}. {suggest(name, offered)}")
        with _of_the_second():
            if name in self.household_values:
                return self.with_household(name, value)
            if name in FIXED_BY["network"]:  # so that a user's network meets a drawn one
                settings = without(settings, "network")
            refuse_fixed(settings, name)
            params = with_value(settings.params, name, value, first.population.society)
            background, policy = (
                _apart_from(name, each) for each in (settings.background, settings.policy)
            )
            settings = replace(settings, params=params, background=background, policy=policy)
            second = replace(self, settings=settings)
            second.params_at(math.inf)
        return second


def _apart_from(
    name: str, measures: tuple[TimedIntervention, ...]
) -> tuple[TimedIntervention, ...]:
    """Without the changes of one parameter."""
    kept = []
    for each in measures:
        if not (isinstance(each, Change) and name in each.parameters):
            kept.append(each)
        elif rest := {k: v for k, v in each.parameters.items() if k != name}:
            kept.append(replace(each, parameters=rest))
    return tuple(kept)


@contextmanager
def _of_the_second() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In the second society of Compare, {error}") from None
