"""What a household's class declares: its settings, and the state that it keeps between steps."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self, overload

from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number


@dataclass
class Setting:
    """A number that all households of a class share, and that a user may choose.

    It becomes a flag, an axis of a study, an unknown of a fit and a slider of the page.
    `Remembering.using(memory=0.5)` is the class with another value. That compiles nothing.

    Args:
        default: The value unless another is chosen.
        least, most: The bounds of what may be chosen. A slider and a default prior need both.
    """

    default: float
    _: KW_ONLY
    least: float = -math.inf
    most: float = math.inf
    name: str = "Setting"

    def __post_init__(self) -> None:
        if self.least != -math.inf:
            self.least = real_number("least", self.least)
        if self.most != math.inf:
            self.most = real_number("most", self.most, least=self.least)
        self.default = real_number(self.name, self.default, least=self.least, most=self.most)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, household: None, owner: type) -> Self: ...
    @overload
    def __get__(self, household: object, owner: type) -> float: ...
    def __get__(self, household: object, owner: type) -> Self | float:
        return self if household is None else self.default

    def __set__(self, household: object, value: float) -> None:
        raise InputError(
            f"{self.name} is a Setting, which has one value for all. Make the households with "
            f"{type(household).__name__}.using({self.name}=...), or declare it as a State."
        )

    def at(self, value: Any) -> Self:
        """The same setting with another value, which must lie within the bounds."""
        return replace(self, default=value)


class State:
    """A number that each household keeps from step to step, and that its methods may change.

    A run records its mean, overall and by decile. Others see it through `mean_of_neighbors` and
    `mean_of_all`.

    Args:
        start: Its value at step 0, or a function of the household that gives that value. The
            function may read the skill, the consumption, means, and states declared before it.
    """

    def __init__(self, start: float | Callable[[Any], float] = 0.0) -> None:
        self.start = start if callable(start) else _number("A State's start", start)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, household: None, owner: type) -> Self: ...
    @overload
    def __get__(self, household: object, owner: type) -> float: ...
    def __get__(self, household: Any, owner: type) -> Self | float:
        if household is None:
            return self
        if self._in_arrays(household):
            return float(household._account.read(self.name))
        # It starts when it is first needed, since a new household has no neighbours yet.
        if self.name not in vars(household):
            self.__set__(household, self.first_value(household))
        return float(vars(household)[self.name])

    def __set__(self, household: Any, value: float) -> None:
        value = _number(self.name, value)
        if self._in_arrays(household):
            household._account.write(self.name, value)
        else:
            vars(household)[self.name] = value

    def first_value(self, household: Any) -> float:
        return self.start(household) if callable(self.start) else self.start

    def _in_arrays(self, household: Any) -> bool:
        return "_account" in vars(household) and household._account.keeps(self.name)


def _number(name: str, value: Any) -> float:
    """The result of a comparison counts as 0 or 1, in Python as in compiled code."""
    is_flag = isinstance(value, bool) or getattr(value, "dtype", None) == "bool"
    return float(value) if is_flag else real_number(name, plain(value))


def plain(value: Any) -> Any:
    """`np.where` returns an array with no axes, where a user means a number."""
    return value.item() if getattr(value, "shape", None) == () else value


def declared(cls: type, kind: type[Any]) -> dict[str, Any]:
    """A class's `Setting`s or `State`s by name, in the order in which they were declared."""
    found = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
    return {name: value for name, value in found.items() if isinstance(value, kind)}
