"""What households see of each other during a step: all as it was when the step began."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from reflexive_dsge.utils.errors import InputError, suggest


class LastStep:
    """With it, the order in which households take their turns does not matter."""

    def __init__(self, households: Sequence[Any] = (), time: int | None = None) -> None:
        self.time = time
        self._values = {each: _values_of(each) for each in households}
        self._means: dict[str, float] = {}

    @property
    def is_noted(self) -> bool:
        """If not, households are asked as they are now."""
        return bool(self._values)

    def mean(self, asker: Any, name: str, others: Sequence[Any], weights: Iterable[float]) -> float:
        """Over those of the others that have this state. If none has, it is the asker's own."""
        if name != "consumption" and name not in asker._states:
            known = {state for each in (asker, *others) for state in each._states}
            if name not in known and not any(name in e._states for e in asker.market.households):
                remedy = suggest(name, ["consumption", *sorted(known)])
                raise InputError(f"No household has a State {name!r} to take the mean of. {remedy}")
        pairs = [
            (weight, self._value(each, name))
            for each, weight in zip(others, weights, strict=True)
            if name == "consumption" or name in each._states
        ]
        if not pairs:
            return self._value(asker, name)
        return math.fsum(w * value for w, value in pairs) / math.fsum(w for w, _ in pairs)

    def mean_of_all(self, asker: Any, name: str) -> float:
        if name not in self._means:
            everyone = list(self._values) or asker.market.households
            self._means[name] = self.mean(asker, name, everyone, [1.0] * len(everyone))
        return self._means[name]

    def _value(self, household: Any, name: str) -> float:
        if name in (kept := self._values.get(household, {})):
            return float(kept[name])
        if name != "consumption" and name not in household._states:
            raise InputError(
                f"Household {household.unique_id} asks for its neighbours' mean {name}, but "
                f"neither they nor it have that State. Declare it in {type(household).__name__}."
            )
        return float(getattr(household, name))


def _values_of(household: Any) -> dict[str, float]:
    return {name: getattr(household, name) for name in ("consumption", *household._states)}
