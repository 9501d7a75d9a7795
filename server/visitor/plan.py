"""A run's `Settings`, and what the page adds to them. A link holds a plan."""

import copy
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self

from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters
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
from reflexive_dsge.store.settings import INPUT_FILES, Settings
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
    """The run itself. Its `background` has the hits and changes, and it opens at `steps`."""
    chosen_contrast: Contrast | None = None
    past: Any = None
    """A fit whose history is played, or a run to go on from."""
    surveys: Mapping[str, Any] = field(default_factory=dict)
    """The keywords with which `read_surveys` finds the countries on offer."""

    @classmethod
    def from_layers(cls, *layers: Mapping[str, Any], **rest: Any) -> Self:
        """From the keys of a run or a scenario. The seed is 1 unless they give one."""
        return cls(Settings.of_one_run({"seed": 1}, *layers), **rest)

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
        if len(self.settings.interventions()) > MOST_MEASURES:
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
                _apart_from(name, each) for each in (settings.background, settings.policy)
            )
            settings = replace(settings, params=params, background=background, policy=policy)
            second = replace(self, settings=settings)
            second.params_at(math.inf)
        return second

    def _economy(self, inputs: Inputs) -> Economy:
        bare = replace(without(self.settings, *INPUT_FILES), params=inputs.params)
        # `Lockstep` hands over each intervention when it is due.
        experiment = bare.experiment(shocks=inputs.shocks, society=inputs.society, interventions=())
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
