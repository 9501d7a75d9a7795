"""All that decides a visitor's run. A link holds one, and so does a file of settings."""

import copy
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters
from reflexive_dsge.policy.scenario import Scenario
from reflexive_dsge.server.visitor.sources import (
    FIXED_BY,
    Inputs,
    inputs_for,
    refuse_fixed,
    without,
)
from reflexive_dsge.server.visitor.typed import with_value
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.interventions.kinds import Change, TimedIntervention
from reflexive_dsge.store.settings import Settings
from reflexive_dsge.utils.errors import InputError, suggest

MOST_MEASURES = 200
CONTRASTS = tuple(
    dict.fromkeys(
        name
        for name in ("mixing", "gini", "mean_skill", "degree", *Parameters.model_fields)
        if name not in ("sigma", "eta", "shock_process", "shock_law", "shock_tail")
    )
)
"""What the second society may differ in: nothing that would change the shock that all share."""

_SEGREGATED, _MIXED = 0.01, 100.0

Contrast = tuple[str, Any]


@dataclass(frozen=True)
class Plan:
    settings: Settings
    """As they are at the start. `steps` is where the page opens."""
    background: tuple[TimedIntervention, ...] = ()
    """Hits and changes, which happen with or without the policy."""
    policy: tuple[TimedIntervention, ...] = ()
    chosen_contrast: Contrast | None = None
    past: Any = None
    """A fit whose history is played, or a run to go on from."""
    surveys: Mapping[str, Any] = field(default_factory=dict)
    """The keywords with which `read_surveys` finds the countries on offer."""

    @classmethod
    def of(cls, scenario: Scenario, **rest: Any) -> Self:
        settings = scenario.settings
        seeded = settings if settings.seed is not None else replace(settings, seed=1)
        return cls(seeded, scenario.background, scenario.interventions, **rest)

    @classmethod
    def from_layers(cls, *layers: Mapping[str, Any], **rest: Any) -> Self:
        """From the keys of a scenario, or of a run, which may begin in a crisis."""
        starts = [{k: v for k, v in each.items() if k == "from_crisis"} for each in layers]
        others = [{k: v for k, v in each.items() if k != "from_crisis"} for each in layers]
        plan = cls.of(Scenario.from_layers(*others), **rest)
        return plan.with_settings(from_crisis=Settings.of_one_run(*starts).from_crisis)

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
        mixed = self.settings.params.mixing >= 1 and not self.settings.network
        return self.chosen_contrast or ("mixing", _SEGREGATED if mixed else _MIXED)

    def with_settings(self, **changes: Any) -> Self:
        return replace(self, settings=replace(self.settings, **changes))

    def params_at(self, step: float) -> Parameters:
        """After the changes up to this step, each of which is checked."""
        params = self.settings.params
        changes = [each for each in self.background + self.policy if isinstance(each, Change)]
        for change in sorted(changes, key=lambda each: each.start):
            if change.start <= step:
                params = params.replace(**change.parameters)
        return params

    def with_change(self, step: int, name: str, value: Any) -> Self:
        """One step has one `Change`, so that values that depend on each other change together."""
        same = [m for m in self.background if isinstance(m, Change) and m.start == step]
        values = {k: v for each in same for k, v in each.parameters.items()} | {name: value}
        before = self.params_at(step - 1)
        values = {k: v for k, v in values.items() if v != getattr(before, k)}
        rest = tuple(each for each in self.background if each not in same)
        change = (Change(start=step, parameters=values),) if values else ()
        return replace(self, background=rest + change)

    def begin(self) -> tuple[Self, Inputs, Economy, Economy]:
        """Both societies at their start, and this plan with the size that its files give it."""
        if self.past is None:
            inputs = inputs_for(self.settings)
            plan, first = self.with_settings(params=inputs.params), self._economy(inputs)
        elif self.fit is not None:
            plan, inputs, first = self, Inputs(self.settings.params), self.fit.replay().at_start()
        else:
            plan, inputs, first = self, Inputs(self.settings.params), self.past.final_economy()
        other = plan.second(first)
        if self.past is None:
            with _of_the_second():
                return plan, inputs, first, self._economy(inputs_for(other.settings))
        if plan.contrast[0] not in SOCIETY_PARAMETERS:
            (second := first.copy()).set_parameters(other.settings.params)
            return plan, inputs, first, second
        # Another society has no such past. It sets out from the boom, and meets the same shocks.
        second = self._economy(inputs_for(other.settings))
        second.shocks, second.tally = copy.deepcopy((first.shocks, first.tally))
        return plan, inputs, first, second

    def second(self, first: Economy) -> Self:
        """The plan of the second society. Making it checks the changes for both."""
        if len(self.background + self.policy) > MOST_MEASURES:
            raise InputError(
                f"A run holds at most {MOST_MEASURES} hits, changes and policies. Press Reset."
            )
        self.params_at(math.inf)
        (name, value), settings = self.contrast, self.settings
        if name not in CONTRASTS:
            raise InputError(f"Societies cannot differ in {name!r}. {suggest(name, CONTRASTS)}")
        with _of_the_second():
            if name in FIXED_BY["network"]:  # so that a user's network meets a drawn one
                settings = without(settings, "network")
            refuse_fixed(settings, name)
            params = with_value(settings.params, name, value, first.population.society)
            background, policy = (
                _apart_from(name, each) for each in (self.background, self.policy)
            )
            second = replace(self, background=background, policy=policy)
            second = replace(second, settings=replace(settings, params=params))
            second.params_at(math.inf)
        return second

    def _economy(self, inputs: Inputs) -> Economy:
        experiment = Experiment(
            inputs.params,
            self.settings.burn_in,
            shocks=inputs.shocks,
            society=inputs.society,
            start="crisis" if self.settings.from_crisis else None,
        )
        return experiment.begin(self.seed)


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
