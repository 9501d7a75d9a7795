"""A user's own household and model. Only whoever starts the page can give it code."""

import copy
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from inspect import signature
from pathlib import Path
from typing import Any, Self

from reflexive_dsge.agents.household import Household
from reflexive_dsge.core.declarations import Setting, declared
from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters
from reflexive_dsge.model.economy import ReflexiveEconomy
from reflexive_dsge.simulation.household_kind import BUILT_IN, HouseholdKind, household_kind
from reflexive_dsge.store.household import HouseholdChoice
from reflexive_dsge.store.settings import Settings
from reflexive_dsge.tracing.household import NotCompilable
from reflexive_dsge.utils.errors import InputError, suggest

_NOT_THE_USERS = ("reflexive_dsge.", "mesa.", "numpy.", "networkx.", "contextlib", "copy")


@dataclass(frozen=True)
class OwnCode:
    household_class: type[Household] | None = None
    model_class: type[ReflexiveEconomy] | None = None
    usual: Settings = field(default_factory=Settings)
    """The parameters and household that `model_class` has unless it is asked for others."""

    def __bool__(self) -> bool:
        return bool(self.household_class or self.model_class)

    @classmethod
    def of_model(cls, model: ReflexiveEconomy) -> Self:
        counts = households_by_class(model)
        choice = plain_choice(HouseholdChoice(max(counts, key=counts.__getitem__)))
        own_class = None if type(model) is ReflexiveEconomy else type(model)
        return cls(None, own_class, Settings(model.params, household=choice)).offering(choice)

    def offering(self, choice: HouseholdChoice) -> Self:
        """With the class of this choice, if that is the user's."""
        is_own = isinstance(choice.given, type)
        return replace(self, household_class=choice.given) if is_own else self  # type: ignore[arg-type]

    @property
    def households(self) -> dict[str, Any]:
        """All that a visitor can choose from, by name."""
        own = self.household_class
        return {name: name for name in BUILT_IN} | ({own.__name__: own} if own else {})

    def find(self, name: object) -> Any:
        if not isinstance(name, str) or name not in self.households:
            raise InputError(
                f"This page was not started with the household {name!r}, and no link or file can "
                f"bring code. {suggest(name, self.households)}"
            )
        return self.households[name]

    def build(self, settings: Settings, **parts: Any) -> ReflexiveEconomy:
        """The Mesa model. A subclass is given only what differs from its usual, and may refuse."""
        cls, params = self.model_class or ReflexiveEconomy, settings.params
        keywords = {name: part for name, part in parts.items() if part is not None}
        keywords["seed"] = settings.seed
        if self.model_class is None:
            keywords["collect"] = False
        if self.model_class is None or settings.household != self.usual.household:
            keywords["household_class"] = agent_class(settings.household)
        with blaming_own_code(f"{cls.__name__} could not be built with these settings."):
            model = _construct(cls, params, self.usual.params, keywords)
        for name in sorted(SOCIETY_PARAMETERS):
            if getattr(model.params, name) != getattr(params, name):
                raise InputError(f"{cls.__name__} sets {name} itself, whatever it is given.")
        model.params = params
        return model


def _construct(
    cls: type[ReflexiveEconomy], params: Parameters, usual: Parameters, keywords: dict[str, Any]
) -> ReflexiveEconomy:
    if "params" in signature(cls.__init__).parameters:
        return cls(params=params, **keywords)
    others = {name: value for name, value in params if value != getattr(usual, name)}
    with suppress(TypeError):
        return cls(**others, **keywords)
    # What it does not take as a keyword can still be set afterwards, unless it shapes the society.
    return cls(**{k: v for k, v in others.items() if k in SOCIETY_PARAMETERS}, **keywords)


def plain_choice(choice: HouseholdChoice) -> HouseholdChoice:
    """Ours by name and the user's by class, with the value of every setting."""
    cls = agent_class(choice)
    settings = {name: each.default for name, each in declared(cls, Setting).items()}
    named = HouseholdChoice(cls).name
    written = vars(cls).get("_written_as", cls)  # `using` makes a new class each time
    return HouseholdChoice(named if named in BUILT_IN else written, settings)


def agent_class(choice: HouseholdChoice) -> type[Household]:
    """The subclass of `Household` with these settings, whether or not it can be compiled."""
    given = choice.given
    cls: type[Household] = given if isinstance(given, type) else household_kind(given).agent_class()
    return cls.using(**choice.settings) if choice.settings else cls


def compiled_kind(choice: HouseholdChoice) -> HouseholdKind | str:
    """Or else the reason why these households must run in Python."""
    try:
        return household_kind(choice.given).using(**choice.settings)
    except NotCompilable as refusal:
        return str(refusal)


def households_by_class(model: ReflexiveEconomy) -> dict[type[Household], int]:
    groups = model.agents_by_type.items()
    return {cls: len(agents) for cls, agents in groups if issubclass(cls, Household) and agents}


def copy_of(model: ReflexiveEconomy) -> ReflexiveEconomy:
    """With all its agents, and the very same interventions."""
    with blaming_own_code(f"{type(model).__name__} cannot be copied, which each visitor needs."):
        return copy.deepcopy(model, {id(each): each for each in model.economy.interventions})


@contextmanager
def blaming_own_code(what: str) -> Iterator[None]:
    """Turn a fault in the user's code into a message for the page, with its line."""
    try:
        yield
    except (InputError, TimeoutError):
        raise
    except Exception as error:
        place = ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            if not frame.f_globals.get("__name__", "").startswith(_NOT_THE_USERS):
                place = f" in {Path(frame.f_code.co_filename).name}, line {line}"
        raise InputError(f"{what} {type(error).__name__}{place}: {error}.") from error
