"""Whether the model's households can be left to compiled code, and as which kind."""

import warnings
from collections.abc import Callable, Collection
from typing import Any

from reflexive_dsge.agents.household import Household
from reflexive_dsge.simulation.household_kind import HouseholdKind, household_kind
from reflexive_dsge.tracing.household import METHODS, NotCompilable

CONDUCT = frozenset({*METHODS, "step", "advance", "neighbors", "mean_of_neighbors", "mean_of_all"})
"""The methods through which a household acts in a step."""


class SlowHouseholdWarning(UserWarning):
    """Households run one by one in Python. The results are right, but take far longer."""


def founding_kind(make: Callable[..., Household]) -> HouseholdKind | None:
    """What a model of such households compiles. None if it has nothing of its own to compile."""
    if not (isinstance(make, type) and issubclass(make, Household)) or make is Household:
        return None
    try:
        return household_kind(make)
    except NotCompilable as refusal:
        if make._own_names & CONDUCT or make._states:
            _warn(str(refusal))
        return None


class SharedKind:
    """Finds the one kind that all of a model's households have, as classes and agents change."""

    def __init__(self) -> None:
        self._kinds: dict[type, HouseholdKind] = {}
        self._has_warned = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kinds": {}}

    def is_outdated(self) -> bool:
        """Whether a method, a global or another constant of a compiled class has changed."""
        for cls, kind in self._kinds.items():
            if kind.constants is not None and kind.constants.changed():
                del self._kinds[cls]
                return True
        return False

    def find(
        self, households: Collection[Household], states: tuple[str, ...]
    ) -> HouseholdKind | None:
        """None if they must run in Python. The states are those that the model records."""
        try:
            return self._find(households, states)
        except NotCompilable as refusal:
            if not self._has_warned:
                self._has_warned = True
                _warn(str(refusal))
            return None

    def _find(self, households: Collection[Household], states: tuple[str, ...]) -> HouseholdKind:
        while self.is_outdated():
            pass
        classes = dict.fromkeys(map(type, households))
        self._kinds = {cls: self._kinds.get(cls) or household_kind(cls) for cls in classes}
        kind, *others = self._kinds.values()
        if other := next((each for each in others if each != kind), None):
            raise NotCompilable(
                f"The model mixes {kind!r} and {other!r}, but compiles one class with one value of "
                "each setting. Let a State tell such households apart."
            )
        if kind.states != states:
            raise NotCompilable(
                f"{kind.title} has other states than the model began with. Begin a new model."
            )
        read = CONDUCT | (set() if kind.constants is None else kind.constants.names() - {*states})
        for household in households:
            if own := read & vars(household).keys():
                raise NotCompilable(
                    f"Household {household.unique_id} has its own {min(own)}, but its class was "
                    "compiled for all. Keep what differs between households in a State."
                )
        return kind


def _warn(cause: str) -> None:
    message = f"{cause}\nThe model runs these households in Python, which is far slower."
    warnings.warn(message, SlowHouseholdWarning, stacklevel=4)
