"""The households of a study: one class or several, whose settings can be axes."""

from collections.abc import Collection, Mapping
from typing import Any

from reflexive_dsge.core.parts import HOUSEHOLD
from reflexive_dsge.simulation.household_kind import HouseholdKind, household_kind
from reflexive_dsge.utils.errors import InputError

CLASS = "household_class"


def labelled(given: Any) -> Any:
    """Listed classes are called by their names, and by their settings too if names repeat."""
    if not isinstance(given, list | tuple):
        return given
    kinds = [household_kind(each) for each in given]
    names = [kind.name for kind in kinds]
    named = {kind.name if names.count(kind.name) == 1 else repr(kind): kind for kind in kinds}
    if len(named) < len(kinds):
        raise InputError(
            f"Two of the alternatives for {CLASS} have one name. Drop one, or name them yourself, "
            f"as in vary={{{CLASS!r}: {{'first': ..., 'second': ...}}}}."
        )
    return named


def setting_axes(kinds: Collection[HouseholdKind]) -> dict[str, type]:
    return {HOUSEHOLD + name: float for kind in kinds for name in kind.settings}


def with_settings(kind: HouseholdKind, values: Mapping[str, Any]) -> HouseholdKind:
    """With those of a point's `values` that this class has."""
    own = {name: values[HOUSEHOLD + name] for name in kind.settings if HOUSEHOLD + name in values}
    return kind.using(**own) if own else kind
