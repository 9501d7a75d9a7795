"""What happens to a subclass of `Household` as it is made, and the classes that `using` makes."""

import copyreg
from collections.abc import Mapping
from functools import cache
from numbers import Real
from types import FunctionType
from typing import Any

from reflexive_dsge.core.declarations import Setting, declared
from reflexive_dsge.simulation.household_kind import setting_of


class _Verdict(property):
    """A subclass's own `in_crisis`, in which c0 means the line that a policy study holds fixed."""

    def __get__(self, household: Any, owner: type | None = None) -> Any:
        if household is None:
            return self
        was_judging, household._judging = household._judging, True
        try:
            return bool(super().__get__(household, owner))
        finally:
            household._judging = was_judging


def prepare(cls: type) -> None:
    verdict = vars(cls).get("in_crisis")
    if isinstance(verdict, FunctionType):  # without @property, every household would seem in crisis
        verdict = property(verdict)
    if isinstance(verdict, property):
        cls.in_crisis = _Verdict(verdict.fget, verdict.fset)  # type: ignore[attr-defined]
    # A plain number in the place of an inherited setting is its new default.
    for base in cls.__bases__:
        for name, setting in declared(base, Setting).items():
            if isinstance(vars(cls).get(name), Real):
                setattr(cls, name, setting.at(vars(cls)[name]))


def with_settings(cls: type, values: Mapping[str, Any]) -> type:
    """A subclass that differs in these settings only, and that can be pickled."""
    written = vars(cls).get("_written_as", cls)
    settings = declared(written, Setting)
    chosen = {name: getattr(cls, name).default for name in vars(cls).get("_chosen", ())}
    chosen |= values
    space: dict[str, Any] = {"_written_as": written, "_chosen": tuple(chosen)}
    space |= {name: setting_of(cls.__name__, settings, name).at(v) for name, v in chosen.items()}
    space |= {name: getattr(written, name) for name in ("__module__", "__qualname__", "__doc__")}
    made: type = _picklable(written.__class__)(written.__name__, (written,), space)
    return made


@cache
def _picklable(metaclass: Any) -> type:
    """Pickle finds a class by its name, unless its metaclass has a rule of its own."""

    def shown(cls: Any) -> str:
        values = ", ".join(f"{name}={value:g}" for name, value in _values(cls).items())
        return f"{cls.__name__}.using({values})"

    made = type("WithSettings", (metaclass,), {"__repr__": shown})
    copyreg.pickle(made, _reduce)
    return made


def _values(cls: Any) -> dict[str, float]:
    return {name: getattr(cls, name).default for name in cls._chosen}


def _reduce(cls: Any) -> Any:
    if "_written_as" not in vars(cls):  # a user's own subclass of such a class
        return cls.__qualname__
    return with_settings, (cls._written_as, _values(cls))
