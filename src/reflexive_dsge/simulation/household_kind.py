"""Which household an economy has: its equations and its settings, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from reflexive_dsge.core.columns import COLUMNS, by_decile
from reflexive_dsge.core.declarations import Setting, declared
from reflexive_dsge.core.program import Program
from reflexive_dsge.utils.digest import NOT_DIGESTED
from reflexive_dsge.utils.errors import InputError, suggest

if TYPE_CHECKING:
    from reflexive_dsge.tracing.sandbox import Constants

BUILT_IN = {
    "paper": "Household",
    "memory": "MemoryHousehold",
    "habit": "HabitHousehold",
    "saver": "SavingHousehold",
}
"""The households that ship, by the names that flags and files use for their classes."""


@dataclass(frozen=True, repr=False)
class HouseholdKind:
    """A class of household as the compiled tools need it. It pickles without the class."""

    name: str
    """One of `BUILT_IN`, or the name of the user's class."""
    program: Program | None = None
    """None for the paper's household, which has a step of its own."""
    declared: Mapping[str, Setting] = field(default_factory=dict, hash=False)
    """Each setting, whose `default` is the value that it has here."""
    built_in: bool = True
    chosen: frozenset[str] = field(default=frozenset(), compare=False)
    """The settings that were named in `using`. A continued run keeps its own for the others."""
    source: Any = field(default=None, compare=False, metadata=NOT_DIGESTED)
    """The class and the `Constants` that were read from around it, in the process that has them.

    They lead to all that the user's module holds, of which `program` has what matters.
    """

    @property
    def is_paper(self) -> bool:
        return self.program is None

    @property
    def digest(self) -> str:
        """Changes with the equations, and not with the settings, comments or local names."""
        return "paper" if self.program is None else self.program.digest

    @property
    def settings(self) -> dict[str, float]:
        return {name: each.default for name, each in self.declared.items()}

    @property
    def states(self) -> tuple[str, ...]:
        return () if self.program is None else self.program.states

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """Those of a run: `COLUMNS`, and then each state's mean, overall and by decile."""
        return (*COLUMNS, *(each for name in self.states for each in (name, *by_decile(name))))

    @property
    def constants(self) -> "Constants | None":
        return None if self.source is None else self.source[1]

    def using(self, /, **settings: Any) -> Self:
        """The same equations with other settings."""
        values = {
            name: setting_of(self.name, self.declared, name).at(v) for name, v in settings.items()
        }
        return replace(self, declared={**self.declared, **values}, chosen=self.chosen | {*values})

    def inheriting(self, earlier: Mapping[str, float]) -> Self:
        """With the settings of an earlier run, except those that were named in `using`."""
        return self.using(**{name: v for name, v in earlier.items() if name not in self.chosen})

    def describe(self) -> dict[str, Any]:
        """What a stored result keeps of it. `reopen` is the way back."""
        return {"name": self.name, "settings": self.settings, "digest": self.digest}

    def equations(self) -> str:
        """What was compiled, to be read."""
        return "As in the paper." if self.program is None else self.program.text()

    def require_paper(self, what: str) -> None:
        """Refuse a formula that was derived for the paper's household."""
        if not self.is_paper:
            raise InputError(
                f"The formula for {what} holds only for the paper's household, and not for "
                f"{self.title}. Leave the household's class out."
            )

    @property
    def title(self) -> str:
        return BUILT_IN[self.name] if self.built_in else self.name

    def agent_class(self) -> Any:
        """The subclass of `Household`, with these settings."""
        if self.source is None and not self.built_in:
            raise InputError(
                f"The households are of your own class {self.name}, and code is never stored. Give "
                "it again as household_class."
            )
        cls = _public(BUILT_IN[self.name]) if self.source is None else self.source[0]
        usual = {name: each.default for name, each in declared(cls, Setting).items()}
        return cls if usual == self.settings else cls.using(**self.settings)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"source": None}

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value:g}" for name, value in self.settings.items())
        return f"{self.title}({settings})" if settings else self.title


PAPER = HouseholdKind("paper")
HouseholdSource: TypeAlias = str | type | HouseholdKind | None


def household_kind(given: HouseholdSource) -> HouseholdKind:
    """From a name, a subclass of `Household` or a kind. It raises if that cannot be compiled."""
    if isinstance(given, HouseholdKind):
        return given
    if given is None or isinstance(given, str):
        return _built_in("paper" if given is None else given)
    if not isinstance(given, type) or not issubclass(given, base := _public("Household")):
        raise InputError(
            f"household_class is {given!r}. Give a subclass of Household, or one of "
            f"{', '.join(BUILT_IN)}."
        )
    if given is base:
        return PAPER
    from reflexive_dsge.tracing.household import METHODS, trace

    program, constants = trace(given, base)
    written = vars(given).get("_written_as", given)
    name = next((name for name, cls in BUILT_IN.items() if _public(cls) is written), None)
    if name is None and given.__name__ in BUILT_IN:
        raise InputError(f"Your class is called {given.__name__}, like one that ships. Rename it.")
    settings, chosen = declared(given, Setting), frozenset(vars(given).get("_chosen", ()))
    if not (
        settings
        or program.states
        or any(getattr(given, name) is not getattr(base, name) for name in METHODS)
    ):
        return PAPER
    _check_names(given.__name__, program)
    return HouseholdKind(
        name or given.__name__, program, settings, name is not None, chosen, (given, constants)
    )


def reopen(described: Mapping[str, Any], given: HouseholdSource = None) -> HouseholdKind:
    """The kind that `describe` described. A user's class must be given again, and be unchanged."""
    name, settings = described["name"], described["settings"]
    if given is None and name not in BUILT_IN:
        raise InputError(
            f"This was made with your own household {name}, and code is never stored. Give the "
            f"class again: household_class={name}, or --household-class FILE.py:{name}."
        )
    kind = household_kind(name if given is None else given)
    if kind.name != name:
        raise InputError(f"This was made with the household {name}, not {kind.name}. Give {name}.")
    if not kind.built_in and kind.digest != described["digest"]:
        raise InputError(
            f"{name} has changed since this was made: its equations, or the constants in them, "
            "are not the same. Give it as it was, or begin anew."
        )
    return kind.inheriting(settings)


def setting_of(owner: str, settings: Mapping[str, Setting], name: str) -> Setting:
    if name not in settings:
        remedy = suggest(name, settings) if settings else "It has none."
        raise InputError(f"The household {owner} has no setting {name!r}. {remedy}")
    return settings[name]


@cache
def _built_in(name: str) -> HouseholdKind:
    if name not in BUILT_IN:
        raise InputError(f"household_class = {name!r} is unknown. {suggest(name, BUILT_IN)}")
    return PAPER if name == "paper" else household_kind(_public(BUILT_IN[name]))


def _public(name: str) -> Any:
    """The classes are Mesa agents, and the paper's household is run without loading Mesa."""
    return getattr(import_module("reflexive_dsge"), name)


def _check_names(cls: str, program: Program) -> None:
    columns = HouseholdKind(cls, program).columns
    for name in program.states:
        if name == "step" or any(columns.count(each) > 1 for each in (name, *by_decile(name))):
            raise InputError(f"{cls} has a State {name}, but that names a column. Rename it.")
